import { z } from 'zod'
import type { IssuerEvent } from '../../issuer/events.ts'
import type { VerifierEvent } from '../../verifier/events.ts'

/** What the Issuer and the Verifier announce. A webhook can ask for any of them. */
export const EXCHANGE_EVENTS = [
  'offer.offered',
  'offer.issued',
  'offer.failed',
  'offer.notification',
  'offer.deferred',
  'offer.approved',
  'offer.rejected',
  'offer.suspended',
  'offer.reinstated',
  'offer.revoked',
  'request.requested',
  'request.presented',
  'request.failed',
] as const

/** An entry of the audit trail, and the body of a webhook. `data` has a closed list of members, none of them a claim. */
export const serverEventSchema = z.object({
  type: z.string(),
  timestamp: z.iso.datetime(),
  data: z.object({
    offerId: z.string().optional(),
    credentialType: z.string().optional(),
    format: z.string().optional(),
    count: z.int().optional(),
    event: z.string().optional().describe('What the wallet reported'),
    error: z.string().optional(),
    handle: z.string().optional().describe('As POST /requests gave it'),
    credentials: z
      .array(
        z.object({
          queryId: z.string(),
          format: z.string(),
          issuer: z.string().optional(),
          types: z.array(z.string()),
        }),
      )
      .optional(),
    errors: z.array(z.string()).optional(),
    apiKeyId: z.string().optional().describe('The API key that made the change. Not in webhooks'),
    target: z.string().optional().describe('The name or id of what was changed'),
  }),
})

export type ServerEvent = z.output<typeof serverEventSchema>

export function eventNow(type: string, data: ServerEvent['data']): ServerEvent {
  return { type, timestamp: new Date().toISOString(), data }
}

/** Parsing drops any member that is not on the list. */
export function fromExchange({ type, at, ...data }: IssuerEvent | VerifierEvent): ServerEvent {
  const area = 'offerId' in data ? 'offer' : 'request'
  return serverEventSchema.parse({ type: `${area}.${type}`, timestamp: at, data })
}
