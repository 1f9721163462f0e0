import { AutonymError, quote } from '../../core/errors.ts'
import { isObject, type JsonObject } from '../../core/json.ts'
import { type ClockOptions, epochSeconds } from '../../core/time.ts'
import { keyUriOf } from '../../credentials/binding.ts'
import type { DidLookup } from '../../did/find-keys.ts'
import { checkSignedByDid } from '../../did/signed-by.ts'
import { checkSignature } from '../../jose/jws.ts'
import {
  checkAudience,
  checkNonce,
  checkTimes,
  checkType,
  type DecodedJwt,
  decodeJwt,
  signJwt,
} from '../../jose/jwt.ts'
import { SIGNATURE_ALGORITHMS } from '../../keys/algorithms.ts'
import type { Identity } from '../../keys/identity.ts'
import { bareKey, jwkThumbprint, type PublicJwk, parsePublicJwk } from '../../keys/jwk.ts'
import { ProtocolError } from '../errors.ts'
import { ANY_WALLET } from '../openid4vp/messages.ts'
import { type ClaimSource, readSources, writeSources } from './claim-sources.ts'
import { pickClaims } from './claims.ts'
import { ANY_SUBJECT, type SiopRequest, type SubjectPolicy } from './request.ts'
import { acceptsAlgorithm, acceptsSyntaxType, negotiate, syntaxTypeOf } from './subject.ts'

const SUBJECT = 'the ID token'
const LIFETIME_SECONDS = 600
/** The second is that of the JWT VC Presentation Profile. */
const OLDER_ISSUERS: unknown[] = [ANY_WALLET, `${ANY_WALLET}/openid-vc`]

export interface IdTokenContent {
  /** What the user says of themselves. Only claims that the request asks for are sent. */
  claims?: JsonObject
  /** What others say of them. A source is sent, and sent whole, if the request asks for one of its claims. */
  sources?: readonly ClaimSource[]
  /** The presentation submission, where the request has `olderVpToken`. */
  submission?: object
  now?: Date
}

/**
 * Signs the answer to a request. The subject is a DID with a `kid`, or else stands for the thumbprint of its key.
 *
 * @example
 * const idToken = await createIdToken(request, subject, { claims: { email: 'ada@example.org' } })
 */
export async function createIdToken(
  request: SiopRequest,
  subject: Identity,
  content: IdTokenContent = {},
): Promise<string> {
  const { signer, id, kid } = subject
  const isDid = id.startsWith('did:')
  if (isDid && !kid) throw new AutonymError('INVALID_ARGUMENT', 'a subject that is a DID needs a kid')
  const { alg } = negotiate(request, { subjectSyntaxTypes: [syntaxTypeOf(id)], algorithms: [signer.alg] })
  const names = isDid ? [id, id] : [keyUriOf(signer.publicJwk), jwkThumbprint(signer.publicJwk)]
  if (request.subject !== undefined && !names.includes(request.subject)) {
    throw new ProtocolError('login_required', 'the request is for another subject')
  }
  const sub = names[request.isOlder ? 1 : 0]
  const asked = new Set(request.claims.map(({ name }) => name))
  const sourced = writeSources(content.sources ?? [], asked)
  const iat = epochSeconds(content.now)
  const payload = {
    ...pickClaims(content.claims ?? {}, (name) => asked.has(name) && !Object.hasOwn(sourced?._claim_names ?? {}, name)),
    ...sourced,
    iss: request.isOlder ? (OLDER_ISSUERS[request.olderVpToken ? 1 : 0] as string) : sub,
    sub,
    aud: request.clientId,
    nonce: request.nonce,
    iat,
    exp: iat + LIFETIME_SECONDS,
    // The user has just approved, which meets any max_age.
    auth_time: iat,
    ...(!isDid && { sub_jwk: bareKey(signer.publicJwk) }),
    ...(content.submission && { _vp_token: { presentation_submission: content.submission } }),
  }
  return signJwt(payload, signer, isDid ? { alg, kid } : { alg })
}

export interface VerifyIdTokenOptions extends SubjectPolicy, ClockOptions, DidLookup {
  /** The `client_id` of the request. */
  audience: string
  /** The nonce of the request. The caller accepts each nonce once. */
  nonce: string
  /** Default: no limit but `exp`. The nonce proves freshness, and some wallets date their tokens hours back. */
  maxAgeSeconds?: number
  /** `false` refuses the issuer `https://self-issued.me/v2`. */
  olderIssuer?: boolean
}

