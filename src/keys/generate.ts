import { bytesToNumberBE } from '@noble/curves/utils.js'
import { AutonymError, quote } from '../core/errors.ts'
import { isObject, ownMember } from '../core/json.ts'
import { randomBytes } from '../core/random.ts'
import type { AlgorithmSpec, KeyType } from './algorithms.ts'
import { EC_CURVES } from './curves.ts'
import {
  isOnCustomCurve,
  isSameKey,
  keyTypeOf,
  memberBytes,
  type PrivateJwk,
  parsePublicJwk,
  RSA_PRIVATE_MEMBERS,
  toPublicJwk,
} from './jwk.ts'
import { privateKeyFromBytes } from './raw.ts'

/** A new private JWK. `modulusLength` is for RSA: 2048 to 8192 bits. */
export async function generatePrivateKey(type: KeyType, { modulusLength = 2048 } = {}): Promise<PrivateJwk> {
  if (type === 'RSA') return generateRsaKey(checkModulusLength(modulusLength))
  if (type === 'Ed25519' || type === 'X25519') return privateKeyFromBytes(type, randomBytes(32))
  const curve = ownMember(EC_CURVES, type)
  if (!curve) throw new AutonymError('INVALID_ARGUMENT', `${quote(type)} is not a key type, such as Ed25519 or P-256`)
  return privateKeyFromBytes(type, curve.utils.randomSecretKey())
}

export async function generateKeyFor(spec: AlgorithmSpec): Promise<PrivateJwk> {
  return spec.custom ? spec.custom.generate() : generatePrivateKey(spec.keyType)
}

export function checkModulusLength(bits: number): number {
  if (bits >= 2048 && bits <= 8192 && bits % 256 === 0) return bits
  throw new AutonymError('INVALID_ARGUMENT', 'modulusLength must be a multiple of 256 from 2048 to 8192')
}

async function generateRsaKey(modulusLength: number): Promise<PrivateJwk> {
  const parameters = { name: 'RSA-PSS', hash: 'SHA-256', modulusLength, publicExponent: Uint8Array.of(1, 0, 1) }
  const { privateKey } = await crypto.subtle.generateKey(parameters, true, ['sign', 'verify'])
  const { alg, key_ops, ext, ...jwk } = await crypto.subtle.exportKey('jwk', privateKey)
  return parsePrivateJwk(jwk)
}

/** Checks the form of a private JWK and that its public half belongs to its private half. */
export function parsePrivateJwk(value: unknown): PrivateJwk {
  if (!isObject(value) || typeof value.d !== 'string') {
    throw new AutonymError('INVALID_KEY', 'the key must be a private JWK, with the member "d"')
  }
  const jwk = value as unknown as PrivateJwk
  if (isOnCustomCurve(jwk)) return jwk
  const type = keyTypeOf(parsePublicJwk(toPublicJwk(jwk)))
  if (!(type === 'RSA' ? isRsaPair(jwk) : isSameKey(privateKeyFromBytes(type, memberBytes(jwk, 'd')), jwk))) {
    throw new AutonymError('INVALID_KEY', 'the public half of the key does not belong to its private half')
  }
  return jwk
}

/** RFC 8017 §3.2. A signature made with one wrong factor would give the other away. */
function isRsaPair(jwk: PrivateJwk): boolean {
  const [n = 0n, e = 0n, d = 0n, p = 0n, q = 0n, dp, dq, qi = 0n] = ['n', 'e', ...RSA_PRIVATE_MEMBERS].map((member) =>
    bytesToNumberBE(memberBytes(jwk, member)),
  )
  const fits = (prime: bigint, exponent?: bigint): boolean =>
    prime > 2n && d % (prime - 1n) === exponent && (e * d) % (prime - 1n) === 1n
  return p * q === n && fits(p, dp) && fits(q, dq) && (q * qi) % p === 1n
}
