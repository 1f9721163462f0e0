import { decodeUtf8 } from '../../core/bytes.ts'
import { AutonymError, hasCode, quote } from '../../core/errors.ts'
import { guardedFetch, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { type JsonObject, parseJson } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import type { ClockOptions } from '../../core/time.ts'
import type { DidLookup } from '../../did/find-keys.ts'
import type { Resolvable, ResolveOptions } from '../../did/resolution.ts'
import { checkSignedByDid } from '../../did/signed-by.ts'
import { checkTimes, checkType, type DecodedJwt, decodeJwt } from '../../jose/jwt.ts'
import { refusalIn } from '../http.ts'
import { checkEncodedOnce, type Parameters, parametersOfLink } from '../parameters.ts'
import {
  DID_CLIENT_PREFIX,
  type PresentationRequest,
  REDIRECT_URI_CLIENT_PREFIX,
  REQUEST_OBJECT_TYPE,
  requestSchema,
} from './messages.ts'

const SUBJECT = 'the request object'

export interface ResolvedRequest {
  request: PresentationRequest
  /** The DID that signed the request. Without one, all that is known of the verifier is where the answer goes. */
  signedBy?: string
}

export interface ResolveRequestOptions extends ResolveOptions, ClockOptions {
  resolver?: Resolvable
}

/** Gets the request behind a link and checks who sent it. */
export async function resolveRequest(link: string, options: ResolveRequestOptions = {}): Promise<ResolvedRequest> {
  const { resolver, now, leewaySeconds, ...resolveOptions } = options
  const parameters = parametersOfLink(link)
  const { client_id: clientId, request, request_uri: requestUri } = parameters
  if (!clientId) throw new AutonymError('MALFORMED', 'the link is no presentation request: it must have a client_id')
  if (request && requestUri) throw new AutonymError('MALFORMED', 'the link must have request or request_uri, not both')

  const token = requestUri
    ? await fetchRequestObject(checkEncodedOnce(requestUri, 'request_uri'), resolveOptions)
    : request
  if (token === undefined) return { request: readUnsigned(clientId, parameters) }

  const jwt = decodeJwt(token)
  checkType(jwt.header, REQUEST_OBJECT_TYPE, SUBJECT)
  // §5.10.1: only the parameters inside the object count.
  if (jwt.payload.client_id !== clientId) {
    throw new AutonymError('MALFORMED', `client_id must be the same in the link and in ${SUBJECT}`)
  }
  const signedBy = await checkSigner(jwt, clientId, { resolver, resolveOptions })
  checkTimes(jwt.payload, SUBJECT, { now, leewaySeconds })
  return { request: parseWith(requestSchema, jwt.payload, 'the request'), signedBy }
}

async function fetchRequestObject(uri: string, network: NetworkOptions): Promise<string> {
  const response = await guardedFetch(uri, { headers: { accept: `application/${REQUEST_OBJECT_TYPE}` } }, network)
  if (response.status !== 200) throw refusalIn(response, 'the request_uri')
  return decodeUtf8(response.body, SUBJECT).trim()
}

/** §5.9.3 */
async function checkSigner(jwt: DecodedJwt, clientId: string, lookup: DidLookup): Promise<string> {
  if (!clientId.startsWith(DID_CLIENT_PREFIX)) {
    throw new AutonymError(
      'UNSUPPORTED',
      `a signed request must come from a "${DID_CLIENT_PREFIX}" client, not ${quote(clientId)}`,
    )
  }
  if (jwt.header.kid === undefined) throw new AutonymError('MALFORMED', `${SUBJECT} must name its key in kid`)
  const did = clientId.slice(DID_CLIENT_PREFIX.length)
  // The specification names no relationship, and verifiers use either.
  await checkSignedByDid(jwt, did, 'authentication', lookup).catch((error: unknown) => {
    if (!hasCode(error, 'KEY_NOT_AUTHORIZED')) throw error
    return checkSignedByDid(jwt, did, 'assertionMethod', lookup)
  })
  return did
}

function readUnsigned(clientId: string, parameters: Parameters): PresentationRequest {
  if (!clientId.startsWith(REDIRECT_URI_CLIENT_PREFIX)) {
    throw new AutonymError('UNAUTHORIZED', `a request from ${quote(clientId)} must be signed`)
  }
  const ownUri = clientId.slice(REDIRECT_URI_CLIENT_PREFIX.length)
  const members: JsonObject = { ...parameters, response_uri: parameters.response_uri ?? ownUri }
  for (const name of ['dcql_query', 'client_metadata']) {
    const json = parameters[name]
    if (json !== undefined) members[name] = parseJson(checkEncodedOnce(json, name), name)
  }
  if (members.response_uri !== ownUri)
    throw new AutonymError('UNAUTHORIZED', 'response_uri must be the URL in client_id')
  return parseWith(requestSchema, members, 'the request')
}
