import { ed25519, x25519 } from '@noble/curves/ed25519.js'
import { agree } from '#platform/keys/primitives'
import { toBufferSource } from '../core/bytes.ts'
import { AutonymError, quote } from '../core/errors.ts'
import { isAgreementCurve, isRsaOaep, type RsaOaepAlgorithm } from './algorithms.ts'
import { parsePrivateJwk } from './generate.ts'
import {
  bareKey,
  memberBytes,
  type PrivateJwk,
  type PublicJwk,
  parsePublicJwk,
  toPublicJwk,
  typeNameOf,
} from './jwk.ts'
import { orInvalid, privateKeyFromBytes, publicKeyFromBytes, publicKeyToBytes } from './raw.ts'
import { importCryptoKey, oaepParameters } from './webcrypto.ts'

/** The private-key step of decryption. The key may live anywhere; the operation that does not fit it is refused. */
export interface Decrypter {
  /** The key to encrypt to. For an Ed25519 key it is the X25519 key that did:key derives from it. */
  readonly publicJwk: PublicJwk
  /** RSAES-OAEP. Every bad ciphertext is the same DECRYPTION_FAILED. */
  decrypt(alg: RsaOaepAlgorithm, ciphertext: Uint8Array): Promise<Uint8Array>
  /** ECDH with a peer's key, which is checked first. Gives the raw secret Z, for a KDF. */
  agree(peer: PublicJwk): Promise<Uint8Array>
}

/**
 * A Decrypter for a key in memory: RSA, X25519, Ed25519 or a NIST curve.
 *
 * @example
 * const secret = await createDecrypter(await generatePrivateKey('X25519')).agree(header.epk)
 */
export function createDecrypter(privateJwk: PrivateJwk): Decrypter {
  const given = { ...parsePrivateJwk(privateJwk) }
  if (given.use !== undefined && given.use !== 'enc') {
    throw new AutonymError('ALGORITHM_MISMATCH', `the key has use ${quote(given.use)}, not "enc"`)
  }
  checkCanDecrypt(typeNameOf(given))
  const jwk = toDecryptionKey(given)
  const imported: Partial<Record<RsaOaepAlgorithm, CryptoKey>> = {}
  return {
    publicJwk: Object.freeze(toPublicJwk(jwk)),
    async decrypt(alg, ciphertext) {
      checkOaepFits(jwk, alg)
      imported[alg] ??= await importCryptoKey(jwk, oaepParameters(alg), ['decrypt'])
      return decryptOaep(imported[alg], ciphertext)
    },
    async agree(peer) {
      const checked = parsePeerKey(jwk, peer)
      return orInvalid('the key of the peer gives no shared secret', () => agree(jwk, checked))
    },
  }
}

export async function decryptOaep(key: CryptoKey, ciphertext: Uint8Array): Promise<Uint8Array> {
  try {
    return new Uint8Array(await crypto.subtle.decrypt('RSA-OAEP', key, toBufferSource(ciphertext)))
  } catch {
    throw decryptionFailed()
  }
}

/** RFC 8017 §7.1.2: the reason must stay hidden. */
export function decryptionFailed(): AutonymError {
  return new AutonymError('DECRYPTION_FAILED', 'the ciphertext was altered or is for another key')
}

export function checkCanDecrypt(type: string | undefined): void {
  if (type === 'RSA' || type === 'Ed25519' || isAgreementCurve(type)) return
  throw new AutonymError('ALGORITHM_MISMATCH', `a key of type ${quote(type)} can neither decrypt nor agree`)
}

export function checkOaepFits(jwk: PublicJwk, alg: string): void {
  if (!isRsaOaep(alg)) {
    throw new AutonymError('UNSUPPORTED_ALGORITHM', `alg must be RSA-OAEP or RSA-OAEP-256, not ${quote(alg)}`)
  }
  if (jwk.kty !== 'RSA') throw new AutonymError('ALGORITHM_MISMATCH', `${alg} needs an RSA key, not ${jwk.crv}`)
  if (isRsaOaep(jwk.alg) && jwk.alg !== alg) {
    throw new AutonymError('ALGORITHM_MISMATCH', `the key is for ${jwk.alg}, not ${alg}`)
  }
}

export function toDecryptionKey(jwk: PrivateJwk): PrivateJwk {
  if (jwk.crv !== 'Ed25519') return jwk
  return privateKeyFromBytes('X25519', ed25519.utils.toMontgomerySecret(memberBytes(jwk, 'd')))
}

export function toEncryptionKey(jwk: PublicJwk): PublicJwk {
  if (jwk.crv !== 'Ed25519') return jwk
  return publicKeyFromBytes('X25519', ed25519.utils.toMontgomery(memberBytes(jwk, 'x')))
}

// Clamping makes every X25519 scalar a multiple of the cofactor, so any one of them exposes a point of small order.
const PROBE_SCALAR = new Uint8Array(32)

/** A point off the curve would leak the private key piece by piece, and not every back end looks for one. */
export function parsePeerKey(own: PublicJwk, value: unknown): PublicJwk {
  const peer = bareKey(parsePublicJwk(value, 'the key of the peer'))
  if (!isAgreementCurve(own.crv) || own.kty !== peer.kty || own.crv !== peer.crv) {
    const types = `${typeNameOf(own)} and ${quote(typeNameOf(peer))}`
    throw new AutonymError('ALGORITHM_MISMATCH', `ECDH needs two keys on the same curve, not ${types}`)
  }
  const point = publicKeyToBytes(peer)
  if (peer.crv === 'X25519') {
    orInvalid('the key of the peer must be a point of large order', () => x25519.getSharedSecret(PROBE_SCALAR, point))
  }
  return peer
}
