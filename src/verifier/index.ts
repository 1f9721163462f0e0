export { queryFor, type WantedCredential } from '../credentials/query/build.ts'
export type { DcqlQuery } from '../credentials/query/dcql-schema.ts'
export {
  definitionFor,
  type PresentationDefinition,
  type WantedField,
  type WantedInput,
} from '../credentials/query/exchange/index.ts'
export { ProtocolError } from '../protocols/errors.ts'
export type { PresentedCredential } from '../protocols/openid4vp/check-response.ts'
export { type AccessOptions, accessTokenMiddleware, checkAccessToken, type VerifiedIncomingMessage } from './access.ts'
export type { VerifierEvent } from './events.ts'
export type { RequestOptions, VerifierOptions } from './options.ts'
export { type RequestResult, VERIFIER_PATHS } from './records.ts'
export type { TokenResponse, VerifiedSession } from './sessions.ts'
export { type CreatedBrowserRequest, type CreatedRequest, Verifier } from './verifier.ts'
