import { schnorr } from '@noble/curves/secp256k1.js'
import { verifySchnorr as verify, xOnlyPointAddTweak } from 'tiny-secp256k1'

/** BIP-340 over a 32-byte message. libsecp256k1 as WebAssembly is several times faster than JavaScript. */
export function verifySchnorr(signature: Uint8Array, message: Uint8Array, xOnlyKey: Uint8Array): boolean {
  try {
    return verify(message, xOnlyKey, signature)
  } catch {
    // The library throws where the key is off the curve or the signature out of range.
    return false
  }
}

/** The output key of BIP 341 for an internal key with no script tree. */
export function taprootOutput(xOnlyKey: Uint8Array): Uint8Array {
  const tweaked = xOnlyPointAddTweak(xOnlyKey, schnorr.utils.taggedHash('TapTweak', xOnlyKey))
  if (!tweaked) throw new Error('the tweak cancels the key')
  return tweaked.xOnlyPubkey
}
