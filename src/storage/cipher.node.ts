import { libsodium } from '../core/addons.node.ts'
import type { Cipher } from './cipher.ts'
import { cipher as portable } from './cipher.web.ts'

const TAG_LENGTH = 16

export const cipher: Cipher = (key, nonce, associated) => {
  const sodium = libsodium()
  if (!sodium) return portable(key, nonce, associated)
  return {
    encrypt(plaintext) {
      const ciphertext = new Uint8Array(plaintext.length + TAG_LENGTH)
      sodium.crypto_aead_xchacha20poly1305_ietf_encrypt(ciphertext, plaintext, associated, null, nonce, key)
      return ciphertext
    },
    decrypt(ciphertext) {
      const plaintext = new Uint8Array(ciphertext.length - TAG_LENGTH)
      sodium.crypto_aead_xchacha20poly1305_ietf_decrypt(plaintext, null, ciphertext, associated, nonce, key)
      return plaintext
    },
  }
}
