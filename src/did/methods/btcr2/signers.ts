import { equalBytes } from '@noble/curves/utils.js'
import { memberBytes, type PrivateJwk } from '../../../keys/jwk.ts'
import { type KeyStore, signerFor } from '../../../keys/key-store.ts'
import { createSigner, type Signer, type SignerOptions } from '../../../keys/signer.ts'
import type { VerificationMethod } from '../../document.ts'
import { xOnlyKeyOf } from './cryptosuite.ts'

/** One Signer or several. Each signature is made by the one whose key and algorithm fit. */
export type Signers = Signer | readonly Signer[]

const USES: [string, SignerOptions?][] = [['BIP340'], ['ES256K'], ['BIP340', { taproot: {} }]]

/**
 * The three Signers of one secp256k1 key: for updates, for its P2PKH and P2WPKH addresses, and for its P2TR address.
 *
 * @example
 * const signer = await signersOf({ keyStore, keyId })
 */
export async function signersOf(key: PrivateJwk | { keyStore: KeyStore; keyId: string }): Promise<Signer[]> {
  return Promise.all(
    USES.map((use) => ('kty' in key ? createSigner(key, ...use) : signerFor(key.keyStore, key.keyId, ...use))),
  )
}

export function signsUpdatesAs(signer: Signer, { publicKeyMultibase }: VerificationMethod): boolean {
  try {
    return signer.alg === 'BIP340' && equalBytes(memberBytes(signer.publicJwk, 'x'), xOnlyKeyOf(publicKeyMultibase))
  } catch {
    return false
  }
}
