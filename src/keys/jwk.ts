import { decodeBase64url, digestBase64url } from '../core/bytes.ts'
import { AutonymError, messageOf, quote } from '../core/errors.ts'
import { isObject, type JsonObject, ownMember } from '../core/json.ts'
import { isCustomKeyType, type KeyType, signingSpec } from './algorithms.ts'

export interface PublicJwk {
  kty: string
  crv?: string
  x?: string
  y?: string
  n?: string
  e?: string
  kid?: string
  alg?: string
  use?: string
  key_ops?: string[]
}

export interface PrivateJwk extends PublicJwk {
  d: string
  p?: string
  q?: string
  dp?: string
  dq?: string
  qi?: string
}

const CURVES: Record<string, { kty: string; coordinateLength: number }> = {
  Ed25519: { kty: 'OKP', coordinateLength: 32 },
  X25519: { kty: 'OKP', coordinateLength: 32 },
  'P-256': { kty: 'EC', coordinateLength: 32 },
  'P-384': { kty: 'EC', coordinateLength: 48 },
  'P-521': { kty: 'EC', coordinateLength: 66 },
  secp256k1: { kty: 'EC', coordinateLength: 32 },
}
export const RSA_PRIVATE_MEMBERS = ['d', 'p', 'q', 'dp', 'dq', 'qi'] as const
const PRIVATE_MEMBERS = [...RSA_PRIVATE_MEMBERS, 'oth', 'k']
// RFC 7518 §3.3 sets the floor, less the bit that a product of two 1024-bit primes may lack.
// The ceiling bounds the cost of a stranger's key.
const RSA_MODULUS_BITS = { min: 2047, max: 8192 }

export function keyTypeOf(jwk: PublicJwk): KeyType {
  if (jwk.kty === 'RSA') return 'RSA'
  if (typeof jwk.crv === 'string' && ownMember(CURVES, jwk.crv)?.kty === jwk.kty && jwk.kty) return jwk.crv as KeyType
  throw new AutonymError(
    'INVALID_KEY',
    `the key must be RSA or on one of ${Object.keys(CURVES).join(', ')}, not kty ${quote(jwk.kty)} with crv ${quote(jwk.crv)}`,
  )
}

/** `RSA` or the curve, unchecked. */
export function typeNameOf(jwk: PublicJwk): string | undefined {
  return jwk.kty === 'RSA' ? 'RSA' : jwk.crv
}

/** Checks the form of an outside JWK and that it holds no private part. The curve equation is checked on use. */
export function parsePublicJwk(value: unknown, field = 'the key'): PublicJwk {
  if (!isObject(value)) throw new AutonymError('INVALID_KEY', `${field} must be a JWK object`)
  const secret = PRIVATE_MEMBERS.find((member) => member in value)
  if (secret) throw new AutonymError('INVALID_KEY', `${field} must be a public key, without the member "${secret}"`)
  const jwk = value as unknown as PublicJwk
  if (isOnCustomCurve(jwk)) return jwk
  const curve = CURVES[keyTypeOf(jwk)]
  if (!curve) {
    checkRsaNumbers(value, field)
    return jwk
  }
  for (const member of curve.kty === 'EC' ? ['x', 'y'] : ['x']) {
    if (memberBytes(value, member, field).length !== curve.coordinateLength) {
      throw new AutonymError('INVALID_KEY', `${field}: ${member} must be ${curve.coordinateLength} bytes`)
    }
  }
  return jwk
}

/** Whether the key is on a curve that only a registered algorithm knows. */
export function isOnCustomCurve({ kty, crv }: PublicJwk): boolean {
  return (kty === 'OKP' || kty === 'EC') && isCustomKeyType(crv) && crv !== 'RSA' && !ownMember(CURVES, String(crv))
}

