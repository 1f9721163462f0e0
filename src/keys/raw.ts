import { DER } from '@noble/curves/abstract/der.js'
import { ed25519, x25519 } from '@noble/curves/ed25519.js'
import { bytesToNumberBE, numberToVarBytesBE } from '@noble/curves/utils.js'
import { bytesToHex, concatBytes, hexToBytes } from '@noble/hashes/utils.js'
import { points } from '#platform/keys/points'
import { encodeBase64url } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import { LruCache } from '../core/lru.ts'
import type { EcCurve, KeyType } from './algorithms.ts'
import { EC_CURVES } from './curves.ts'
import { keyTypeOf, memberBytes, type PrivateJwk, type PublicJwk, parsePublicJwk, toPublicJwk } from './jwk.ts'

/** Reads 32 bytes for Ed25519 and X25519, a SEC 1 point (compressed or not) for EC curves, or PKCS #1 DER for RSA. */
export function publicKeyFromBytes(type: KeyType, bytes: Uint8Array): PublicJwk {
  return orInvalid(`the bytes must be a valid ${type} public key`, () => {
    if (type === 'RSA') {
      // RSAPublicKey is a sequence of two integers, the same shape as an ECDSA signature.
      const { r: modulus, s: exponent } = DER.toSig(bytes)
      const [n, e] = [modulus, exponent].map((number) => encodeBase64url(numberToVarBytesBE(number)))
      return parsePublicJwk({ kty: 'RSA', n, e })
    }
    if (type === 'Ed25519') checkEd25519Point(bytes)
    if (type === 'Ed25519' || type === 'X25519') {
      return parsePublicJwk({ kty: 'OKP', crv: type, x: encodeBase64url(bytes) })
    }
    return jwkOfPoint(type, points.convert(type, bytes, false))
  })
}

// A new key is looked at when its DID is resolved, when it is decoded and when it is imported.
const soundPoints = new LruCache<true>({ max: 2000 })

/**
 * Under a point of small order one fixed signature verifies every message, and under one of mixed order libraries
 * disagree about which signatures are good. No honest key is either, and OpenSSL objects to neither.
 */
export function checkEd25519Point(bytes: Uint8Array): void {
  const name = encodeBase64url(bytes)
  if (soundPoints.get(name)) return
  orInvalid('the Ed25519 key must be a curve point of prime order', () => {
    if (!points.hasPrimeOrder(bytes)) throw new Error('the point has torsion')
  })
  soundPoints.set(name, true)
}

function jwkOfPoint(crv: EcCurve, uncompressed: Uint8Array): PublicJwk {
  const yStart = (uncompressed.length + 1) / 2
  const [x, y] = [uncompressed.subarray(1, yStart), uncompressed.subarray(yStart)].map(encodeBase64url)
  return { kty: 'EC', crv, x, y }
}

/** The reverse of `publicKeyFromBytes`. EC points are compressed unless told otherwise. */
export function publicKeyToBytes(jwk: PublicJwk, { compressed = true } = {}): Uint8Array {
  const type = keyTypeOf(parsePublicJwk(toPublicJwk(jwk)))
  if (type === 'RSA') {
    const [r, s] = [bytesToNumberBE(memberBytes(jwk, 'n')), bytesToNumberBE(memberBytes(jwk, 'e'))]
    return hexToBytes(DER.hexFromSig({ r, s }))
  }
  if (type === 'Ed25519' || type === 'X25519') return memberBytes(jwk, 'x')
  const point = concatBytes(Uint8Array.of(4), memberBytes(jwk, 'x'), memberBytes(jwk, 'y'))
  return orInvalid(`the key must be a point on ${type}`, () => points.convert(type, point, compressed))
}

/** Reads an Ed25519 seed (alone, or followed by its public key as libsodium writes it), or a private scalar. */
export function privateKeyFromBytes(type: Exclude<KeyType, 'RSA'>, bytes: Uint8Array): PrivateJwk {
  return orInvalid(`the bytes must be a valid ${type} private key`, () => {
    if (type !== 'Ed25519' && type !== 'X25519') {
      return { ...jwkOfPoint(type, EC_CURVES[type].getPublicKey(bytes, false)), d: encodeBase64url(bytes) }
    }
    const secret = type === 'Ed25519' && bytes.length === 64 ? bytes.subarray(0, 32) : bytes
    const x = encodeBase64url((type === 'Ed25519' ? ed25519 : x25519).getPublicKey(secret))
    if (secret !== bytes && x !== encodeBase64url(bytes.subarray(32))) throw new Error('the halves do not match')
    return { kty: 'OKP', crv: type, x, d: encodeBase64url(secret) }
  })
}

export function publicKeyFromHex(type: KeyType, hex: string): PublicJwk {
  return publicKeyFromBytes(type, decodeHex(hex))
}

export function privateKeyFromHex(type: Exclude<KeyType, 'RSA'>, hex: string): PrivateJwk {
  return privateKeyFromBytes(type, decodeHex(hex))
}

export function publicKeyToHex(jwk: PublicJwk, options?: { compressed?: boolean }): string {
  return bytesToHex(publicKeyToBytes(jwk, options))
}

export function privateKeyToHex(jwk: PrivateJwk): string {
  if (jwk.kty === 'RSA') throw new AutonymError('UNSUPPORTED', 'an RSA private key has no hex form; use PEM or JWK')
  return bytesToHex(memberBytes(jwk, 'd'))
}

function decodeHex(hex: string): Uint8Array {
  return orInvalid('the key must be an even number of hex digits', () => hexToBytes(hex.trim().replace(/^0x/i, '')))
}

/** A library's own message is dropped, as it may quote the key. */
export function orInvalid<T>(message: string, read: () => T): T {
  try {
    return read()
  } catch (error) {
    throw error instanceof AutonymError ? error : new AutonymError('INVALID_KEY', message)
  }
}
