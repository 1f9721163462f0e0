import { AutonymError, quote } from '../../core/errors.ts'
import { isAgreementCurve, isRsaOaep } from '../../keys/algorithms.ts'
import { type PublicJwk, typeNameOf } from '../../keys/jwk.ts'

const AGREEMENT = ['ECDH-ES', 'ECDH-ES+A128KW', 'ECDH-ES+A192KW', 'ECDH-ES+A256KW'] as const

export const PUBLIC_KEY_ALGORITHMS = ['RSA-OAEP', 'RSA-OAEP-256', ...AGREEMENT] as const
export const SECRET_ALGORITHMS = ['dir', 'A128KW', 'A192KW', 'A256KW', 'A128GCMKW', 'A192GCMKW', 'A256GCMKW'] as const
/** The sender sets their cost, so they are read only on request. */
export const PASSWORD_ALGORITHMS = ['PBES2-HS256+A128KW', 'PBES2-HS384+A192KW', 'PBES2-HS512+A256KW'] as const

/** How the content key reaches a recipient. */
export type JweAlgorithm = (typeof PUBLIC_KEY_ALGORITHMS | typeof SECRET_ALGORITHMS)[number]

export const CONTENT_KEY_BYTES = {
  A128GCM: 16,
  A192GCM: 24,
  A256GCM: 32,
  'A128CBC-HS256': 32,
  'A192CBC-HS384': 48,
  'A256CBC-HS512': 64,
} as const

/** How the content is encrypted. */
export type JweEncryption = keyof typeof CONTENT_KEY_BYTES

export function checkAmong(name: 'alg' | 'enc', value: unknown, allowed: readonly string[]): void {
  if (allowed.includes(value as string)) return
  throw new AutonymError('UNSUPPORTED_ALGORITHM', `${name} must be one of ${allowed.join(', ')}, not ${quote(value)}`)
}

const isAgreement = (alg: unknown): boolean => (AGREEMENT as readonly unknown[]).includes(alg)

/** The key's own `alg`, or else the strongest for its kind. */
export function defaultAlgorithm(key: PublicJwk): JweAlgorithm {
  if (key.kty === 'RSA') return isRsaOaep(key.alg) ? key.alg : 'RSA-OAEP-256'
  return isAgreement(key.alg) && key.alg !== 'ECDH-ES' ? (key.alg as JweAlgorithm) : 'ECDH-ES+A256KW'
}

/** Why nothing may be encrypted to a key under `alg`, or undefined if it may. */
export function encryptionMisfit(key: PublicJwk, alg: string): string | undefined {
  if (isRsaOaep(alg) ? key.kty !== 'RSA' : !isAgreementCurve(typeNameOf(key))) {
    return `${alg} needs a key ${isRsaOaep(alg) ? 'of type RSA' : 'on X25519 or a NIST curve'}, not ${quote(typeNameOf(key))}`
  }
  if (key.use !== undefined && key.use !== 'enc') return `the key has use ${quote(key.use)}, not "enc"`
  const servesWrapToo = key.alg === 'ECDH-ES' && isAgreement(alg)
  if (key.alg !== undefined && key.alg !== alg && !servesWrapToo) return `the key is for ${quote(key.alg)}, not ${alg}`
  const operations = key.key_ops
  if (operations && (!Array.isArray(operations) || operations.some((name) => name === 'sign' || name === 'verify'))) {
    return 'the key_ops of the key are for signatures'
  }
  return undefined
}
