import { AutonymError } from '../core/errors.ts'
import { addMulticodec, decodeMultibase, encodeMultibase, splitMulticodec } from '../core/multiformats.ts'
import type { KeyType } from './algorithms.ts'
import { keyTypeOf, memberBytes, type PrivateJwk, type PublicJwk } from './jwk.ts'
import { privateKeyFromBytes, publicKeyFromBytes, publicKeyToBytes } from './raw.ts'

const PUBLIC_CODECS: Record<KeyType, number> = {
  Ed25519: 0xed,
  X25519: 0xec,
  secp256k1: 0xe7,
  'P-256': 0x1200,
  'P-384': 0x1201,
  'P-521': 0x1202,
  RSA: 0x1205,
}

const PRIVATE_CODECS: Record<Exclude<KeyType, 'RSA'>, number> = {
  Ed25519: 0x1300,
  secp256k1: 0x1301,
  X25519: 0x1302,
  'P-256': 0x1306,
  'P-384': 0x1307,
  'P-521': 0x1308,
}

/** The value of `publicKeyMultibase`, and the body of a did:key. */
export function publicKeyToMultikey(jwk: PublicJwk): string {
  return encodeMultibase(addMulticodec(PUBLIC_CODECS[keyTypeOf(jwk)], publicKeyToBytes(jwk)))
}

export function publicKeyFromMultikey(multikey: string): PublicJwk {
  const { type, bytes } = decode(multikey, PUBLIC_CODECS, 'public')
  const jwk = publicKeyFromBytes(type, bytes)
  if (jwk.kty === 'EC' && bytes[0] === 4) {
    throw new AutonymError('INVALID_KEY', `a Multikey must hold the compressed ${type} point`)
  }
  return jwk
}

/** The value of `secretKeyMultibase`. */
export function privateKeyToMultikey(jwk: PrivateJwk): string {
  const type = keyTypeOf(jwk)
  if (type === 'RSA') throw new AutonymError('UNSUPPORTED', 'an RSA private key has no Multikey form; use PEM or JWK')
  return encodeMultibase(addMulticodec(PRIVATE_CODECS[type], memberBytes(jwk, 'd')))
}

export function privateKeyFromMultikey(multikey: string): PrivateJwk {
  const { type, bytes } = decode(multikey, PRIVATE_CODECS, 'private')
  return privateKeyFromBytes(type, bytes)
}

function decode<T extends KeyType>(
  multikey: string,
  codecs: Record<T, number>,
  half: string,
): { type: T; bytes: Uint8Array } {
  if (typeof multikey !== 'string') throw new AutonymError('INVALID_KEY', 'a Multikey must be a string')
  const { code, bytes } = splitMulticodec(decodeMultibase(multikey, 'the Multikey'), 'the Multikey')
  const type = (Object.keys(codecs) as T[]).find((candidate) => codecs[candidate] === code)
  if (!type) throw new AutonymError('INVALID_KEY', `multicodec 0x${code.toString(16)} is not a supported ${half} key`)
  return { type, bytes }
}
