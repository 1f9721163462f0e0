// Where @decentralized-identity/did-auth-jose departs from the standards. All of it is behind the `didAuthJose` option.
import { secp256k1 } from '@noble/curves/secp256k1.js'
import { decodeBase64url, digestBase64url, encodeBase64url } from '../../core/bytes.ts'
import { parseDateTime } from '../../core/time.ts'
import { type DidDocument, RELATIONSHIPS } from '../../did/document.ts'
import type { DidRecipient } from '../../did/jwt/encrypt.ts'
import type { SignedParts } from '../../jose/jws.ts'
import { bareKey, type PublicJwk } from '../../keys/jwk.ts'

const { Signature } = secp256k1

/** Its ES256K signatures are DER. */
export function toLegacySignature(jws: string, alg: string): string {
  if (alg !== 'ES256K') return jws
  const start = jws.lastIndexOf('.') + 1
  const signature = Signature.fromBytes(decodeBase64url(jws.slice(start), 'the signature'), 'compact')
  return jws.slice(0, start) + encodeBase64url(signature.toBytes('der'))
}

export function fromLegacySignature(jws: SignedParts): SignedParts {
  if (jws.header.alg !== 'ES256K' || jws.signature.length === 64) return jws
  try {
    return { ...jws, signature: Signature.fromBytes(jws.signature, 'der').toBytes('compact') }
  } catch {
    // Left as it is, it fails as any other bad signature does.
    return jws
  }
}

/** Its RSA-OAEP-256 really uses SHA-1, so only RSA-OAEP reaches it. */
export function toLegacyRecipient(recipient: DidRecipient): DidRecipient {
  const { kty, alg } = recipient.key
  return kty === 'RSA' && alg === undefined ? { ...recipient, alg: 'RSA-OAEP' } : recipient
}

/** Its access tokens give times as ISO 8601 text. */
export function fromLegacyTime(time: unknown): unknown {
  return typeof time === 'string' ? parseDateTime(time, 'exp of the access token') : time
}

/** It reads the times of a login response from the header, as text. */
export function legacyLoginHeader(iat: number, exp: number): { iat: string; exp: string } {
  return { iat: String(iat), exp: String(exp) }
}

/** Its thumbprints are SHA-512. */
export function legacyThumbprint(jwk: PublicJwk): string {
  return digestBase64url('sha512', JSON.stringify(bareKey(jwk)))
}

/** Its documents have a `publicKey` array and list no key for anything. */
export function hasNoRelationships(document: DidDocument): boolean {
  return RELATIONSHIPS.every((name) => document[name] === undefined)
}