export interface VerifiedIdToken {
  /** A DID, or the URI of a JWK thumbprint however the token wrote it. Nothing else may identify the user. */
  subject: string
  /** The key that signed. */
  key: PublicJwk
  /** The user's own word, `email_verified` included. */
  selfAttested: JsonObject
  /** Aggregated and distributed claims, not yet checked: see `verifyClaimSources`. */
  sources: ClaimSource[]
  /** From the older `_vp_token` claim, not yet checked. */
  submission?: unknown
}

/**
 * SIOPv2, "Self-Issued ID Token Validation". Throws unless every step passes.
 *
 * @example
 * const { subject, selfAttested } = await verifyIdToken(form.id_token, { audience: clientId, nonce })
 */
export async function verifyIdToken(token: unknown, options: VerifyIdTokenOptions): Promise<VerifiedIdToken> {
  const { audience, nonce, maxAgeSeconds } = options
  if (!audience || !nonce) throw new AutonymError('INVALID_ARGUMENT', 'give the audience and the nonce of the request')
  if (typeof token !== 'string') throw new AutonymError('MALFORMED', 'the response must have an id_token')
  const jwt = decodeJwt(token)
  const { payload } = jwt
  const sub = checkKind(jwt, options)
  checkAudience(payload, audience, SUBJECT)
  // Core §3.1.3.7: any other audience could replay the token here.
  if ((Array.isArray(payload.aud) && payload.aud.length > 1) || (payload.azp ?? audience) !== audience) {
    throw new AutonymError('AUDIENCE_MISMATCH', `${SUBJECT} must be for ${quote(audience)} alone`)
  }
  checkNonce(payload, nonce, SUBJECT)
  if (payload.exp === undefined || payload.iat === undefined) {
    throw new AutonymError('MALFORMED', `${SUBJECT} must have iat and exp`)
  }
  checkTimes(payload, SUBJECT, options, maxAgeSeconds)
  const isDid = sub.startsWith('did:')
  const key = await (isDid ? checkDidSubject(jwt, sub, options) : checkKeySubject(jwt, sub))
  const sources = readSources(payload)
  const sourced = new Set(sources.flatMap(({ names }) => names))
  return {
    subject: isDid ? sub : keyUriOf(key),
    key,
    selfAttested: pickClaims(payload, (name) => !sourced.has(name)),
    sources,
    ...(isObject(payload._vp_token) && { submission: payload._vp_token.presentation_submission }),
  }
}

/** Gives `sub`. Nothing is resolved for a method or an algorithm that was not offered. */
function checkKind({ header, payload }: DecodedJwt, options: VerifyIdTokenOptions): string {
  const { subjectSyntaxTypes = ANY_SUBJECT, algorithms = SIGNATURE_ALGORITHMS, olderIssuer = true } = options
  const { iss, sub } = payload
  if (header.typ !== undefined) checkType(header, 'JWT', SUBJECT)
  // A presentation has the same signer, audience and nonce, and is no consent to sign in.
  if ('vp' in payload || 'vc' in payload) throw new AutonymError('WRONG_TYPE', `${SUBJECT} must not have vp or vc`)
  if (!sub) throw new AutonymError('MALFORMED', `${SUBJECT} must have sub`)
  if (iss !== sub && !(olderIssuer && OLDER_ISSUERS.includes(iss))) {
    throw new AutonymError('WRONG_TYPE', `${SUBJECT} is not self-issued: iss must equal sub`)
  }
  if (!acceptsSyntaxType(subjectSyntaxTypes, syntaxTypeOf(sub))) {
    throw new AutonymError('UNSUPPORTED', `sub must be of one of the types ${quote(subjectSyntaxTypes)}`)
  }
  if (!acceptsAlgorithm(algorithms, header.alg)) {
    throw new AutonymError('UNSUPPORTED_ALGORITHM', `alg must be one of ${quote(algorithms)}, not ${quote(header.alg)}`)
  }
  return sub
}

async function checkDidSubject(jwt: DecodedJwt, did: string, lookup: DidLookup): Promise<PublicJwk> {
  if (jwt.payload.sub_jwk !== undefined) throw new AutonymError('MALFORMED', 'sub_jwk must not stand beside a DID')
  if (!jwt.header.kid) throw new AutonymError('MALFORMED', `${SUBJECT} of a DID must name its key in kid`)
  return (await checkSignedByDid(jwt, did, 'authentication', lookup)).jwk
}

/** The text of the specification has the bare thumbprint, and its example the URI. */
async function checkKeySubject(jwt: DecodedJwt, sub: string): Promise<PublicJwk> {
  const key = parsePublicJwk(jwt.payload.sub_jwk, 'sub_jwk')
  if (sub !== keyUriOf(key) && sub !== jwkThumbprint(key)) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', 'sub must be a DID, or the thumbprint of sub_jwk')
  }
  return bareKey(await checkSignature(jwt, [key]))
}
