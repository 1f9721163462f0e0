import { concatBytes } from '@noble/hashes/utils.js'
import { cipher } from '#platform/storage/cipher'
import { decodeBase64url, encodeBase64url, toBytes } from '../core/bytes.ts'
import { randomBytes } from '../core/random.ts'

const NONCE_LENGTH = 24

/** XChaCha20-Poly1305, as base64url of nonce and ciphertext. `label` is authenticated, not stored. */
export function seal(key: Uint8Array, label: string, plaintext: Uint8Array): string {
  const nonce = randomBytes(NONCE_LENGTH)
  return encodeBase64url(concatBytes(nonce, cipher(key, nonce, toBytes(label)).encrypt(plaintext)))
}

/** Gives undefined for another key, another label or altered data. */
export function unseal(key: Uint8Array, label: string, sealed: string): Uint8Array | undefined {
  try {
    const bytes = decodeBase64url(sealed, 'sealed data')
    return cipher(key, bytes.subarray(0, NONCE_LENGTH), toBytes(label)).decrypt(bytes.subarray(NONCE_LENGTH))
  } catch {
    return undefined
  }
}
