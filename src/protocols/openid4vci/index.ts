export { ProtocolError } from '../errors.ts'
export { redeemPreAuthorizedCode, referencesFor, requestCredentials, requestNonce } from './client.ts'
export { createKeyProof, type KeyProofOptions, type ProvenKey, verifyKeyProof } from './key-proof.ts'
export {
  type CredentialConfiguration,
  type CredentialOffer,
  type IssuerMetadata,
  PRE_AUTHORIZED_GRANT,
  type TokenResponse,
} from './messages.ts'
export { configurationOf, fetchIssuerMetadata, fetchServerMetadata } from './metadata.ts'
export { offerLink, parseOffer, parseOfferLink, resolveOffer } from './offer.ts'
