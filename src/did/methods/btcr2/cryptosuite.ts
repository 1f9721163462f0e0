import { concatBytes } from '@noble/hashes/utils.js'
import { verifySchnorr } from '#platform/did/methods/btcr2/schnorr'
import { digest } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { decodeBase58, encodeMultibase } from '../../../core/multiformats.ts'
import type { Signer } from '../../../keys/signer.ts'
import { hashJson } from './hash.ts'

// The signature of bip340-jcs-2025, and nothing else: what a proof's members must say is for the caller to check.

/** The multicodec of a secp256k1 public key, as a varint. */
const KEY_PREFIX = [0xe7, 0x01]

function messageOf(proofOptions: JsonObject, documentHash: Uint8Array): Uint8Array {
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
  return encodeMultibase(await signer.sign(messageOf(proofOptions, documentHash)))
}

/** A bad signature is `false`; a `proofValue` that is not base58btc throws. */
export function verifyProofValue(proof: JsonObject, documentHash: Uint8Array, xOnlyKey: Uint8Array): boolean {
  const { proofValue, ...proofOptions } = proof
  return verifySchnorr(decodeZ(proofValue, 'proofValue'), messageOf(proofOptions, documentHash), xOnlyKey)
}

/** Reads the x coordinate without decompressing the point, which would cost as much as the signature check. */
export function xOnlyKeyOf(publicKeyMultibase: unknown): Uint8Array {
  const bytes = decodeZ(publicKeyMultibase, 'publicKeyMultibase')
  if (bytes.length === 35 && KEY_PREFIX.every((byte, at) => bytes[at] === byte) && (bytes[2] === 2 || bytes[2] === 3)) {
    return bytes.subarray(3)
  }
  throw new AutonymError('INVALID_KEY', 'publicKeyMultibase must hold a compressed secp256k1 key')
}

function decodeZ(text: unknown, field: string): Uint8Array {
  if (typeof text === 'string' && text.startsWith('z')) return decodeBase58(text.slice(1), field)
  throw new AutonymError('MALFORMED', `${field} must be base58btc, starting with "z"`)
}
