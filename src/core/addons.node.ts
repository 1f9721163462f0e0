import { createRequire } from 'node:module'

type Bytes = Uint8Array

interface Sodium {
  crypto_sign_verify_detached(signature: Bytes, data: Bytes, key: Bytes): boolean
  crypto_scalarmult_ed25519_noclamp(product: Bytes, scalar: Bytes, point: Bytes): void
  crypto_aead_xchacha20poly1305_ietf_encrypt(
    out: Bytes,
    plain: Bytes,
    aad: Bytes,
    _: null,
    nonce: Bytes,
    key: Bytes,
  ): void
  crypto_aead_xchacha20poly1305_ietf_decrypt(
    out: Bytes,
    _: null,
    sealed: Bytes,
    aad: Bytes,
    nonce: Bytes,
    key: Bytes,
  ): void
}

interface Secp256k1 {
  publicKeyVerify(key: Bytes): boolean
  signatureNormalize(signature: Bytes): Bytes
  ecdsaVerify(signature: Bytes, digest: Bytes, key: Bytes): boolean
}

/** Loads on first use. Undefined where the package is absent, has no binary for this platform, or is switched off. */
function optionalAddon<T>(name: string): () => T | undefined {
  let loaded: { addon?: T } | undefined
  function load(): T | undefined {
    try {
      return process.env.AUTONYM_NATIVE === '0' ? undefined : createRequire(import.meta.url)(name)
    } catch {
      return undefined
    }
  }
  return () => {
    loaded ??= { addon: load() }
    return loaded.addon
  }
}

export const libsodium = optionalAddon<Sodium>('sodium-native')
// The main entry would fall back to `elliptic`, which is slower than OpenSSL.
export const libsecp256k1 = optionalAddon<Secp256k1>('secp256k1/bindings.js')