function checkRsaNumbers(jwk: JsonObject, field: string): void {
  const bits = modulusBits(jwk, field)
  if (bits < RSA_MODULUS_BITS.min || bits > RSA_MODULUS_BITS.max || !isOdd(memberBytes(jwk, 'n'))) {
    throw new AutonymError('INVALID_KEY', `${field}: an RSA modulus must be odd and have 2048 to 8192 bits`)
  }
  // With e = 1 a padded digest is its own signature. Browsers take no exponent much longer than 32 bits.
  const exponent = integerBytes(jwk, 'e', field)
  if (!isOdd(exponent) || exponent.length > 4 || (exponent.length === 1 && exponent[0] === 1)) {
    throw new AutonymError('INVALID_KEY', `${field}: an RSA exponent must be odd, above 1 and at most 32 bits`)
  }
}

const isOdd = (integer: Uint8Array): boolean => (integer.at(-1) ?? 0) % 2 === 1

export function modulusBits(jwk: object, field?: string): number {
  const modulus = integerBytes(jwk, 'n', field)
  return modulus.length * 8 - (Math.clz32(modulus[0] ?? 0) - 24)
}

/** An RSA member without the leading zeros that some libraries write (RFC 7518 §6.3.1.1). */
export function integerBytes(jwk: object, member: string, field?: string): Uint8Array {
  const bytes = memberBytes(jwk, member, field)
  return bytes.subarray(bytes.findIndex((byte) => byte !== 0))
}

export function memberBytes(jwk: object, member: string, field = 'the key'): Uint8Array {
  const text = (jwk as JsonObject)[member]
  if (typeof text !== 'string') throw new AutonymError('INVALID_KEY', `${field}: ${member} must be a base64url string`)
  try {
    return decodeBase64url(text, member)
  } catch (error) {
    throw new AutonymError('INVALID_KEY', `${field}: ${messageOf(error)}`)
  }
}

/** Only the members that make up the public key, in the order of RFC 7638 §3.2. */
export function bareKey({ kty, crv, x, y, n, e }: PublicJwk): PublicJwk {
  if (kty === 'RSA') return { e, kty, n }
  return kty === 'EC' ? { crv, kty, x, y } : { crv, kty, x }
}

/** The public half, keeping `kid`, `alg` and `use`. */
export function toPublicJwk(jwk: PublicJwk): PublicJwk {
  const { kid, alg, use } = jwk
  return { ...bareKey(jwk), ...(kid && { kid }), ...(alg && { alg }), ...(use && { use }) }
}

/** RFC 7638, with SHA-256. */
export function jwkThumbprint(jwk: PublicJwk): string {
  return digestBase64url('sha256', JSON.stringify(bareKey(jwk)))
}

export function isSameKey(left: PublicJwk, right: PublicJwk): boolean {
  return JSON.stringify(bareKey(left)) === JSON.stringify(bareKey(right))
}

/** Why a key may not make or check signatures under `alg`, or undefined if it may. The key decides, never the token. */
export function algorithmMisfit(jwk: PublicJwk, alg: string): string | undefined {
  const spec = signingSpec(alg)
  const keyType = typeNameOf(jwk)
  if (keyType !== spec.keyType) return `${alg} needs a key of type ${spec.keyType}, not ${quote(keyType)}`
  const isEdwardsAlias = spec.scheme === 'eddsa' && (jwk.alg === 'EdDSA' || jwk.alg === 'Ed25519')
  if (jwk.alg !== undefined && jwk.alg !== alg && !isEdwardsAlias) return `the key is for ${quote(jwk.alg)}, not ${alg}`
  if (jwk.use !== undefined && jwk.use !== 'sig') return `the key has use ${quote(jwk.use)}, not "sig"`
  const operations = jwk.key_ops
  if (
    operations !== undefined &&
    !(Array.isArray(operations) && (operations.includes('verify') || operations.includes('sign')))
  ) {
    return 'the key_ops of the key do not include signatures'
  }
  return undefined
}

export function checkKeyFits(jwk: PublicJwk, alg: string): void {
  const misfit = algorithmMisfit(jwk, alg)
  if (misfit) throw new AutonymError('ALGORITHM_MISMATCH', misfit)
}
