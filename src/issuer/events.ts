import type { NotificationEvent } from '../protocols/openid4vci/messages.ts'

/** What happened, beside the offer that it happened to. */
export type Happening =
  | { type: 'offered' | 'deferred' | 'approved' | 'rejected' | 'revoked' | 'suspended' | 'reinstated' }
  | { type: 'issued'; count: number }
  /** `error` is the protocol's code. */
  | { type: 'failed'; error: string }
  | { type: 'notification'; event: NotificationEvent }

/** One step in the life of an offer. It never holds a claim, a subject, or text from a wallet. */
export type IssuerEvent = Happening & { offerId: string; credentialType: string; format: string; at: string }
