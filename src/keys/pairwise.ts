import { invert } from '@noble/curves/abstract/modular.js'
import { bytesToNumberBE, numberToBytesBE, numberToVarBytesBE } from '@noble/curves/utils.js'
import { hkdf } from '@noble/hashes/hkdf.js'
import { hmac } from '@noble/hashes/hmac.js'
import { sha512 } from '@noble/hashes/sha2.js'
import { concatBytes } from '@noble/hashes/utils.js'
import { isPrime } from '#platform/keys/primes'
import { encodeBase64url, toBytes } from '../core/bytes.ts'
import { AutonymError, quote } from '../core/errors.ts'
import { EC_CURVES } from './curves.ts'
import { parsePrivateJwk } from './generate.ts'
import type { PrivateJwk } from './jwk.ts'
import { privateKeyFromBytes } from './raw.ts'

const TYPES = ['Ed25519', 'X25519', 'P-256', 'secp256k1', 'RSA'] as const
export type PairwiseKeyType = (typeof TYPES)[number]

export interface PairwiseOptions {
  /** A secret of at least 16 bytes. */
  seed: Uint8Array
  /** Which of the owner's identities this is, such as its DID. */
  persona: string
  /** The other party. */
  peer: string
  /** For RSA. Default: 2048. */
  modulusLength?: 2048 | 3072 | 4096
}

const SALT = toBytes('autonym pairwise key v1')
const RSA_EXPONENT = 65537n

/**
 * The key that a persona shows to one peer. The same inputs give the same key; peers cannot link theirs.
 *
 * secp256k1 and RSA follow Microsoft's verifiable credentials SDK, in which the type and size are no input:
 * such keys for the same persona and peer share secret material, so use only one of them.
 *
 * @example
 * const jwk = await derivePairwiseKey('P-256', { seed, persona: 'did:example:alice', peer: 'did:example:bob' })
 */
export async function derivePairwiseKey(type: PairwiseKeyType, options: PairwiseOptions): Promise<PrivateJwk> {
  checkInputs(type, options)
  if (type !== 'secp256k1' && type !== 'RSA') return separatedKey(type, options)
  const personaKey = hmac(sha512, options.seed, toBytes(options.persona))
  const peer = toBytes(options.peer)
  if (type === 'RSA') return rsaKey(personaKey, peer, options.modulusLength ?? 2048)
  const { Fn } = EC_CURVES.secp256k1.Point
  return privateKeyFromBytes(type, Fn.toBytes(Fn.create(bytesToNumberBE(hmac(sha512, personaKey, peer)))))
}

function checkInputs(type: PairwiseKeyType, options: PairwiseOptions): void {
  const refuse = (message: string): never => {
    throw new AutonymError('INVALID_ARGUMENT', message)
  }
  const { seed, modulusLength = 2048 } = options
  if (!TYPES.includes(type)) refuse(`a pairwise key is one of ${TYPES.join(', ')}, not ${quote(type)}`)
  if (!(seed instanceof Uint8Array) || seed.length < 16) refuse('seed must be at least 16 bytes')
  if (![2048, 3072, 4096].includes(modulusLength)) refuse('modulusLength must be 2048, 3072 or 4096')
  for (const field of ['persona', 'peer'] as const) {
    const value = options[field]
    // Every lone surrogate has the same UTF-8, which would give two peers one key.
    if (typeof value !== 'string' || !/^\P{Cs}+$/u.test(value)) refuse(`${field} must be well-formed text, not empty`)
  }
}

function separatedKey(type: 'Ed25519' | 'X25519' | 'P-256', { seed, persona, peer }: PairwiseOptions): PrivateJwk {
  const fields = [type, persona, peer].map(toBytes)
  const info = concatBytes(...fields.flatMap((field) => [numberToBytesBE(field.length, 4), field]))
  if (type !== 'P-256') return privateKeyFromBytes(type, hkdf(sha512, seed, SALT, info, 32))
  // FIPS 186-5 §A.2.1: the extra bytes make the bias of the reduction negligible.
  const { Fn } = EC_CURVES[type].Point
  return privateKeyFromBytes(
    type,
    Fn.toBytes((bytesToNumberBE(hkdf(sha512, seed, SALT, info, 48)) % (Fn.ORDER - 1n)) + 1n),
  )
}

async function rsaKey(personaKey: Uint8Array, peer: Uint8Array, modulusLength: number): Promise<PrivateJwk> {
  const startOfP = expand(personaKey, peer, modulusLength / 16)
  const [p, q] = await Promise.all([nextPrime(startOfP), nextPrime(expand(startOfP, peer, modulusLength / 16))])
  const d = invert(RSA_EXPONENT, (p - 1n) * (q - 1n))
  const numbers = { n: p * q, e: RSA_EXPONENT, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: invert(q, p) }
  const members = Object.entries(numbers).map(([name, value]) => [name, encodeBase64url(numberToVarBytesBE(value))])
  return parsePrivateJwk({ kty: 'RSA', ...Object.fromEntries(members) })
}

function expand(key: Uint8Array, peer: Uint8Array, length: number): Uint8Array {
  let output: Uint8Array = hmac(sha512, key, peer)
  while (output.length < length) output = concatBytes(output, hmac(sha512, key, output))
  return output
}

async function nextPrime(start: Uint8Array): Promise<bigint> {
  let candidate = bytesToNumberBE(start) | (1n << BigInt(start.length * 8 - 1)) | 1n
  // Where e divides p - 1 there is no private exponent. The SDK fails on such a prime; here it is passed over.
  while (candidate % RSA_EXPONENT === 1n || !(await isPrime(candidate))) candidate += 2n
  return candidate
}
