export { ProtocolError } from '../errors.ts'
export { Channel } from '../oauth/channel.ts'
export { type ClientCredentials, OAuthClient, type PendingAuthorization } from '../oauth/client.ts'
export { createDpopProof, verifyDpopProof } from '../oauth/dpop.ts'
export type { SignerTrust } from '../oauth/trusted-signer.ts'
export { createWalletAttestation, verifyWalletAttestation } from '../oauth/wallet-attestation.ts'
export { redeemPreAuthorizedCode, referencesFor, requestCredentials, requestNonce } from './client.ts'
export { type EncryptionPlan, planEncryption } from './encryption.ts'
export { CredentialExchange, type CredentialReference } from './exchange.ts'
export { createKeyAttestation, type KeyProtection, type KeysToAttest, verifyKeyAttestation } from './key-attestation.ts'
export { createKeyProof, type KeyProofOptions, type ProvenKey, verifyKeyProof } from './key-proof.ts'
export {
  type CredentialConfiguration,
  type CredentialOffer,
  type CredentialResponse,
  type IssuanceVersion,
  type IssuerMetadata,
  PRE_AUTHORIZED_GRANT,
  type ServerMetadata,
  type TokenResponse,
} from './messages.ts'
export {
  configurationOf,
  fetchIssuerMetadata,
  fetchServerMetadata,
  parseIssuerMetadata,
  verifySignedMetadata,
} from './metadata.ts'
export { offerLink, parseOffer, parseOfferLink, resolveOffer } from './offer.ts'
