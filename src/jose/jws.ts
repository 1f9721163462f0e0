import { decodeBase64url, encodeBase64url, toBytes } from '../core/bytes.ts'
import { AutonymError, hasCode, quote } from '../core/errors.ts'
import { decodeJsonSegment, encodeJsonSegment, type JsonObject } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import { algorithmSpec } from '../keys/algorithms.ts'
import { algorithmMisfit, type PublicJwk } from '../keys/jwk.ts'
import { verifySignature } from '../keys/verify.ts'
import { checkCritical } from './header.ts'

/** ES256K followed by one byte from which the public key can be recovered. */
export const ES256K_R = 'ES256K-R'

export const HMAC_HASHES = { HS256: 'sha256', HS384: 'sha384', HS512: 'sha512' } as const

export interface JwsHeader extends JsonObject {
  alg: string
  kid?: string
  typ?: string
}

/** A Signer, or a shared secret from `createHmacKey`. */
export interface JwsSigner {
  readonly alg: string
  readonly publicJwk?: PublicJwk
  sign(data: Uint8Array): Promise<Uint8Array>
}

/** One signature and what it covers. */
export interface SignedParts {
  header: JwsHeader
  signingInput: string | Uint8Array
  signature: Uint8Array
  /** The names in `crit` that whoever took the JWS apart acts on. */
  understood?: readonly string[]
}

/** A JWS taken apart. Nothing in it is verified yet. */
export interface DecodedJws extends SignedParts {
  payload: Uint8Array
  signingInput: string
}

/**
 * Signs in compact form. `alg` is the Signer's; an ES256K Signer also signs under a header that asks for ES256K-R.
 *
 * @example
 * const jws = await signJws('hello', signer, { kid: 'key-1' })
 */
export async function signJws(
  payload: Uint8Array | string,
  signer: JwsSigner,
  header: JsonObject = {},
): Promise<string> {
  if (header.b64 !== undefined) {
    throw new AutonymError('INVALID_ARGUMENT', 'for an unencoded payload, call createJws with unencoded: true')
  }
  const complete = headerFor(signer, header)
  const signingInput = `${encodeJsonSegment(complete)}.${encodeBase64url(payload)}`
  return `${signingInput}.${encodeBase64url(await signUnder(complete.alg, signer, toBytes(signingInput)))}`
}

/** The header with the signer's `alg` as its first member. */
export function headerFor(signer: JwsSigner, { alg = signer.alg, ...parameters }: JsonObject): JwsHeader {
  if (alg !== signer.alg && !SECOND_NAMES.has(`${signer.alg} ${alg}`)) {
    throw new AutonymError('ALGORITHM_MISMATCH', `the header asks for ${quote(alg)} but the signer is ${signer.alg}`)
  }
  return parseHeader({ alg, ...parameters })
}

const SECOND_NAMES = new Set(['EdDSA Ed25519', 'Ed25519 EdDSA', `ES256K ${ES256K_R}`])

/** Signs, and refuses to hand out a signature that no verifier would take. */
export async function signUnder(alg: string, signer: JwsSigner, data: Uint8Array): Promise<Uint8Array> {
  const expected = Object.hasOwn(HMAC_HASHES, alg) ? undefined : signatureLength(alg)
  let signature = await signer.sign(data)
  if (!(signature instanceof Uint8Array)) {
    throw new AutonymError('INVALID_ARGUMENT', 'the signer must give its signature as a Uint8Array')
  }
  if (alg === ES256K_R && signature.length === 64 && signer.alg === 'ES256K' && signer.publicJwk) {
    signature = (await import('./recovery.ts')).withRecoveryByte(data, signature, signer.publicJwk)
  }
  if (expected === undefined || signature.length === expected) return signature
  throw new AutonymError(
    'ALGORITHM_MISMATCH',
    `the signer gave ${signature.length} bytes, but a signature under ${alg} has ${expected}: ${lengthFix(alg, signature)}`,
  )
}

function lengthFix(alg: string, signature: Uint8Array): string {
  if (alg === 'ES256K' && signature.length === 65) return `set alg to ${ES256K_R}, or use a non-recoverable signer`
  if (alg === ES256K_R && signature.length === 64) return 'set alg to ES256K, or use a recoverable signer'
  if (signature[0] === 0x30 && alg.startsWith('ES')) return 'convert it from DER to r and s side by side'
  return 'set alg to the algorithm of its key'
}

function signatureLength(alg: string): number | undefined {
  return alg === ES256K_R ? 65 : algorithmSpec(alg).signatureLength
}

export function splitCompact(compact: string, count: number, subject: string): string[] {
  if (typeof compact !== 'string') throw new AutonymError('MALFORMED', `${subject} must be a string`)
  if (compact.length > LIMITS.tokenBytes) {
    throw new AutonymError('LIMIT_EXCEEDED', `a token must be at most ${LIMITS.tokenBytes} characters`)
  }
  const segments = compact.split('.', count + 1)
  if (segments.length === count) return segments
  throw new AutonymError('MALFORMED', `${subject} must have ${count === 3 ? 'three' : 'five'} parts separated by dots`)
}

