import { AutonymError, quote } from '../core/errors.ts'
import { asArray, decodeJsonSegment, isStringArray, type JsonObject } from '../core/json.ts'
import { type ClockOptions, checkValidity } from '../core/time.ts'
import type { PublicJwk } from '../keys/jwk.ts'
import {
  checkOptionalString,
  checkWithKey,
  type DecodedJws,
  decodeCompact,
  type HmacKey,
  type JwsHeader,
  type JwsSigner,
  signJws,
} from './jws.ts'

export interface JwtClaims extends JsonObject {
  iss?: string
  sub?: string
  aud?: string | string[]
  jti?: string
  iat?: number
  nbf?: number
  exp?: number
}

/** A JWT taken apart. Nothing in it is verified yet. */
export interface DecodedJwt extends Omit<DecodedJws, 'payload'> {
  payload: JwtClaims
}

export interface JwtExpectations extends ClockOptions {
  typ?: string
  issuer?: string
  /** Who we are. A token that names an audience is refused without it (RFC 7519 §4.1.3). */
  audience?: string
  nonce?: string
  maxAgeSeconds?: number
}

/** Signs exactly the claims given: nothing is added. */
export async function signJwt(claims: JwtClaims, signer: JwsSigner, header: JsonObject = {}): Promise<string> {
  // An exp of NaN would be written as null, and a Date as text.
  return signJws(JSON.stringify(parseClaims(claims)), signer, { typ: 'JWT', ...header })
}

/** Takes a JWT apart without verifying it. */
export function decodeJwt(compact: string): DecodedJwt {
  return decodeCompact(compact, (payload) => parseClaims(decodeJsonSegment(payload, 'the JWT payload')))
}

/** Checks the types of the registered claims (RFC 7519 §4.1). */
export function parseClaims(claims: JsonObject): JwtClaims {
  checkOptionalString(claims.iss, 'iss')
  checkOptionalString(claims.sub, 'sub')
  checkOptionalString(claims.jti, 'jti')
  checkOptionalSeconds(claims.iat, 'iat')
  checkOptionalSeconds(claims.nbf, 'nbf')
  checkOptionalSeconds(claims.exp, 'exp')
  if (claims.aud !== undefined && typeof claims.aud !== 'string' && !isStringArray(claims.aud)) {
    throw new AutonymError('MALFORMED', 'aud must be a string or a list of strings')
  }
  return claims as JwtClaims
}

function checkOptionalSeconds(value: unknown, name: string): void {
  if (value !== undefined && !Number.isFinite(value)) {
    throw new AutonymError('MALFORMED', `${name} must be a number of seconds since 1970`)
  }
}

/** The `typ` header as RFC 7515 §4.1.9 compares it: in lower case and without `application/`. */
export function typeOf({ typ }: Pick<JwsHeader, 'typ'>): string | undefined {
  const type = typ?.toLowerCase()
  return type?.startsWith('application/') ? type.slice('application/'.length) : type
}

export function checkType(header: JwsHeader, expected: string, subject: string): void {
  if (typeOf(header) !== expected.toLowerCase()) {
    throw new AutonymError('WRONG_TYPE', `${subject} must have typ "${expected}", not ${quote(header.typ)}`)
  }
}

export function checkTimes(claims: JwtClaims, subject: string, clock?: ClockOptions, maxAgeSeconds?: number): void {
  checkValidity({ issuedAt: claims.iat, notBefore: claims.nbf, expires: claims.exp, maxAgeSeconds }, subject, clock)
}

export function checkAudience({ aud }: JwtClaims, audience: string | undefined, subject: string): void {
  if (audience === undefined ? aud === undefined : asArray(aud).includes(audience)) return
  throw new AutonymError(
    'AUDIENCE_MISMATCH',
    audience === undefined
      ? `${subject} is addressed to ${quote(aud)}; give the audience that you expect`
      : `${subject} must have aud ${quote(audience)}, not ${quote(aud)}`,
  )
}

export function checkNonce(claims: JwtClaims, nonce: string | undefined, subject: string): void {
  if (nonce !== undefined && claims.nonce !== nonce) {
    throw new AutonymError('NONCE_MISMATCH', `${subject} must repeat the nonce of this request`)
  }
}

/**
 * Verifies a JWT with a key that the caller trusts.
 *
 * @example
 * const { payload } = await verifyJwtWithKey(token, jwk, { audience: 'https://app.example' })
 */
export async function verifyJwtWithKey(
  compact: string,
  key: PublicJwk | HmacKey,
  expected: JwtExpectations = {},
): Promise<{ header: JwsHeader; payload: JwtClaims }> {
  const jwt = decodeJwt(compact)
  const { header, payload } = jwt
  await checkWithKey(jwt, key)
  if (expected.typ !== undefined) checkType(header, typeOf(expected) as string, 'the token')
  if (expected.issuer !== undefined && payload.iss !== expected.issuer) {
    throw new AutonymError('UNTRUSTED_ISSUER', `iss must be ${quote(expected.issuer)}, not ${quote(payload.iss)}`)
  }
  checkTimes(payload, 'the token', expected, expected.maxAgeSeconds)
  checkAudience(payload, expected.audience, 'the token')
  checkNonce(payload, expected.nonce, 'the token')
  return { header, payload }
}
