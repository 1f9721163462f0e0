import { encodeBase64url } from '../core/bytes.ts'
import { type AlgorithmSpec, HASH_LENGTHS, OAEP_HASHES, type RsaOaepAlgorithm } from './algorithms.ts'
import { bareKey, integerBytes, type PublicJwk, RSA_PRIVATE_MEMBERS } from './jwk.ts'

/** One object for generating, importing and using a key: WebCrypto ignores the members that a call does not take. */
export interface WebCryptoParameters {
  name: string
  hash?: string
  namedCurve?: string
  saltLength?: number
}

export function signatureParameters(spec: AlgorithmSpec): WebCryptoParameters {
  const hash = spec.hash.replace('sha', 'SHA-')
  if (spec.scheme === 'eddsa') return { name: 'Ed25519' }
  if (spec.scheme === 'ecdsa') return { name: 'ECDSA', namedCurve: spec.keyType, hash }
  return {
    name: spec.scheme === 'rsa-pss' ? 'RSA-PSS' : 'RSASSA-PKCS1-v1_5',
    hash,
    saltLength: HASH_LENGTHS[spec.hash],
  }
}

export function oaepParameters(alg: RsaOaepAlgorithm): WebCryptoParameters {
  return { name: 'RSA-OAEP', hash: OAEP_HASHES[alg] }
}

/** The numbers of a key and nothing else, without the leading zeros that browsers refuse. */
export function keyMaterial(jwk: PublicJwk & { d?: string }): JsonWebKey {
  if (jwk.kty !== 'RSA') return { ...bareKey(jwk), ...(jwk.d && { d: jwk.d }) }
  const members = ['n', 'e', ...(jwk.d ? RSA_PRIVATE_MEMBERS : [])]
  return { kty: 'RSA', ...Object.fromEntries(members.map((name) => [name, encodeBase64url(integerBytes(jwk, name))])) }
}

/** Imports a key so that it cannot be read back. */
export function importCryptoKey(
  jwk: PublicJwk,
  parameters: WebCryptoParameters,
  usages: KeyUsage[],
): Promise<CryptoKey> {
  return crypto.subtle.importKey('jwk', keyMaterial(jwk), parameters, false, usages)
}
