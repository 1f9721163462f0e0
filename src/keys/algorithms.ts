import type { HashName } from '../core/codec.ts'
import { AutonymError, quote } from '../core/errors.ts'
import type { PrivateJwk, PublicJwk } from './jwk.ts'

export type EcCurve = 'P-256' | 'P-384' | 'P-521' | 'secp256k1'
export type KeyType = 'Ed25519' | 'X25519' | EcCurve | 'RSA'

export interface AlgorithmSpec {
  keyType: KeyType
  scheme: 'eddsa' | 'ecdsa' | 'rsa-pkcs1' | 'rsa-pss' | 'bip340' | 'custom'
  hash: HashName
  /** Absent for RSA, where the modulus decides. */
  signatureLength?: number
  /** Where present, it does all the work, and `hash` means nothing. */
  custom?: CustomAlgorithm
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

/** What a Signer can carry: a JOSE algorithm, BIP-340 Schnorr, or a name given to `registerAlgorithm`. */
export type SigningAlgorithm = SignatureAlgorithm | 'BIP340' | (string & Record<never, never>)

export type RsaOaepAlgorithm = 'RSA-OAEP' | 'RSA-OAEP-256'

/** What a key is kept for. An `ECDH-ES` key serves that algorithm with and without key wrap. */
export type KeyAlgorithm = SigningAlgorithm | RsaOaepAlgorithm | 'ECDH-ES'

/** The built-in JOSE signature algorithms. */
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

export const OAEP_HASHES: Record<RsaOaepAlgorithm, string> = { 'RSA-OAEP': 'SHA-1', 'RSA-OAEP-256': 'SHA-256' }

export const AGREEMENT_CURVES = ['X25519', 'P-256', 'P-384', 'P-521'] as const
export type AgreementCurve = (typeof AGREEMENT_CURVES)[number]

const BIP340: AlgorithmSpec = { keyType: 'secp256k1', scheme: 'bip340', hash: 'sha256', signatureLength: 64 }

const joseAlgorithms = new Map<unknown, AlgorithmSpec>(Object.entries(ALGORITHMS))

/** Takes only what a JWS header may name. */
export function algorithmSpec(alg: unknown): AlgorithmSpec {
  const spec = joseAlgorithms.get(alg)
  if (spec) return spec
  const known = [...joseAlgorithms.keys()].join(', ')
  throw new AutonymError('UNSUPPORTED_ALGORITHM', `alg must be one of ${known}, not ${quote(alg)}`)
}

/** Takes BIP340 too, so it is not for a name that came from a JWS header. */
export function signingSpec(alg: unknown): AlgorithmSpec {
  return alg === 'BIP340' ? BIP340 : algorithmSpec(alg)
}

export function isRsaOaep(alg: unknown): alg is RsaOaepAlgorithm {
  return alg === 'RSA-OAEP' || alg === 'RSA-OAEP-256'
}

export function isEncryptionAlgorithm(alg: unknown): boolean {
  return alg === 'ECDH-ES' || isRsaOaep(alg)
}

export function isAgreementCurve(type: unknown): type is AgreementCurve {
  return AGREEMENT_CURVES.includes(type as AgreementCurve)
}

/** A signature algorithm of the application's own, on a built-in key type or on a new curve. */
export interface CustomAlgorithm {
  /** Its `alg` in a JWS header. */
  name: string
  /** `RSA`, or the `crv` of its keys, whose `kty` is `OKP` or `EC`. */
  keyType: string
  signatureLength?: number
  generate(): PrivateJwk | Promise<PrivateJwk>
  sign(key: PrivateJwk, data: Uint8Array): Uint8Array | Promise<Uint8Array>
  /** The key comes from outside. On a new curve nothing but its `crv` has been checked. */
  verify(key: PublicJwk, data: Uint8Array, signature: Uint8Array): boolean | Promise<boolean>
}

const RESERVED_NAMES = /^(none|dir|BIP340|ES256K-R|HS\d+|RSA-OAEP.*|ECDH-.*)$/i
const customKeyTypes = new Set<unknown>()

/**
 * Adds an algorithm to Signers, SoftwareKeyStore and JWS, for the whole process. No name can be taken over.
 *
 * @example
 * registerAlgorithm({ name: 'Ed448', keyType: 'Ed448', generate, sign, verify })
 */
export function registerAlgorithm(custom: CustomAlgorithm): void {
  const { name, keyType, signatureLength } = custom
  const hasFunctions = [custom.generate, custom.sign, custom.verify].every((member) => typeof member === 'function')
  if (typeof name !== 'string' || !/^[\w+-]{1,32}$/.test(name) || typeof keyType !== 'string' || !hasFunctions) {
    throw new AutonymError('INVALID_ARGUMENT', 'an algorithm needs a short name, a keyType, generate, sign and verify')
  }
  if (joseAlgorithms.has(name) || RESERVED_NAMES.test(name)) {
    throw new AutonymError('CONFLICT', `the algorithm name ${quote(name)} is taken`)
  }
  joseAlgorithms.set(name, { keyType: keyType as KeyType, scheme: 'custom', hash: 'sha256', signatureLength, custom })
  customKeyTypes.add(keyType)
}

export function hasCustomAlgorithms(): boolean {
  return customKeyTypes.size > 0
}

export function isCustomKeyType(type: unknown): boolean {
  return customKeyTypes.has(type)
}
