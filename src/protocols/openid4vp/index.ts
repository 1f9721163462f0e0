export { ProtocolError } from '../errors.ts'
export type { Client, RegisteredClient, VerifierTrust } from './authenticate.ts'
export { type CheckedResponse, checkVpToken, type PresentedCredential } from './check-response.ts'
export { requestLink, signRequestObject } from './create-request.ts'
export type { BrowserRequest } from './delivery.ts'
export type { PresentationRequest, Version, VpToken } from './messages.ts'
export { RefusedRequest } from './refusal.ts'
export {
  type IncomingRequest,
  type ResolvedRequest,
  type ResolveRequestOptions,
  resolveRequest,
} from './resolve-request.ts'
export { type SentResponse, sendResponse } from './send-response.ts'
export { sessionOf } from './session.ts'
export type { Transaction } from './transaction-data.ts'
