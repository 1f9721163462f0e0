import type { JsonObject } from '../../core/json.ts'
import type { VerifierTrust } from '../../protocols/openid4vp/authenticate.ts'
import type { Transaction } from '../../protocols/openid4vp/transaction-data.ts'
import type { ClaimSource } from '../../protocols/siop/claim-sources.ts'

/** How a wallet treats requests. Each can be set on the Wallet, or for one `readRequest`. */
export interface PresentationOptions {
  /** Trust anchors, attesters and pre-registered clients. Without them only DIDs and redirect URIs are accepted. */
  trustedVerifiers?: VerifierTrust
  /**
   * The types of `transaction_data` that the application shows to its user, each with a check that an entry is well
   * formed and has no unknown member. A request with any other is refused.
   */
  transactionTypes?: Readonly<Record<string, (transaction: Transaction) => boolean>>
  /** Who signs an ID token: a subject made for that client alone, which is the default, or the account's own DID. */
  subject?: 'pairwise' | 'account'
  /** What the user says of themselves. An ID token carries those that the request asks for. */
  selfAttested?: JsonObject
  /** Aggregated and distributed claims, likewise. */
  claimSources?: readonly ClaimSource[]
  /** The issuer in the provider metadata of a wallet that serves `token`. Without it the code flow is refused. */
  providerIssuer?: string
  /** Refuses what does not meet HAIP 1.0. */
  haip?: boolean
}
