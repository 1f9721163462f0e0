import { AutonymError, quote } from '../core/errors.ts'
import { isObject, ownMember } from '../core/json.ts'
import { randomBytes } from '../core/random.ts'
import type { KeyType } from './algorithms.ts'
import { EC_CURVES } from './curves.ts'
import { isSameKey, keyTypeOf, memberBytes, type PrivateJwk, parsePublicJwk, toPublicJwk } from './jwk.ts'
import { privateKeyFromBytes } from './raw.ts'

export async function generatePrivateKey(type: KeyType, { modulusLength = 2048 } = {}): Promise<PrivateJwk> {
  if (type === 'RSA') return generateRsaKey(modulusLength)
  if (type === 'Ed25519' || type === 'X25519') return privateKeyFromBytes(type, randomBytes(32))
  const curve = ownMember(EC_CURVES, type)
  if (!curve) throw new AutonymError('INVALID_ARGUMENT', `${quote(type)} is not a key type, such as Ed25519 or P-256`)
  return privateKeyFromBytes(type, curve.utils.randomSecretKey())
}

async function generateRsaKey(modulusLength: number): Promise<PrivateJwk> {
  const parameters = { name: 'RSA-PSS', hash: 'SHA-256', modulusLength, publicExponent: Uint8Array.of(1, 0, 1) }
  const { privateKey } = await crypto.subtle.generateKey(parameters, true, ['sign', 'verify'])
  const { alg, key_ops, ext, ...jwk } = await crypto.subtle.exportKey('jwk', privateKey)
  return parsePrivateJwk(jwk)
}

/** Checks the form of a private JWK and, on a curve, that its public half belongs to its private half. */
export function parsePrivateJwk(value: unknown): PrivateJwk {
  if (!isObject(value) || typeof value.d !== 'string') {
    throw new AutonymError('INVALID_KEY', 'the key must be a private JWK, with the member "d"')
  }
  const jwk = value as unknown as PrivateJwk
  const type = keyTypeOf(parsePublicJwk(toPublicJwk(jwk)))
  if (type !== 'RSA' && !isSameKey(privateKeyFromBytes(type, memberBytes(jwk, 'd')), jwk)) {
    throw new AutonymError('INVALID_KEY', 'the public half of the key does not belong to its private half')
  }
  return jwk
}
