import { hexToBytes } from '@noble/hashes/utils.js'
import { decodeBase64url } from '../../../core/bytes.ts'
import { AutonymError } from '../../../core/errors.ts'
import type { Candidate } from '../../format.ts'

/** Enough for the head of a map and its first key, and a whole number of bytes in either text form. */
const HEAD_LENGTH = 40
const HEX = /^[0-9a-f]+$/i
const FIRST_KEY = /^.{2,4}(nameSpaces|issuerAuth|version|document|status)/s
const CBOR_MAP = 5

/** An mdoc travels as base64url. Files and logs also have it as bytes or in hex. */
export function bytesOfMdoc(input: unknown): Uint8Array {
  if (input instanceof Uint8Array) return input
  if (typeof input !== 'string') throw new AutonymError('MALFORMED', 'an mdoc must be base64url text or bytes')
  const text = input.trim()
  return HEX.test(text) && text.length % 2 === 0
    ? hexToBytes(text)
    : decodeBase64url(text.replace(/==?$/, ''), 'an mdoc')
}

/** Whether the input starts like an IssuerSigned or a DeviceResponse. It needs no CBOR decoder. */
export function looksLikeMdoc({ text, bytes, jwt }: Candidate): boolean {
  const start = bytes?.subarray(0, HEAD_LENGTH) ?? (jwt ? undefined : text?.slice(0, HEAD_LENGTH))
  if (start?.length !== HEAD_LENGTH || (typeof start === 'string' && !/^[\w-]+$/.test(start))) return false
  const head = bytesOfMdoc(start)
  return (head[0] ?? 0) >> 5 === CBOR_MAP && FIRST_KEY.test(String.fromCharCode(...head))
}
