import { secp256k1 } from '@noble/curves/secp256k1.js'
import { equalBytes } from '@noble/curves/utils.js'
import { AutonymError, quote } from '../../../core/errors.ts'
import { toLowS } from '../../../keys/curves.ts'
import type { KeyStore } from '../../../keys/key-store.ts'
import { publicKeyToBytes } from '../../../keys/raw.ts'
import { ethereumAddressOf } from './identifier.ts'

/** A key in a KeyStore, as Ethereum uses it. */
export interface Account {
  address: string
  sign(digest: Uint8Array): Promise<{ r: bigint; s: bigint; yParity: number }>
}

export async function accountOf(keyStore: KeyStore, keyId: string): Promise<Account> {
  const { publicJwk } = await keyStore.get(keyId)
  return {
    address: ethereumAddressOf(publicJwk),
    async sign(digest) {
      const compact = toLowS('secp256k1', await keyStore.sign(keyId, digest, { alg: 'ES256K', prehashed: true }))
      const signature = secp256k1.Signature.fromBytes(compact, 'compact')
      // A key store does not say which of the two possible keys is the signer's, and Ethereum has to be told.
      const yParity = [0, 1].find((bit) =>
        equalBytes(signature.addRecoveryBit(bit).recoverPublicKey(digest).toBytes(true), publicKeyToBytes(publicJwk)),
      )
      if (yParity !== undefined) return { r: signature.r, s: signature.s, yParity }
      throw new AutonymError('UNSUPPORTED_ALGORITHM', `the key store cannot sign a Keccak digest with ${quote(keyId)}`)
    },
  }
}
