import { decodeBase64url } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import type { Candidate } from '../format.ts'

// What can be told about a COSE_Sign1 without loading a CBOR decoder.

/** An array of four that starts with a byte string, after the optional tags for CWT (61) and COSE_Sign1 (18). */
const FIRST_BYTES = /^(d83d)?(d2)?84[45]/
/** The same in base64. */
const FIRST_CHARACTERS = /^(2D3Sh|0oR|h[EF])/

export function isCose({ bytes, text, jwt }: Candidate): boolean {
  if (bytes)
    return FIRST_BYTES.test(Array.from(bytes.subarray(0, 5), (byte) => byte.toString(16).padStart(2, '0')).join(''))
  return text !== undefined && !jwt && (FIRST_CHARACTERS.test(text) || FIRST_BYTES.test(text))
}

export function coseBytes({ bytes, text = '' }: Candidate): Uint8Array {
  if (bytes) return bytes
  if (FIRST_BYTES.test(text))
    throw new AutonymError('MALFORMED', 'COSE must be given as bytes or in base64, not in hex')
  return decodeAnyBase64(text, 'COSE given as text')
}

/** Takes either alphabet, with or without padding. */
export function decodeAnyBase64(text: string, field: string): Uint8Array {
  return decodeBase64url(
    text
      .replace(/={1,2}$/, '')
      .replaceAll('+', '-')
      .replaceAll('/', '_'),
    field,
  )
}
