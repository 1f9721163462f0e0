import type { VerifierTrust } from '../../protocols/openid4vp/authenticate.ts'
import type { Transaction } from '../../protocols/openid4vp/transaction-data.ts'

/** How a wallet treats requests. Each can be set on the Wallet, or for one `readRequest`. */
export interface PresentationOptions {
  /** Trust anchors, attesters and pre-registered clients. Without them only DIDs and redirect URIs are accepted. */
  trustedVerifiers?: VerifierTrust
  /**
   * The types of `transaction_data` that the application shows to its user, each with a check that an entry is well
   * formed and has no unknown member. A request with any other is refused.
   */
  transactionTypes?: Readonly<Record<string, (transaction: Transaction) => boolean>>
  /** Refuses what does not meet HAIP 1.0. */
  haip?: boolean
}
