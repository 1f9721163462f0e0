import { decodeUtf8 } from '../../core/bytes.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import { guardedFetch, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { asText, isObject, type JsonObject, parseJson, parseJsonObject } from '../../core/json.ts'
import { randomToken } from '../../core/random.ts'
import { ISSUABLE_FORMATS } from '../../credentials/formats/index.ts'
import { CONTENT_KEY_BYTES, PUBLIC_KEY_ALGORITHMS } from '../../jose/jwe/algorithms.ts'
import type { SignedParts } from '../../jose/jws.ts'
import { decodeSignatures, type GeneralJws } from '../../jose/jws-forms.ts'
import { decodeJwt, parseClaims } from '../../jose/jwt.ts'
import { SIGNATURE_ALGORITHMS } from '../../keys/algorithms.ts'
import { ProtocolError } from '../errors.ts'
import { refusalIn } from '../http.ts'
import { checkEncodedOnce, encodeParameters, type Parameters, parametersOfLink } from '../parameters.ts'
import { CLIENT_ID_PREFIXES } from './client-id.ts'
import { REQUEST_OBJECT_TYPE, RESPONSE_TYPES } from './messages.ts'

// The ways in which a request reaches a wallet. Nothing is verified here.

/** One entry of `digital.requests` in a call of `navigator.credentials.get` (Appendix A.1). */
export interface BrowserRequest {
  protocol: string
  data: JsonObject
}

export interface Delivered {
  members: JsonObject
  /** Set for a request object, even one with `alg` none. */
  object?: SignedParts
  isByReference?: boolean
}

const JSON_PARAMETERS = [
  'dcql_query',
  'presentation_definition',
  'client_metadata',
  'registration',
  'claims',
  'transaction_data',
  'verifier_info',
]

/** The URL that a link names itself: where the request lies, or else where the answer goes. */
export function sourceOfLink(link: string): string | undefined {
  const { request_uri, request, ...parameters } = parametersOfLink(link)
  if (request_uri) return request_uri
  const { response_uri, redirect_uri, client_id } = request ? decodeJwt(request).payload : parameters
  return asText(response_uri ?? redirect_uri ?? client_id).replace(/^redirect_uri:/, '')
}

export async function deliveredByLink(link: string, network: NetworkOptions): Promise<Delivered> {
  const parameters = parametersOfLink(link)
  const { client_id: clientId, request, request_uri: uri, request_uri_method: method } = parameters
  if (!clientId && !request && !uri) {
    throw new AutonymError('MALFORMED', 'the link is no presentation request: it must have a client_id')
  }
  if (request && uri) throw new AutonymError('MALFORMED', 'the link must have request or request_uri, not both')
  if (method && !uri) throw new AutonymError('MALFORMED', 'request_uri_method must come with a request_uri')
  if (method && method !== 'get' && method !== 'post') {
    throw new ProtocolError(
      'invalid_request_uri_method',
      `request_uri_method must be get or post, not ${quote(method)}`,
    )
  }
  if (!request && !uri) return { members: decodeMembers(parameters) }

  const walletNonce = method === 'post' ? randomToken(16) : undefined
  const token = request ?? (await fetchObject(checkEncodedOnce(uri as string, 'request_uri'), walletNonce, network))
  const { payload: members, ...object } = decodeJwt(token)
  // §5.10.1: only the parameters inside the object count. Links of drafts, which know no DCQL, may omit client_id.
  if (members.client_id !== clientId && (clientId || members.dcql_query)) {
    throw new AutonymError('MALFORMED', 'client_id must be the same in the link and in the request object')
  }
  if (walletNonce && members.wallet_nonce !== walletNonce) {
    throw new AutonymError('NONCE_MISMATCH', 'the request object must repeat the wallet_nonce')
  }
  return { members, object, isByReference: !request }
}

function decodeMembers(parameters: Parameters): JsonObject {
  const members: JsonObject = { ...parameters }
  for (const name of JSON_PARAMETERS) {
    const json = parameters[name]
    if (json !== undefined) members[name] = parseJson(checkEncodedOnce(json, name), name)
  }
  return members
}

async function fetchObject(uri: string, walletNonce: string | undefined, network: NetworkOptions): Promise<string> {
  const accept = `application/${REQUEST_OBJECT_TYPE}`
  const post = walletNonce && {
    method: 'POST',
    headers: { accept, 'content-type': 'application/x-www-form-urlencoded' },
    body: encodeParameters({ wallet_metadata: walletMetadata(), wallet_nonce: walletNonce }),
  }
  const response = await guardedFetch(uri, post || { headers: { accept }, followRedirects: false }, network)
  if (response.status !== 200) throw refusalIn(response, 'the request_uri')
  return decodeUtf8(response.body, 'the request object').trim()
}

/** §10. It is the same for every installation, so it tells nothing about the user. */
function walletMetadata(): JsonObject {
  return {
    response_types_supported: RESPONSE_TYPES,
    vp_formats_supported: Object.fromEntries(ISSUABLE_FORMATS.map(({ name, profile }) => [name, profile.supported])),
    client_id_prefixes_supported: CLIENT_ID_PREFIXES,
    request_object_signing_alg_values_supported: SIGNATURE_ALGORITHMS,
    authorization_encryption_alg_values_supported: PUBLIC_KEY_ALGORITHMS,
    authorization_encryption_enc_values_supported: Object.keys(CONTENT_KEY_BYTES),
  }
}

/** Appendix A.3: one entry for each signature, each under a client identifier of its own. */
export function deliveredByBrowser({ protocol, data }: BrowserRequest): Delivered[] {
  if (!isObject(data)) throw new AutonymError('MALFORMED', 'data must be an object')
  if (protocol === 'openid4vp-v1-unsigned') return [{ members: data }]
  if (protocol === 'openid4vp-v1-signed') {
    if (typeof data.request !== 'string') throw new AutonymError('MALFORMED', 'data.request must be a request object')
    const { payload: members, ...object } = decodeJwt(data.request)
    return [{ members, object }]
  }
  if (protocol !== 'openid4vp-v1-multisigned') {
    throw new AutonymError('UNSUPPORTED', `protocol must be one of openid4vp-v1, not ${quote(protocol)}`)
  }
  const signatures = decodeSignatures((data.request ?? data) as GeneralJws)
  const payload = parseClaims(parseJsonObject(signatures[0]?.payload ?? '', 'the request object'))
  return signatures.map((object) => {
    const { client_id, verifier_info } = object.protectedHeader
    return { members: { ...payload, client_id, verifier_info }, object }
  })
}
