import { z } from 'zod'
import { AutonymError, quote } from '../../core/errors.ts'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { asArray, type JsonObject, parseJson } from '../../core/json.ts'
import { randomToken } from '../../core/random.ts'
import { parseWith } from '../../core/schema.ts'
import { decodeJwt } from '../../jose/jwt.ts'
import { SIGNATURE_ALGORITHMS } from '../../keys/algorithms.ts'
import { ProtocolError, refusingAs } from '../errors.ts'
import { isChallenge } from '../oauth/pkce.ts'
import { ANY_WALLET } from '../openid4vp/messages.ts'
import { type ClaimsParameter, claimsParameterSchema, type RequestedClaim, requestedClaims } from './claims.ts'
import { type ClientMetadata, readClientMetadata } from './client-metadata.ts'
import { type ProviderMetadata, SUBJECT_SIGNED } from './provider-metadata.ts'
import { acceptsAlgorithm, acceptsSyntaxType, JWK_THUMBPRINT } from './subject.ts'

const RESPONSE_TYPES = ['id_token', 'vp_token id_token', 'code'] as const

export type SiopResponseType = (typeof RESPONSE_TYPES)[number]

/** What a relying party accepts. Give the same to `siopParameters` and to `verifyIdToken`. */
export interface SubjectPolicy {
  /** Default: every DID method, and JWK thumbprints. */
  subjectSyntaxTypes?: readonly string[]
  /** Default: every built-in signature algorithm. */
  algorithms?: readonly string[]
}

export const ANY_SUBJECT = ['did', JWK_THUMBPRINT]

export interface SiopParameterOptions extends SubjectPolicy {
  /** Default: `id_token`. */
  responseType?: SiopResponseType
  /** Scopes besides `openid`, such as `email`. */
  scopes?: readonly string[]
  /** Names of claims, or the `claims` parameter itself. */
  claims?: readonly string[] | ClaimsParameter
  /** More client metadata, such as `client_name`. */
  metadata?: JsonObject
  /** Sends the metadata as `registration`, for wallets of the first drafts. */
  older?: boolean
  /** Refuses at once if this provider could not answer. */
  provider?: ProviderMetadata
}

/**
 * The parameters that make an authorization request one for a self-issued ID token, with a new nonce. The caller adds
 * `client_id` and where the answer goes.
 *
 * @example
 * const request = { client_id: url, redirect_uri: url, ...siopParameters({ claims: ['email'] }) }
 */
export function siopParameters(options: SiopParameterOptions = {}): JsonObject & { nonce: string } {
  const { responseType = 'id_token', scopes = [], claims, provider } = options
  const { subjectSyntaxTypes = ANY_SUBJECT, algorithms = SIGNATURE_ALGORITHMS } = options
  if (provider) checkProviderFits(provider, responseType, { subjectSyntaxTypes, algorithms })
  const asked = Array.isArray(claims) ? { id_token: Object.fromEntries(claims.map((name) => [name, null])) } : claims
  return {
    response_type: responseType,
    scope: [...new Set(['openid', ...scopes])].join(' '),
    nonce: randomToken(),
    id_token_type: SUBJECT_SIGNED,
    ...(asked && { claims: parseWith(claimsParameterSchema, asked, 'claims', 'INVALID_ARGUMENT') }),
    [options.older ? 'registration' : 'client_metadata']: {
      ...options.metadata,
      subject_syntax_types_supported: subjectSyntaxTypes,
      ...(algorithms.length === 1 && { id_token_signed_response_alg: algorithms[0] }),
      ...(options.algorithms && { id_token_signing_alg_values_supported: algorithms }),
    },
  }
}

function checkProviderFits(provider: ProviderMetadata, responseType: string, own: Required<SubjectPolicy>): void {
  const refuse = (member: string): never => {
    throw new AutonymError('UNSUPPORTED', `nothing in the provider's ${member} fits this request`)
  }
  const offered = provider.response_types_supported.flatMap(words)
  if (!words(responseType).every((type) => offered.includes(type))) refuse('response_types_supported')
  const types = provider.subject_syntax_types_supported
  const sharesType =
    types.some((type) => acceptsSyntaxType(own.subjectSyntaxTypes, type)) ||
    own.subjectSyntaxTypes.some((type) => acceptsSyntaxType(types, type))
  if (!sharesType) refuse('subject_syntax_types_supported')
  if (!provider.id_token_signing_alg_values_supported.some((alg) => acceptsAlgorithm(own.algorithms, alg))) {
    refuse('id_token_signing_alg_values_supported')
  }
}

const words = (list: unknown): string[] => (typeof list === 'string' ? list.split(' ').filter(Boolean) : [])

/** Whether an authorization request asks for an ID token, and so is for `readSiopRequest`. */
export function isSiopRequest({ response_type: type, scope }: JsonObject): boolean {
  return words(type).includes('id_token') || (type === 'code' && words(scope).includes('openid'))
}

