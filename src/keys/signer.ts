import { primitives } from '#platform/keys/primitives'
import { AutonymError } from '../core/errors.ts'
import {
  ALGORITHM_OF_CURVE,
  type AlgorithmSpec,
  type EcCurve,
  type KeyType,
  type SigningAlgorithm,
  signingSpec,
} from './algorithms.ts'
import { signBip340, type TaprootTweak, tweakPrivateKey } from './bip340.ts'
import { EC_CURVES, toLowS } from './curves.ts'
import { generateKeyFor, parsePrivateJwk } from './generate.ts'
import { checkKeyFits, memberBytes, type PrivateJwk, type PublicJwk, toPublicJwk, typeNameOf } from './jwk.ts'
import type { SignFunction } from './primitives.ts'
import { orInvalid } from './raw.ts'

/** Signs with one key under one algorithm. The private key may live anywhere. */
export interface Signer {
  readonly alg: SigningAlgorithm
  readonly publicJwk: PublicJwk
  /** Takes the message, not a digest, and gives the signature in JOSE form. BIP340 signs the bytes as given. */
  sign(data: Uint8Array): Promise<Uint8Array>
}

export interface SignerOptions {
  /** For BIP340 only: sign with the taproot output key, which is then the Signer's `publicJwk`. */
  taproot?: TaprootTweak
  /** For ES256K only: the data is a 32-byte digest, such as Ethereum's Keccak-256, and is not hashed again. */
  prehashed?: boolean
}

/**
 * A Signer for a key in memory. `alg` comes from the key's `alg` or its curve; an RSA key without one needs it named.
 *
 * @example
 * const signer = createSigner(privateKeyFromPem(pem), 'PS256')
 */
export function createSigner(privateJwk: PrivateJwk, alg?: SigningAlgorithm, options: SignerOptions = {}): Signer {
  const given = { ...parsePrivateJwk(privateJwk) }
  const chosen = alg ?? defaultAlgorithm(given)
  checkKeyFits(given, chosen)
  checkSignerOptions(chosen, options)
  const jwk = options.taproot ? tweakPrivateKey(given, options.taproot) : given
  const spec = signingSpec(chosen)
  const sign = options.prehashed ? digestSignFunction(jwk) : signFunction(jwk, spec)
  return {
    alg: chosen,
    publicJwk: Object.freeze(toPublicJwk(jwk)),
    sign: async (data) => normalizeSignature(spec, await sign(data)),
  }
}

/** A Signer for a new key that exists only inside it. To keep the key, use `generatePrivateKey` or a KeyStore. */
export async function generateSigner(alg: SigningAlgorithm = 'ES256'): Promise<Signer> {
  return createSigner(await generateKeyFor(signingSpec(alg)), alg)
}

export function defaultAlgorithm(jwk: PublicJwk): SigningAlgorithm {
  const type = typeNameOf(jwk)
  const alg = jwk.alg ?? ALGORITHM_OF_CURVE[type as KeyType]
  if (alg) return alg
  const example = type === 'RSA' ? ', such as PS256 or RS256' : ''
  const fix = type === 'X25519' ? 'it agrees on keys and cannot sign' : `name its algorithm${example}`
  throw new AutonymError('ALGORITHM_MISMATCH', `the key is ${type}: ${fix}`)
}

export function checkSignerOptions(alg: SigningAlgorithm, { taproot, prehashed }: SignerOptions): void {
  if (prehashed && alg !== 'ES256K') {
    throw new AutonymError('INVALID_ARGUMENT', `prehashed goes with ES256K, not ${alg}`)
  }
  if (taproot && alg !== 'BIP340') throw new AutonymError('INVALID_ARGUMENT', `taproot goes with BIP340, not ${alg}`)
}

export function normalizeSignature(spec: AlgorithmSpec, signature: Uint8Array): Uint8Array {
  return spec.scheme === 'ecdsa' ? toLowS(spec.keyType as EcCurve, signature) : signature
}

function signFunction(jwk: PrivateJwk, spec: AlgorithmSpec): SignFunction {
  const { custom } = spec
  if (custom) return (data) => custom.sign(jwk, data)
  if (spec.scheme === 'bip340') return (data) => signBip340(jwk, data)
  return orInvalid('the private key is malformed', () => primitives.importPrivateKey(jwk, spec))
}

function digestSignFunction(jwk: PrivateJwk): SignFunction {
  return (digest) => {
    if (digest.length !== 32) throw new AutonymError('INVALID_ARGUMENT', 'prehashed data must be 32 bytes')
    return EC_CURVES.secp256k1.sign(digest, memberBytes(jwk, 'd'), { prehash: false })
  }
}
