import { AutonymError, messageOf, type Problem, toProblem } from '../../core/errors.ts'
import { isObject, ownMember } from '../../core/json.ts'
import { checkValidity, epochSeconds, formatDateTime } from '../../core/time.ts'
import { checkSignature } from '../../jose/jws.ts'
import { checkAudience, checkNonce, checkTimes, checkType, type DecodedJwt, decodeJwt } from '../../jose/jwt.ts'
import { parsePublicJwk } from '../../keys/jwk.ts'
import { checkSignedByDevice, fetchPublicFile, type LookupOptions, withSidecarOf } from './device-tokens.ts'
import { digestOfData, type Signable, TOKEN_TYPES } from './tokens.ts'

const LOGIN_SECONDS = 300

export interface SignatureOptions extends LookupOptions {
  /** The DID that must have signed. */
  did?: string
  /** The origin of the app that it must have been signed for. */
  audience?: string
  /** `device` refuses the signature of a session. */
  signedWith?: 'session' | 'device'
  /**
   * When you yourself first had the signature. It is then judged as of that moment, and outlives the end of its session
   * and the revocation of its device. Never take this from the signer. Default: now.
   */
  seenAt?: Date
}

export interface LoginOptions extends LookupOptions {
  /** The origin of your app. */
  audience: string
  /** The challenge that your server made for this login. Accept each only once. */
  challenge: string
}

export interface Signed {
  did: string
  /** The id of the device's key in the DID document. */
  device: string
  signedWith: 'session' | 'device'
  /** The origin of the app. */
  audience: string
  /** The signer's clock, under the signature. */
  signedAt: string
  session?: { id: string; expiresAt: string }
}

export type SignatureResult = ({ valid: true } & Signed) | { valid: false; error: Problem }

async function resultOf(check: () => Promise<Signed>): Promise<SignatureResult> {
  try {
    return { valid: true, ...(await check()) }
  } catch (error) {
    return { valid: false, error: toProblem(error) }
  }
}

export async function verifySignature(
  data: Signable,
  signature: string,
  { did, audience, signedWith, seenAt, ...options }: SignatureOptions = {},
): Promise<SignatureResult> {
  if (seenAt !== undefined && !(seenAt instanceof Date && Number.isFinite(seenAt.getTime()))) {
    throw new AutonymError('INVALID_ARGUMENT', 'seenAt must be a valid Date')
  }
  if (![undefined, 'session', 'device'].includes(signedWith)) {
    throw new AutonymError('INVALID_ARGUMENT', 'signedWith must be "session" or "device"')
  }
  return resultOf(async () => {
    const jwt = decodeJwt(signature)
    checkType(jwt.header, TOKEN_TYPES.signature, 'the signature')
    if (jwt.payload.digest !== digestOfData(data)) {
      throw new AutonymError('INVALID_SIGNATURE', 'the signature is for other data')
    }
    if (audience !== undefined) checkAudience(jwt.payload, audience, 'the signature')
    if (did !== undefined && jwt.payload.iss !== did) {
      throw new AutonymError('KEY_NOT_AUTHORIZED', 'the signature is that of another DID')
    }
    const signed = await checkSigner(jwt, options, seenAt)
    if (signedWith === undefined || signedWith === signed.signedWith) return signed
    throw new AutonymError('KEY_NOT_AUTHORIZED', `the signature must be made with the ${signedWith} key`)
  })
}

export async function verifyLogin(
  login: string,
  { audience, challenge, ...options }: LoginOptions,
): Promise<SignatureResult> {
  if (typeof audience !== 'string' || typeof challenge !== 'string' || challenge === '') {
    throw new AutonymError('INVALID_ARGUMENT', 'give the audience and the challenge that the login must have')
  }
  return resultOf(async () => {
    const jwt = decodeJwt(login)
    checkType(jwt.header, TOKEN_TYPES.login, 'the login')
    checkAudience(jwt.payload, audience, 'the login')
    checkNonce(jwt.payload, challenge, 'the login')
    checkTimes(jwt.payload, 'the login', { leewaySeconds: options.leewaySeconds }, LOGIN_SECONDS)
    return checkSigner(jwt, options)
  })
}

async function checkSigner(jwt: DecodedJwt, options: LookupOptions, seenAt?: Date): Promise<Signed> {
  const { iss, aud: audience, iat } = jwt.payload
  if (typeof audience !== 'string' || iat === undefined) {
    throw new AutonymError('MALFORMED', 'the token must have one aud and an iat')
  }
  const { leewaySeconds } = options
  checkTimes(jwt.payload, 'the signature', { now: seenAt, leewaySeconds })
  const facts = { audience, signedAt: formatDateTime(iat) }
  if (jwt.header.delegation === undefined) {
    return { ...(await checkSignedByDevice(jwt, withSidecarOf(jwt, options), seenAt)), signedWith: 'device', ...facts }
  }

  const delegation = decodeJwt(jwt.header.delegation as string)
  const { cnf, iat: notBefore, exp: expires } = delegation.payload
  await checkSignature(jwt, [parsePublicJwk(isObject(cnf) ? cnf.jwk : undefined, 'cnf.jwk of the session')])
  checkAudience(delegation.payload, audience, 'the session')
  if (delegation.payload.iss !== iss) throw new AutonymError('KEY_NOT_AUTHORIZED', 'the session is that of another DID')
  checkValidity({ notBefore, expires }, 'the session', { now: new Date(iat * 1000), leewaySeconds })
  return { ...(await checkSession(delegation, options, seenAt)), signedWith: 'session', ...facts }
}

/** Checks that a delegation stands: its device is listed, and it has neither expired nor been ended. */
export async function checkSession(
  delegation: DecodedJwt,
  given: LookupOptions,
  seenAt?: Date,
): Promise<Pick<Signed, 'did' | 'device' | 'session'>> {
  const options = withSidecarOf(delegation, given)
  const { jti: id, iat, exp } = delegation.payload
  checkType(delegation.header, TOKEN_TYPES.delegation, 'the session')
  if (id === undefined || iat === undefined || exp === undefined) {
    throw new AutonymError('MALFORMED', 'the session must have jti, iat and exp')
  }
  checkTimes(delegation.payload, 'the session', { now: seenAt, leewaySeconds: options.leewaySeconds })
  const signer = await checkSignedByDevice(delegation, options, seenAt)
  const endedAt = ownMember(await endedSessionsOf(signer.did, options), id)
  if (endedAt !== undefined && !(seenAt && epochSeconds(seenAt) < Number(endedAt))) {
    throw new AutonymError('REVOKED', 'the user has ended this session')
  }
  return { ...signer, session: { id, expiresAt: formatDateTime(exp) } }
}

async function endedSessionsOf(did: string, options: LookupOptions): Promise<Record<string, unknown>> {
  try {
    const { ended } = (await fetchPublicFile(did, 'sessions', options)) ?? { ended: {} }
    if (isObject(ended)) return ended
    throw new Error('ended must be an object')
  } catch (error) {
    throw new AutonymError('STATUS_UNAVAILABLE', `cannot tell whether the session has ended: ${messageOf(error)}`)
  }
}
