export type { DcqlQuery } from '../credentials/query/dcql-schema.ts'
export { ProtocolError } from '../protocols/errors.ts'
export type { PresentedCredential } from '../protocols/openid4vp/check-response.ts'
export { type RequestOptions, type RequestResult, VERIFIER_PATHS, Verifier, type VerifierOptions } from './verifier.ts'