/** Takes a compact JWS apart without verifying it. */
export function decodeJws(compact: string): DecodedJws {
  return decodeCompact(compact, (payload) => decodeBase64url(payload, 'the JWS payload'))
}

export function decodeCompact<Payload>(
  compact: string,
  decodePayload: (segment: string) => Payload,
): Omit<DecodedJws, 'payload'> & { payload: Payload } {
  const [header, payload, signature] = splitCompact(compact, 3, 'a JWS') as [string, string, string]
  return {
    header: parseHeader(decodeJsonSegment(header, 'the JWS header')),
    payload: decodePayload(payload),
    signingInput: compact.slice(0, header.length + 1 + payload.length),
    signature: decodeBase64url(signature, 'the JWS signature'),
  }
}

export function parseHeader(header: JsonObject): JwsHeader {
  if (typeof header.alg !== 'string') throw new AutonymError('MALFORMED', 'the header must name its alg')
  checkOptionalString(header.kid, 'kid in the header')
  checkOptionalString(header.typ, 'typ in the header')
  return header as JwsHeader
}

export function checkOptionalString(value: unknown, field: string): void {
  if (value !== undefined && typeof value !== 'string') throw new AutonymError('MALFORMED', `${field} must be a string`)
}

/** Refuses what no public key could make acceptable. Call it before looking for a key costs a request. */
export function checkHeader(header: JwsHeader, understood?: readonly string[]): void {
  signatureLength(header.alg)
  checkExtensions(header, understood)
}

export function checkExtensions(header: JwsHeader, understood?: readonly string[]): void {
  checkCritical(header, understood)
  // RFC 7797 §6: without crit, two verifiers could read two different payloads.
  if (header.b64 !== undefined && !(header.crit as string[] | undefined)?.includes('b64')) {
    throw new AutonymError('MALFORMED', 'a b64 header must be listed in crit')
  }
}

/** Why a public key may not check a JWS under `alg`, or undefined if it may. */
export function jwsKeyMisfit(key: PublicJwk, alg: string): string | undefined {
  if (alg !== ES256K_R) return algorithmMisfit(key, alg)
  return algorithmMisfit(key.alg === ES256K_R ? { ...key, alg: 'ES256K' } : key, 'ES256K')
}

/** Checks the signature against the public keys that may have made it, and returns the one that did. */
export async function checkSignature(jws: SignedParts, keys: readonly PublicJwk[]): Promise<PublicJwk> {
  checkHeader(jws.header, jws.understood)
  const { alg } = jws.header
  const data = toBytes(jws.signingInput)
  const verify =
    alg === ES256K_R
      ? (await import('./recovery.ts')).recoverableCheck(data, jws.signature)
      : (key: PublicJwk) => verifySignature(alg, key, data, jws.signature)
  let unusable: AutonymError | undefined
  let hasTried = false
  for (const key of keys) {
    try {
      const misfit = jwsKeyMisfit(key, alg)
      if (misfit) throw new AutonymError('ALGORITHM_MISMATCH', misfit)
      if (await verify(key)) return key
      hasTried = true
    } catch (error) {
      // One unusable key does not spoil the others.
      if (!hasCode(error, 'ALGORITHM_MISMATCH', 'INVALID_KEY')) throw error
      unusable = error
    }
  }
  if (hasTried) throw invalidSignature()
  throw unusable ?? new AutonymError('KEY_NOT_FOUND', 'no key was given')
}

export function invalidSignature(): AutonymError {
  return new AutonymError('INVALID_SIGNATURE', 'the signature does not match the content and the key')
}

/** A secret that both sides hold. It is not data, so nothing in a token or a DID document can stand in for one. */
export interface HmacKey extends JwsSigner {
  readonly alg: keyof typeof HMAC_HASHES
  verify(data: Uint8Array, signature: Uint8Array): boolean
}

/** Checks a signature with the one key, public or shared, that the caller trusts. */
export async function checkWithKey(jws: SignedParts, key: PublicJwk | HmacKey): Promise<void> {
  if (typeof key !== 'object' || key === null || !('kty' in key || typeof key.verify === 'function')) {
    throw new AutonymError('INVALID_ARGUMENT', 'the key must be a public JWK, or a secret from createHmacKey')
  }
  if ('kty' in key) return void (await checkSignature(jws, [key]))
  if (jws.header.alg !== key.alg) {
    throw new AutonymError('ALGORITHM_MISMATCH', `the secret is for ${key.alg}, not ${quote(jws.header.alg)}`)
  }
  checkExtensions(jws.header, jws.understood)
  if (!key.verify(toBytes(jws.signingInput), jws.signature)) throw invalidSignature()
}
