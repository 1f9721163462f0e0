import { concatBytes } from '@noble/hashes/utils.js'
import { base58 } from '@scure/base'
import { digest } from '../../core/bytes.ts'

/** The SHA-256 multihash of a text in base58btc, without a multibase prefix: 46 characters, starting with "Qm". */
export function multihashOf(text: string): string {
  return base58.encode(concatBytes(Uint8Array.of(0x12, 0x20), digest('sha256', text)))
}
