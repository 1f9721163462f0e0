import { hash } from 'node:crypto'
import { concatBytes } from '@noble/hashes/utils.js'
import { libsecp256k1, libsodium } from '../core/addons.node.ts'
import { memberBytes, type PublicJwk } from './jwk.ts'
import type { VerifyFunction } from './primitives.ts'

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
