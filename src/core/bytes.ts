import { codec } from '#platform/core/codec'
import type { HashName } from './codec.ts'
import { AutonymError } from './errors.ts'

// The mark is kept, so that bytes under a signature never read as other text than was signed.
const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })

/** Strings are taken as UTF-8. In Node the result may be a view of a larger buffer: never use its `.buffer` alone. */
export function toBytes(data: Uint8Array | string): Uint8Array {
  return typeof data === 'string' ? codec.toUtf8(data) : data
}

/** @param field names the value in the error, here and in every other decoder. */
export function decodeUtf8(bytes: Uint8Array, field: string): string {
  try {
    return strictUtf8.decode(bytes)
  } catch {
    throw new AutonymError('MALFORMED', `${field} must be UTF-8 text`)
  }
}

export function encodeBase64url(data: Uint8Array | string): string {
  return codec.toBase64url(toBytes(data))
}

export function decodeBase64url(text: string, field: string): Uint8Array {
  const bytes = codec.fromBase64url(text)
  if (!bytes) throw new AutonymError('MALFORMED', `${field} must be base64url without padding`)
  return bytes
}

export function decodeBase64urlText(text: string, field: string): string {
  return codec.textOfBase64url?.(text) ?? decodeUtf8(decodeBase64url(text, field), field)
}

export function digest(name: HashName, data: Uint8Array | string): Uint8Array {
  return codec.digest(name, data)
}

export function digestBase64url(name: HashName, data: Uint8Array | string): string {
  return codec.digestBase64url(name, data)
}

/** WebCrypto and streams take only views of a plain ArrayBuffer. */
export function toBufferSource(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  return new Uint8Array(bytes)
}
