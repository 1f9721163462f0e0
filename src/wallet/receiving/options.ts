import type { PublicJwk } from '../../keys/jwk.ts'
import type { KeysToAttest } from '../../protocols/openid4vci/key-attestation.ts'
import type { AccountReference } from '../accounts.ts'

/** The service that vouches for this wallet. Each method is called only for an issuer that demands it. */
export interface WalletProvider {
  /** Gives a wallet attestation for `key`. Every issuance has a new key, so that issuers cannot link them. */
  attestWallet?(key: PublicJwk): Promise<string>
  /** Gives a key attestation. `keyStorage` and `userAuthentication` are what the issuer accepts. */
  attestKeys?(request: KeysToAttest): Promise<string>
}

/** How a wallet treats issuers. */
export interface IssuanceOptions {
  /** What the wallet calls itself in the authorization code flow, unless an attestation says. Default: `autonym`. */
  clientId?: string
  provider?: WalletProvider
  /** The only credential issuers to deal with, by their URLs. Default: any. */
  credentialIssuers?: readonly string[]
  /** X.509 certificates. With them, an issuer's metadata counts only if its signer's chain leads to one. */
  metadataTrustAnchors?: readonly (string | Uint8Array)[]
}

export interface AuthorizationOptions {
  account?: AccountReference
  /** How many copies to ask for, each bound to a key of its own, as far as the issuer allows. Default: 1. */
  batch?: number
  /** Where the browser comes back to after signing in. */
  redirectUri?: string
}

export interface ReceiveOptions extends AuthorizationOptions {
  txCode?: string
  /** For the authorization code flow: takes the user's browser to `url`, and gives the URL that it came back to. */
  authorize?(url: string): Promise<string>
}
