import type { PublicJwk } from '../keys/jwk.ts'

/** What a holder's proof covers besides audience and nonce, in the formats that can bind it. */
export interface Handover {
  /** Where the presentation is sent. An mdoc signs it (OpenID4VP Appendix B.2.6). */
  responseUri?: string
  /** The verifier's key, where the response is encrypted. An mdoc signs its thumbprint. */
  encryptionKey?: PublicJwk
  /** The entries of `transaction_data` that the holder approves, still encoded (OpenID4VP §8.4). */
  transactionData?: readonly string[]
  /** The holder's own nonce. With it an mdoc signs the handover of ISO/IEC 18013-7 Annex B, as OpenID4VP drafts have it. */
  holderNonce?: string
}

/** All that ties a holder's proof to one request. */
export type Session = Handover & { audience: string; nonce: string }

export const HANDOVER_OPTIONS: readonly (keyof Handover)[] = [
  'responseUri',
  'encryptionKey',
  'transactionData',
  'holderNonce',
]
