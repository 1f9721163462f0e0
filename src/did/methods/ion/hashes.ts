import { concatBytes } from '@noble/hashes/utils.js'
import { digest, encodeBase64url } from '../../../core/bytes.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { bareKey, type PublicJwk } from '../../../keys/jwk.ts'

/** A SHA-256 multihash in base64url. */
export const ENCODED_HASH = /^Ei[A-D][\w-]{43}$/

function multihash(data: Uint8Array | string): string {
  return encodeBase64url(concatBytes(Uint8Array.of(0x12, 32), digest('sha256', data)))
}

export function hashOf(value: unknown): string {
  return multihash(canonicalJson(value))
}

/** Hashed twice, so that revealing the single hash later proves which commitment an operation answers. */
export function commitmentOf(jwk: PublicJwk): string {
  return multihash(digest('sha256', canonicalJson(bareKey(jwk))))
}
