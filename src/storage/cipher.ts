/** XChaCha20-Poly1305 under one key, nonce and associated data. `decrypt` throws for anything that was altered. */
export type Cipher = (
  key: Uint8Array,
  nonce: Uint8Array,
  associated: Uint8Array,
) => { encrypt(plaintext: Uint8Array): Uint8Array; decrypt(ciphertext: Uint8Array): Uint8Array }
