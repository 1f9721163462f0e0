import { hash } from 'node:crypto'
import { createRequire } from 'node:module'
import { concatBytes } from '@noble/hashes/utils.js'
import { memberBytes, type PublicJwk } from './jwk.ts'
import type { VerifyFunction } from './primitives.ts'

interface Sodium {
  crypto_sign_verify_detached(signature: Uint8Array, data: Uint8Array, key: Uint8Array): boolean
  crypto_scalarmult_ed25519_noclamp(product: Uint8Array, scalar: Uint8Array, point: Uint8Array): void
}

interface Secp256k1 {
  publicKeyVerify(key: Uint8Array): boolean
  signatureNormalize(signature: Uint8Array): Uint8Array
  ecdsaVerify(signature: Uint8Array, digest: Uint8Array, key: Uint8Array): boolean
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

/** A check that is faster than OpenSSL's, where one is installed for the curve. */
export function nativeVerifier(jwk: PublicJwk): VerifyFunction | undefined {
  if (jwk.kty === 'OKP' && jwk.crv === 'Ed25519') return ed25519Verifier(jwk)
  return jwk.kty === 'EC' && jwk.crv === 'secp256k1' ? secp256k1Verifier(jwk) : undefined
}

function ed25519Verifier(jwk: PublicJwk): VerifyFunction | undefined {
  const addon = libsodium()
  const key = memberBytes(jwk, 'x').slice()
  return addon && ((_, data, signature) => addon.crypto_sign_verify_detached(signature, data, key))
}

function secp256k1Verifier(jwk: PublicJwk): VerifyFunction | undefined {
  const addon = libsecp256k1()
  if (!addon) return undefined
  const key = concatBytes(Uint8Array.of(4), memberBytes(jwk, 'x'), memberBytes(jwk, 'y'))
  if (!addon.publicKeyVerify(key)) throw new Error('the point is not on the curve')
  // The library takes only the lower s, and lowers it in place: the caller's bytes must stay as they are.
  const lowered = new Uint8Array(64)
  return (spec, data, signature) => {
    lowered.set(signature)
    try {
      return addon.ecdsaVerify(addon.signatureNormalize(lowered), hash(spec.hash, data, 'buffer'), key)
    } catch {
      // It throws where r or s is not below the group order.
      return false
    }
  }
}
