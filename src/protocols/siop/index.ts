export { type AttestedClaim, type ClaimSource, type ClaimSourceOptions, verifyClaimSources } from './claim-sources.ts'
export type { ClaimsParameter, RequestedClaim } from './claims.ts'
export type { ClientMetadata } from './client-metadata.ts'
export { type CodeGrant, codeChallenge, exchangeCode, grantCode, redeemCode } from './code-flow.ts'
export {
  createIdToken,
  type IdTokenContent,
  type VerifiedIdToken,
  type VerifyIdTokenOptions,
  verifyIdToken,
} from './id-token.ts'
export { discoverProvider, type ProviderMetadata, providerMetadata, STATIC_PROVIDERS } from './provider-metadata.ts'
export {
  isSiopRequest,
  type ReadSiopOptions,
  readSiopRequest,
  type SiopParameterOptions,
  type SiopRequest,
  type SiopResponseType,
  type SubjectPolicy,
  siopParameters,
} from './request.ts'
export { errorResponse, readSiopResponse } from './response.ts'
export { JWK_THUMBPRINT, negotiate, pairwiseSubject, type SubjectSupport, thumbprintIdentity } from './subject.ts'
