import { schnorr } from '@noble/curves/secp256k1.js'
import { taprootTweakPubkey } from '@scure/btc-signer/utils.js'

/** BIP-340 over a 32-byte message. The WebAssembly library would need a bundler plug-in. */
export function verifySchnorr(signature: Uint8Array, message: Uint8Array, xOnlyKey: Uint8Array): boolean {
  return signature.length === 64 && xOnlyKey.length === 32 && schnorr.verify(signature, message, xOnlyKey)
}

/** The output key of BIP 341 for an internal key with no script tree. */
export function taprootOutput(xOnlyKey: Uint8Array): Uint8Array {
  return taprootTweakPubkey(xOnlyKey, new Uint8Array())[0]
}
