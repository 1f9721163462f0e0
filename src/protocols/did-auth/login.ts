import { z } from 'zod'
import { digestBase64url } from '../../core/bytes.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import type { JsonObject } from '../../core/json.ts'
import { randomToken } from '../../core/random.ts'
import { parseWith } from '../../core/schema.ts'
import { epochSeconds } from '../../core/time.ts'
import { checkAudience, checkNonce, checkTimes, type DecodedJwt, decodeJwt } from '../../jose/jwt.ts'
import { bareKey, isSameKey, jwkThumbprint, type PublicJwk } from '../../keys/jwk.ts'
import { expiresIn } from '../../storage/store.ts'
import { legacyLoginHeader, legacyThumbprint } from './legacy.ts'
import { checkSender, type Party, senderOf, signAs } from './party.ts'

const SELF_ISSUED = 'https://self-issued.me'
const LOGINS = 'did-auth-logins'

export interface LoginRequestOptions {
  /** Where the response is to go. It becomes `client_id`, and the audience of the response. */
  redirectUri: string
  state?: string
  /** The claims asked for, as in OpenID Connect Core §5.5. */
  claims?: JsonObject
}

/** The claims of a login request, as signed by the DID in `iss`. */
export interface LoginRequest extends JsonObject {
  iss: string
  response_type: 'id_token'
  scope: 'openid'
  client_id: string
  nonce: string
  state?: string
  claims?: JsonObject
}

export interface VerifiedLogin {
  /** Who logged in. */
  did: string
  nonce: string
  state?: string
  /** What they say of themselves. Nobody vouches for it. */
  claims: JsonObject
}

type PendingLogin = Pick<LoginRequest, 'client_id' | 'state'>

const isRedirectable = (url: string): boolean =>
  URL.canParse(url) && !['javascript:', 'data:', 'vbscript:'].includes(new URL(url).protocol)

const requestSchema = z.looseObject({
  iss: z.string(),
  response_type: z.literal('id_token'),
  scope: z.literal('openid'),
  client_id: z.string().refine(isRedirectable, 'must be an absolute URL, and not a script'),
  nonce: z.string().min(1),
  state: z.string().optional(),
  claims: z.record(z.string(), z.unknown()).optional(),
})

const responseSchema = z.looseObject({
  iss: z.literal(SELF_ISSUED),
  sub: z.string(),
  sub_jwk: z.looseObject({ kty: z.string(), crv: z.string().optional() }),
  did: z.string(),
  aud: z.string(),
  nonce: z.string(),
  state: z.string().optional(),
  iat: z.number(),
  exp: z.number(),
})

const isReserved = (name: string): boolean => Object.hasOwn(responseSchema.shape, name)

const loginKey = (party: Party, nonce: string): string =>
  digestBase64url('sha256', JSON.stringify([party.identity.id, nonce]))

function lifetimeClaims({ lifetimeSeconds }: Party): { iat: number; exp: number } {
  const iat = epochSeconds()
  return { iat, exp: iat + lifetimeSeconds }
}

export async function createLoginRequest(party: Party, { redirectUri, state, claims }: LoginRequestOptions) {
  const nonce = randomToken()
  const fields = { iss: party.identity.id, response_type: 'id_token', scope: 'openid', client_id: redirectUri }
  const payload = parseWith(requestSchema, { ...fields, nonce, state, claims }, 'the login request', 'INVALID_ARGUMENT')
  const json = JSON.stringify({ ...payload, ...lifetimeClaims(party) })
  const request = await signAs(party, json, { typ: 'JWT' }, party.didAuthJose)
  const pending: PendingLogin = { client_id: redirectUri, state }
  await party.store.put(LOGINS, loginKey(party, nonce), pending, expiresIn(party.lifetimeSeconds))
  return { request, nonce }
}

export async function verifyLoginRequest(party: Party, request: string): Promise<LoginRequest> {
  const jwt = decodeJwt(request)
  const claims = parseWith(requestSchema, jwt.payload, 'the login request')
  await checkSignedBy(party, jwt, claims.iss, 'the login request')
  if (jwt.payload.aud !== undefined) checkAudience(jwt.payload, party.identity.id, 'the login request')
  return claims
}

export async function createLoginResponse(party: Party, request: LoginRequest, claims: JsonObject = {}) {
  const { client_id: aud, nonce, state } = parseWith(requestSchema, request, 'the login request', 'INVALID_ARGUMENT')
  const reserved = Object.keys(claims).find(isReserved)
  if (reserved) throw new AutonymError('INVALID_ARGUMENT', `the claim ${quote(reserved)} belongs to the protocol`)
  const { identity, didAuthJose } = party
  const key = bareKey(identity.signer.publicJwk)
  const { iat, exp } = lifetimeClaims(party)
  const sub = didAuthJose ? legacyThumbprint(key) : jwkThumbprint(key)
  const payload = { ...claims, iss: SELF_ISSUED, sub, sub_jwk: key, did: identity.id, aud, nonce, state, iat, exp }
  const header = { typ: 'JWT', ...(didAuthJose && legacyLoginHeader(iat, exp)) }
  return signAs(party, JSON.stringify(payload), header, didAuthJose)
}

export async function verifyLoginResponse(
  party: Party,
  response: string,
  expectedNonce?: string,
): Promise<VerifiedLogin> {
  const subject = 'the login response'
  const jwt = decodeJwt(response)
  const { did, nonce, state, sub, sub_jwk } = parseWith(responseSchema, jwt.payload, subject)
  checkNonce(jwt.payload, expectedNonce, subject)
  checkSubjectKey(party, sub, sub_jwk, await checkSignedBy(party, jwt, did, subject))

  const key = loginKey(party, nonce)
  const pending = await party.store.get<PendingLogin>(LOGINS, key)
  if (pending) {
    checkAudience(jwt.payload, pending.client_id, subject)
    if (state !== pending.state)
      throw new AutonymError('NONCE_MISMATCH', `${subject} must repeat the state of the request`)
  }
  // Taken last, so that a bad response does not use up the login.
  if (!pending || !(await party.store.take(LOGINS, key))) {
    throw new AutonymError('REPLAYED', `${subject} answers no open request: it was used, has expired or was never made`)
  }
  const claims = Object.fromEntries(Object.entries(jwt.payload).filter(([name]) => !isReserved(name)))
  return { did, nonce, state, claims }
}

async function checkSignedBy(party: Party, jwt: DecodedJwt, did: string, subject: string): Promise<PublicJwk> {
  if (senderOf(jwt) !== did) throw new AutonymError('KEY_NOT_AUTHORIZED', `${subject} must be signed by ${quote(did)}`)
  checkTimes(jwt.payload, subject, { leewaySeconds: party.leewaySeconds })
  return (await checkSender(party, jwt)).jwk
}

/** OpenID Connect Core §7.5 */
function checkSubjectKey({ didAuthJose }: Party, sub: string, stated: PublicJwk, signedWith: PublicJwk): void {
  // The curve is left out of the comparison, since secp256k1 has two names.
  if (!isSameKey({ ...stated, crv: signedWith.crv }, signedWith)) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', 'sub_jwk must be the key that signed')
  }
  if (sub === jwkThumbprint(signedWith) || (didAuthJose && sub === legacyThumbprint(stated))) return
  throw new AutonymError('MALFORMED', 'sub must be the thumbprint of sub_jwk')
}
