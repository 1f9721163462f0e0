import type { HashName } from '../core/codec.ts'
import { AutonymError, quote } from '../core/errors.ts'
import { ownMember } from '../core/json.ts'

export type EcCurve = 'P-256' | 'P-384' | 'P-521' | 'secp256k1'
export type KeyType = 'Ed25519' | 'X25519' | EcCurve | 'RSA'

export interface AlgorithmSpec {
  keyType: KeyType
  scheme: 'eddsa' | 'ecdsa' | 'rsa-pkcs1' | 'rsa-pss'
  hash: HashName
  /** Absent for RSA, where the modulus decides. */
  signatureLength?: number
}

const ED25519: AlgorithmSpec = { keyType: 'Ed25519', scheme: 'eddsa', hash: 'sha512', signatureLength: 64 }

const ALGORITHMS = {
  EdDSA: ED25519,
  // RFC 9864 names the curve in the algorithm.
  Ed25519: ED25519,
  ES256: { keyType: 'P-256', scheme: 'ecdsa', hash: 'sha256', signatureLength: 64 },
  ES384: { keyType: 'P-384', scheme: 'ecdsa', hash: 'sha384', signatureLength: 96 },
  ES512: { keyType: 'P-521', scheme: 'ecdsa', hash: 'sha512', signatureLength: 132 },
  ES256K: { keyType: 'secp256k1', scheme: 'ecdsa', hash: 'sha256', signatureLength: 64 },
  RS256: { keyType: 'RSA', scheme: 'rsa-pkcs1', hash: 'sha256' },
  RS384: { keyType: 'RSA', scheme: 'rsa-pkcs1', hash: 'sha384' },
  RS512: { keyType: 'RSA', scheme: 'rsa-pkcs1', hash: 'sha512' },
  PS256: { keyType: 'RSA', scheme: 'rsa-pss', hash: 'sha256' },
  PS384: { keyType: 'RSA', scheme: 'rsa-pss', hash: 'sha384' },
  PS512: { keyType: 'RSA', scheme: 'rsa-pss', hash: 'sha512' },
} as const satisfies Record<string, AlgorithmSpec>

export type SignatureAlgorithm = keyof typeof ALGORITHMS

export const SIGNATURE_ALGORITHMS = Object.keys(ALGORITHMS) as readonly SignatureAlgorithm[]

export const HASH_LENGTHS: Record<HashName, number> = { sha256: 32, sha384: 48, sha512: 64 }

/** RSA is absent: one RSA key fits six algorithms, so its owner has to say which. */
export const ALGORITHM_OF_CURVE: Partial<Record<KeyType, SignatureAlgorithm>> = {
  Ed25519: 'EdDSA',
  'P-256': 'ES256',
  'P-384': 'ES384',
  'P-521': 'ES512',
  secp256k1: 'ES256K',
}

export function algorithmSpec(alg: unknown): AlgorithmSpec {
  const spec = typeof alg === 'string' ? ownMember<AlgorithmSpec>(ALGORITHMS, alg) : undefined
  if (spec) return spec
  throw new AutonymError(
    'UNSUPPORTED_ALGORITHM',
    `alg must be one of ${SIGNATURE_ALGORITHMS.join(', ')}, not ${quote(alg)}`,
  )
}
