export type { IdentitySource } from '../did/identity-source.ts'
export { ProtocolError } from '../protocols/errors.ts'
export type { IssuerVersion } from '../protocols/openid4vci/drafts/issuer.ts'
export type { AuthorizationStep } from './authorization/code-flow.ts'
export { claimsWebhook } from './claims-webhook.ts'
export type { CredentialTypeOptions, DisplayOptions } from './credential-types.ts'
export {
  approvalSchema,
  type DeferredQuery,
  type DeferredRequest,
  deferredQuerySchema,
  rejectionSchema,
} from './deferrals.ts'
export { Encrypted } from './envelopes.ts'
export type { IssuerEvent } from './events.ts'
export { Issuer } from './issuer.ts'
export { type OfferInfo, type OfferQuery, type OfferStatus, offerQuerySchema } from './offers.ts'
export { openIdSignIn } from './openid-sign-in.ts'
export {
  type AttesterTrust,
  type ClaimsRequest,
  type ClaimsSource,
  type CreatedOffer,
  type EndpointCall,
  type IssuerOptions,
  type OfferRequest,
  offerRequestSchema,
  type SignedInUser,
  type SignIn,
} from './options.ts'
export type { Page } from './paging.ts'
export { ISSUER_PAGES, ISSUER_PATHS } from './paths.ts'
