import { decodeBase64url, decodeUtf8, encodeBase64url } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { fetchJson, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { asArray, asText, isObject, type JsonObject, parseJson } from '../../core/json.ts'
import { type ClientId, parseClientId } from './client-id.ts'
import { isEncrypted, type PresentationRequest, type Version, type VpToken } from './messages.ts'

// Requests of drafts 18 to 24, translated to and from 1.0. No message names its version, so the shape tells.

const FORMER_FORMAT_NAMES = new Map([['vc+sd-jwt', 'dc+sd-jwt']])
const MDOC_ALGORITHMS = ['ES256', 'ES384', 'ES512', 'EdDSA']
const FORMER_PREFIXES = new Map([
  ['did', 'decentralized_identifier'],
  ['entity_id', 'openid_federation'],
])

export function versionOf(members: JsonObject): Version {
  const clientId = asText(members.client_id)
  const metadata = isObject(members.client_metadata) ? members.client_metadata : {}
  if (members.presentation_definition === undefined && members.presentation_definition_uri === undefined) {
    if (/^(decentralized_identifier|x509_hash):/.test(clientId)) return '1.0'
    if (metadata.vp_formats_supported || metadata.encrypted_response_enc_values_supported) return '1.0'
    const hasDraftMembers =
      members.client_id_scheme || metadata.vp_formats || metadata.authorization_encrypted_response_alg
    if (members.dcql_query) return hasDraftMembers || /^(did|x509_san_uri):/.test(clientId) ? 'draft-24' : '1.0'
  }
  return members.client_id_scheme === undefined ? 'draft-24' : 'draft-21'
}

/** Until draft 21 the prefix was a parameter of its own, and until draft 24 a DID stood bare. */
export function draftClientId(clientId: string, members: JsonObject): ClientId {
  const { client_id_scheme: scheme, response_uri, redirect_uri } = members
  const parsed = parseClientId(clientId)
  if (parsed.prefix !== 'pre-registered') return parsed
  if (typeof scheme === 'string') return { prefix: FORMER_PREFIXES.get(scheme) ?? scheme, id: clientId }
  if (clientId.startsWith('did:')) return { prefix: 'decentralized_identifier', id: clientId }
  return clientId === (response_uri ?? redirect_uri) ? { prefix: 'redirect_uri', id: clientId } : parsed
}

/** Early verifiers call the mode `post`, and name its target in `redirect_uri`. */
export function envelopeFromDraft(members: JsonObject): JsonObject {
  const mode = members.response_mode === 'post' ? 'direct_post' : members.response_mode
  if (!asText(mode).startsWith('direct_post') || members.response_uri !== undefined) {
    return { ...members, response_mode: mode }
  }
  return { ...members, response_mode: mode, response_uri: members.redirect_uri, redirect_uri: undefined }
}

/** Beside a DCQL query, Sphereon's relying party leaves `scope` out, and repeats the query where the first drafts had it. */
export function siopBesideDcql(members: JsonObject): JsonObject {
  if (members.dcql_query === undefined) return members
  const claims = isObject(members.claims) ? { ...members.claims, vp_token: undefined } : members.claims
  return { ...members, scope: members.scope ?? 'openid', claims }
}

/** Fetches what a draft passes by reference. Call it only once the client is authenticated. */
export async function contentFromDraft(members: JsonObject, network: NetworkOptions): Promise<JsonObject> {
  const metadata = await valueOrReference(members, 'client_metadata', network)
  return {
    ...members,
    client_metadata: isObject(metadata) ? await metadataFromDraft(metadata, network) : metadata,
    presentation_definition: await valueOrReference(members, 'presentation_definition', network),
    dcql_query: queryFromDraft(members.dcql_query),
  }
}

async function valueOrReference(members: JsonObject, name: string, network: NetworkOptions): Promise<unknown> {
  const uri = members[`${name}_uri`]
  if (uri === undefined) return members[name]
  if (typeof uri !== 'string' || members[name] !== undefined) {
    throw new AutonymError('MALFORMED', `${name}_uri must be a URL, and must not stand beside ${name}`)
  }
  return fetchJson(uri, name, network)
}

async function metadataFromDraft(metadata: JsonObject, network: NetworkOptions): Promise<JsonObject> {
  const { authorization_encrypted_response_alg: alg, authorization_encrypted_response_enc: enc } = metadata
  if (alg === undefined) return metadata
  const jwks = metadata.jwks ?? (await valueOrReference(metadata, 'jwks', network))
  const keys = asArray(isObject(jwks) ? jwks.keys : undefined).filter(isObject)
  return {
    ...metadata,
    jwks: { keys: keys.map((key) => ({ alg, ...key })) },
    // The default is that of JARM §3.
    encrypted_response_enc_values_supported: [enc ?? 'A128CBC-HS256'],
  }
}

function queryFromDraft(query: unknown): unknown {
  if (!isObject(query) || !Array.isArray(query.credentials)) return query
  const credentials = query.credentials.map((one: unknown) =>
    isObject(one)
      ? { meta: {}, ...one, multiple: undefined, format: FORMER_FORMAT_NAMES.get(one.format as string) ?? one.format }
      : one,
  )
  return { ...query, credentials }
}

/** The same request as draft 24 has it, but for `client_id`, which holders sign and so is set at the start. */
export function toDraft24(request: PresentationRequest): PresentationRequest {
  const { vp_formats_supported, encrypted_response_enc_values_supported, ...metadata } = request.client_metadata ?? {}
  const encryption = metadata.jwks && {
    authorization_encrypted_response_alg: metadata.jwks.keys[0]?.alg,
    authorization_encrypted_response_enc: encrypted_response_enc_values_supported?.[0],
  }
  const vp_formats = vp_formats_supported && formatsToDraft(vp_formats_supported)
  return { ...request, client_metadata: { ...metadata, ...encryption, vp_formats } }
}

/** A request of draft 24 as the first drafts of SIOPv2 have it, which the JWT VC Presentation Profile keeps. */
export function toFirstSiopDraft(request: PresentationRequest): JsonObject {
  const { client_metadata: registration, response_uri, presentation_definition, claims, ...rest } = request
  return {
    ...rest,
    response_type: 'id_token',
    response_mode: 'post',
    redirect_uri: response_uri,
    registration,
    claims: presentation_definition ? { ...(claims as JsonObject), vp_token: { presentation_definition } } : claims,
  }
}

/** Drafts list a W3C presentation apart from its credentials, and name the members otherwise. */
function formatsToDraft(formats: JsonObject): JsonObject {
  const entries = Object.entries(formats).flatMap(([name, value]): [string, unknown][] => {
    const { alg_values: alg, proof_type_values: proof_type } = value as JsonObject
    if (name === 'jwt_vc_json') return [name, 'jwt_vp_json', 'jwt_vc', 'jwt_vp'].map((one) => [one, { alg }])
    if (name === 'mso_mdoc') return [[name, { alg: MDOC_ALGORITHMS }]]
    if (name === 'ldp_vc') return [name, 'ldp_vp'].map((one) => [one, { proof_type }])
    return name === 'dc+sd-jwt' ? [name, 'vc+sd-jwt'].map((one) => [one, value]) : [[name, value]]
  })
  return Object.fromEntries(entries)
}

/** Drafts 22 to 24 answer each DCQL query with one presentation, not with a list. */
export function vpTokenToDraft(token: VpToken): JsonObject {
  return Object.fromEntries(Object.entries(token).map(([id, [first]]) => [id, first]))
}

/** Some wallets take such a request for one of draft 25, and send lists after all. */
export function vpTokenFromDraft(value: unknown): unknown {
  const token = typeof value === 'string' ? parseJson(value, 'vp_token') : value
  return isObject(token) ? Object.fromEntries(Object.entries(token).map(([id, one]) => [id, asArray(one)])) : token
}

/** ISO/IEC 18013-7 Annex B: under a draft, an mdoc signs a nonce of the holder, which travels in the JWE header. */
export function holderNonceHeader(holderNonce: string, { nonce }: PresentationRequest): JsonObject {
  return { apu: encodeBase64url(holderNonce), apv: encodeBase64url(nonce) }
}

/** Any sender may fill `apu`, so one that is no text is not a fault until an mdoc needs it. */
export function holderNonceIn({ apu }: JsonObject): string | undefined {
  try {
    return typeof apu === 'string' ? decodeUtf8(decodeBase64url(apu, 'apu'), 'apu') : undefined
  } catch {
    return undefined
  }
}

export const canCarryMdoc = (version: Version, responseMode: string): boolean =>
  version === '1.0' || isEncrypted(responseMode)
