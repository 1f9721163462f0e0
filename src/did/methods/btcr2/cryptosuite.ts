import { concatBytes } from '@noble/hashes/utils.js'
import { verifySchnorr } from '#platform/did/methods/btcr2/schnorr'
import { digest } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { decodeBase58, encodeMultibase, splitMulticodec } from '../../../core/multiformats.ts'
import type { Signer } from '../../../keys/signer.ts'
import { SECP256K1_CODEC } from './constants.ts'
import { hashJson } from './hash.ts'

// The signature of bip340-jcs-2025, and nothing else: what a proof's members must say is for the caller to check.

function signedHashOf(proofOptions: JsonObject, documentHash: Uint8Array): Uint8Array {
  return digest('sha256', concatBytes(hashJson(proofOptions), documentHash))
}

/** @param documentHash `hashJson` of the document without its proof. */
export async function createProofValue(
  proofOptions: JsonObject,
  documentHash: Uint8Array,
  signer: Signer,
): Promise<string> {
  if (signer.alg !== 'BIP340') {
    throw new AutonymError('ALGORITHM_MISMATCH', `bip340-jcs-2025 needs a BIP340 signer, not ${quote(signer.alg)}`)
  }
  return encodeMultibase(await signer.sign(signedHashOf(proofOptions, documentHash)))
}

/**
 * Reads a proof and gives the check of its signature, to be called now or later. A bad signature is `false`;
 * a `proofValue` that is not base58btc throws at once.
 */
export function signatureCheck(proof: JsonObject, documentHash: Uint8Array, xOnlyKey: Uint8Array): () => boolean {
  const { proofValue, ...proofOptions } = proof
  const [signature, message] = [decodeZ(proofValue, 'proofValue'), signedHashOf(proofOptions, documentHash)]
  return () => verifySchnorr(signature, message, xOnlyKey)
}

/** Reads the x coordinate without decompressing the point, which would cost as much as the signature check. */
export function xOnlyKeyOf(publicKeyMultibase: unknown): Uint8Array {
  const { code, bytes } = splitMulticodec(decodeZ(publicKeyMultibase, 'publicKeyMultibase'), 'publicKeyMultibase')
  if (code === SECP256K1_CODEC && bytes.length === 33 && (bytes[0] === 2 || bytes[0] === 3)) return bytes.subarray(1)
  throw new AutonymError('INVALID_KEY', 'publicKeyMultibase must hold a compressed secp256k1 key')
}

function decodeZ(text: unknown, field: string): Uint8Array {
  if (typeof text === 'string' && text.startsWith('z')) return decodeBase58(text.slice(1), field)
  throw new AutonymError('MALFORMED', `${field} must be base58btc, starting with "z"`)
}
