import { concatBytes } from '@noble/hashes/utils.js'
import { base58 } from '@scure/base'
import { decodeBase64url } from './bytes.ts'
import { AutonymError } from './errors.ts'

/** Base58 decoding is quadratic. This is room for a 4096-bit RSA key several times over. */
const MAX_BASE58_LENGTH = 2800

export function decodeBase58(text: string, field: string): Uint8Array {
  if (text.length > MAX_BASE58_LENGTH) {
    throw new AutonymError('LIMIT_EXCEEDED', `${field} must be at most ${MAX_BASE58_LENGTH} characters`)
  }
  try {
    return base58.decode(text)
  } catch {
    throw new AutonymError('MALFORMED', `${field} must be base58btc`)
  }
}

/** Encodes as base58btc, prefix `z`. */
export function encodeMultibase(bytes: Uint8Array): string {
  return `z${base58.encode(bytes)}`
}

/** Reads the two bases that Controlled Identifiers 1.0 §2.4 requires: `z` and `u`. */
export function decodeMultibase(text: string, field: string): Uint8Array {
  if (text.startsWith('z')) return decodeBase58(text.slice(1), field)
  if (text.startsWith('u')) return decodeBase64url(text.slice(1), field)
  throw new AutonymError('MALFORMED', `${field} must be multibase, starting with "z" or "u"`)
}

export function addMulticodec(code: number, bytes: Uint8Array): Uint8Array {
  const varint: number[] = []
  let rest = code
  for (; rest >= 0x80; rest >>>= 7) varint.push((rest & 0x7f) | 0x80)
  return concatBytes(Uint8Array.of(...varint, rest), bytes)
}

export function splitMulticodec(prefixed: Uint8Array, field: string): { code: number; bytes: Uint8Array } {
  let code = 0
  for (const [index, byte] of prefixed.subarray(0, 4).entries()) {
    code |= (byte & 0x7f) << (7 * index)
    // A padded varint would give one key a second identifier.
    if (byte === 0 && index > 0) break
    if (byte < 0x80) return { code, bytes: prefixed.subarray(index + 1) }
  }
  throw new AutonymError('MALFORMED', `${field} must start with a multicodec in its shortest form`)
}
