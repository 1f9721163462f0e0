import { secp256k1 } from '@noble/curves/secp256k1.js'
import { concatBytes } from '@noble/hashes/utils.js'
import { digest } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import { isSameKey, type PublicJwk } from '../keys/jwk.ts'
import { publicKeyFromBytes } from '../keys/raw.ts'

// The ids 2 and 3 need an r above the group order, which about one signature in 2^128 has.
const RECOVERY_IDS = [0, 1]

function recoverKey(data: Uint8Array, signature: Uint8Array, id: number): PublicJwk | undefined {
  try {
    const parsed = secp256k1.Signature.fromBytes(signature.subarray(0, 64), 'compact').addRecoveryBit(id)
    return publicKeyFromBytes('secp256k1', parsed.recoverPublicKey(digest('sha256', data)).toBytes(false))
  } catch {
    return undefined
  }
}

/** The keys under which a secp256k1 signature is good: two for 64 bytes, one for 65. Any signature has some. */
export function recoverKeys(data: Uint8Array, signature: Uint8Array): PublicJwk[] {
  const ids = RECOVERY_IDS.filter((id) => signature.length === 64 || (signature.length === 65 && signature[64] === id))
  return ids.flatMap((id) => recoverKey(data, signature, id) ?? [])
}

/** Tells for each key whether it made an ES256K-R signature. */
export function recoverableCheck(data: Uint8Array, signature: Uint8Array): (key: PublicJwk) => boolean {
  const [recovered] = signature.length === 65 ? recoverKeys(data, signature) : []
  return (key) => recovered !== undefined && isSameKey(recovered, key)
}

/** An HSM gives only r and s; the recovery byte is the one that leads back to its key. */
export function withRecoveryByte(data: Uint8Array, signature: Uint8Array, key: PublicJwk): Uint8Array {
  for (const id of RECOVERY_IDS) {
    const recoverable = concatBytes(signature, Uint8Array.of(id))
    if (recoverableCheck(data, recoverable)(key)) return recoverable
  }
  throw new AutonymError('INVALID_KEY', 'the signer signed with another key than its publicJwk')
}
