import { digestBase64url } from '../../core/bytes.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import { randomToken } from '../../core/random.ts'
import { type ClockOptions, epochSeconds } from '../../core/time.ts'
import { checkSignature } from '../../jose/jws.ts'
import { checkTimes, checkType, decodeJwt, type JwtClaims, signJwt } from '../../jose/jwt.ts'
import { bareKey, jwkThumbprint, parsePublicJwk } from '../../keys/jwk.ts'
import type { Signer } from '../../keys/signer.ts'

// RFC 9449

const TYPE = 'dpop+jwt'
const SUBJECT = 'the DPoP proof'
export const POSSESSION_SECONDS = 300

export interface DpopRequest {
  method: string
  url: string
  accessToken?: string
}

/** §4.2: without query and fragment, and in the normal form of §4.3. */
function targetOf(url: unknown): string | undefined {
  const parsed = typeof url === 'string' && URL.canParse(url) ? new URL(url) : undefined
  return parsed && parsed.origin + parsed.pathname
}

export function createDpopProof(signer: Signer, request: DpopRequest, nonce?: string): Promise<string> {
  const { method, url, accessToken } = request
  const ath = accessToken && digestBase64url('sha256', accessToken)
  const claims = { jti: randomToken(16), htm: method, htu: targetOf(url), iat: epochSeconds(), ath, nonce }
  return signJwt(claims, signer, { typ: TYPE, jwk: bareKey(signer.publicJwk) })
}

/** A fresh proof that the sender has a key. The caller accepts each `jti` once. */
export interface Possession {
  /** The thumbprint of the key. */
  jkt: string
  jti: string
}

export function freshIdOf(claims: JwtClaims, subject: string, clock: ClockOptions): string {
  checkTimes(claims, subject, clock, POSSESSION_SECONDS)
  if (!claims.jti) throw new AutonymError('MALFORMED', `${subject} must have a jti`)
  return claims.jti
}

/** §4.3. The nonce is for the caller to check. */
export async function verifyDpopProof(
  proof: string,
  expected: DpopRequest & ClockOptions,
): Promise<Possession & { nonce?: string }> {
  const jwt = decodeJwt(proof)
  const { htm, htu, ath, nonce } = jwt.payload
  const { method, url, accessToken } = expected
  checkType(jwt.header, TYPE, SUBJECT)
  if (htm !== method || targetOf(htu) !== targetOf(url))
    throw new AutonymError('AUDIENCE_MISMATCH', `${SUBJECT} must have htm ${method} and htu ${quote(url)}`)
  if (accessToken !== undefined && ath !== digestBase64url('sha256', accessToken))
    throw new AutonymError('MALFORMED', `ath of ${SUBJECT} must be the hash of the access token`)
  const jti = freshIdOf(jwt.payload, SUBJECT, expected)
  const key = await checkSignature(jwt, [parsePublicJwk(jwt.header.jwk, `jwk of ${SUBJECT}`)])
  return { jkt: jwkThumbprint(key), jti, nonce: typeof nonce === 'string' ? nonce : undefined }
}
