import { verifySchnorr as verify } from 'tiny-secp256k1'

/** BIP-340 over a 32-byte message. libsecp256k1 as WebAssembly is several times faster than JavaScript. */
export function verifySchnorr(signature: Uint8Array, message: Uint8Array, xOnlyKey: Uint8Array): boolean {
  try {
    return verify(message, xOnlyKey, signature)
  } catch {
    // The library throws where the key is off the curve or the signature out of range.
    return false
  }
}