const requestSchema = z.looseObject({
  client_id: z.string().min(1),
  nonce: z.string().min(1),
  scope: z.string(),
  state: z.string().optional(),
  redirect_uri: z.string().optional(),
  response_uri: z.string().optional(),
  claims: claimsParameterSchema.optional(),
  id_token_hint: z.string().optional(),
  code_challenge: z.string().optional(),
})

/** A request as a provider acts on it. */
export interface SiopRequest {
  responseType: SiopResponseType
  clientId: string
  nonce: string
  state?: string
  redirectUri?: string
  /** By `claims` and by scopes. */
  claims: RequestedClaim[]
  metadata?: ClientMetadata
  /** The client uses `registration` or `claims.vp_token`, and expects the issuer of that time. */
  isOlder: boolean
  /** `claims.vp_token`, which holds a `presentation_definition`. The submission then goes into the ID token. */
  olderVpToken?: JsonObject
  /** The only subject that may answer, by `id_token_hint` or by a `value` for `sub`. */
  subject?: string
  codeChallenge?: string
}

export interface ReadSiopOptions extends NetworkOptions {
  /** Whether the members came in a request object. */
  isObject?: boolean
  /** The metadata of a pre-registered client. */
  registered?: JsonObject
  /** The provider's own issuer identifier, if it publishes metadata. */
  issuer?: string
}

/**
 * Reads the SIOPv2 part of a request, from its members as they were sent. Call it once the client is authenticated,
 * since it may fetch metadata. A refusal is a ProtocolError with the code to send back.
 */
export function readSiopRequest(members: JsonObject, options: ReadSiopOptions = {}): Promise<SiopRequest> {
  return refusingAs('invalid_request', async () => {
    const responseType = responseTypeOf(members)
    const given = typeof members.claims === 'string' ? parseJson(members.claims, 'claims') : members.claims
    const request = parseWith(requestSchema, { ...members, claims: given }, 'the request')
    const { claims = {}, redirect_uri: redirectUri } = request
    checkRules(request, options)
    const { metadata, isOlder } = await readClientMetadata(members, options.registered, options)
    if (!metadata && !options.isObject) throw invalid('a request that is no request object must have client_metadata')
    if (metadata?.redirect_uris?.includes(request.response_uri ?? redirectUri ?? '') === false) {
      throw invalid('the answer must go to one of the redirect_uris of the client')
    }
    return {
      responseType,
      clientId: request.client_id,
      nonce: request.nonce,
      state: request.state,
      redirectUri,
      claims: requestedClaims(words(request.scope), claims),
      metadata,
      isOlder: isOlder || claims.vp_token !== undefined,
      olderVpToken: claims.vp_token,
      subject: demandedSubject(request),
      codeChallenge: request.code_challenge,
    }
  })
}

const invalid = (description: string): ProtocolError => new ProtocolError('invalid_request', description)

function responseTypeOf({ response_type: type }: JsonObject): SiopResponseType {
  const known = RESPONSE_TYPES.find((one) => one === words(type).sort().reverse().join(' '))
  if (known) return known
  throw new ProtocolError('unsupported_response_type', `response_type must be one of ${quote(RESPONSE_TYPES)}`)
}

function checkRules(request: z.infer<typeof requestSchema>, { isObject, issuer }: ReadSiopOptions): void {
  if (!words(request.scope).includes('openid')) throw new ProtocolError('invalid_scope', 'scope must include openid')
  // Clients of the first drafts name no audience.
  if (
    isObject &&
    request.aud !== undefined &&
    !asArray(request.aud).some((aud) => aud === ANY_WALLET || aud === issuer)
  ) {
    throw new ProtocolError('invalid_request_object', `aud must be ${quote(issuer ?? ANY_WALLET)}`)
  }
  if (words(request.prompt).includes('none')) {
    throw new ProtocolError('interaction_required', 'a wallet does not sign in without asking its user')
  }
  if (request.response_type !== 'code') {
    if (request.response_mode === 'query') throw invalid('an ID token must not be sent in a query')
  } else if (request.code_challenge_method !== 'S256' || !isChallenge(request.code_challenge)) {
    // The client has no secret, so nothing else ties a code to it.
    throw invalid('the code flow needs a code_challenge with the method S256')
  }
}

/** Core §3.1.2.2. The hint is not verified: it can only narrow who answers. */
function demandedSubject({ id_token_hint: hint, claims }: z.infer<typeof requestSchema>): string | undefined {
  if (hint?.split('.', 6).length === 5) throw invalid('an encrypted id_token_hint is not supported')
  const named = [hint && decodeJwt(hint).payload.sub, claims?.id_token?.sub?.value].filter((one) => one !== undefined)
  if (new Set(named).size > 1 || named.some((one) => typeof one !== 'string')) {
    throw invalid('id_token_hint and the value for sub must name one subject')
  }
  return named[0] as string | undefined
}
