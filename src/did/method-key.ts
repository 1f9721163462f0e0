import { AutonymError, quote } from '../core/errors.ts'
import { ownMember } from '../core/json.ts'
import { decodeBase58 } from '../core/multiformats.ts'
import type { KeyType } from '../keys/algorithms.ts'
import { type PublicJwk, parsePublicJwk } from '../keys/jwk.ts'
import { publicKeyFromMultikey } from '../keys/multikey.ts'
import { publicKeyFromBytes, publicKeyFromHex } from '../keys/raw.ts'
import type { VerificationMethod } from './document.ts'

/** Types from before Multikey, whose key is bare bytes that only the type explains. */
const KEY_TYPES: Record<string, KeyType> = {
  Ed25519VerificationKey2018: 'Ed25519',
  X25519KeyAgreementKey2019: 'X25519',
  EcdsaSecp256k1VerificationKey2019: 'secp256k1',
  EcdsaSecp256r1VerificationKey2019: 'P-256',
}

// Decompressing a point costs more than checking a signature, and the resolver's cached methods are frozen.
const decodedKeys = new WeakMap<VerificationMethod, PublicJwk>()

/** The public key of a verification method, whichever way it is written. */
export function publicKeyOfMethod(method: VerificationMethod): PublicJwk {
  let jwk = decodedKeys.get(method)
  if (!jwk) {
    jwk = Object.freeze({ ...decode(method) })
    if (Object.isFrozen(method)) decodedKeys.set(method, jwk)
  }
  return jwk
}

function decode(method: VerificationMethod): PublicJwk {
  const { publicKeyJwk, publicKeyMultibase, publicKeyBase58, publicKeyHex } = method
  if (publicKeyJwk !== undefined) return parsePublicJwk(publicKeyJwk, `publicKeyJwk of ${quote(method.id)}`)
  if (typeof publicKeyMultibase === 'string') return publicKeyFromMultikey(publicKeyMultibase)
  const type = typeof method.type === 'string' ? ownMember(KEY_TYPES, method.type) : undefined
  if (type && typeof publicKeyBase58 === 'string') {
    return publicKeyFromBytes(type, decodeBase58(publicKeyBase58, 'publicKeyBase58'))
  }
  if (type && typeof publicKeyHex === 'string') return publicKeyFromHex(type, publicKeyHex)
  throw new AutonymError('INVALID_KEY', `${quote(method.id)} must hold its key as publicKeyJwk or publicKeyMultibase`)
}
