import { bytesToHex } from '@noble/hashes/utils.js'
import { decodeBase64url, digest, digestBase64url } from '../../../core/bytes.ts'
import { AutonymError } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import type { JsonObject } from '../../../core/json.ts'

/** The JSON Document Hashing algorithm: SHA-256 of the RFC 8785 form. */
export function hashJson(value: unknown): Uint8Array {
  return digest('sha256', canonicalJson(value))
}

export function hashJsonToHex(value: unknown): string {
  return bytesToHex(hashJson(value))
}

/** Reads a hash as JSON carries it. */
export function decodeHash(value: unknown, field: string): Uint8Array {
  const bytes = typeof value === 'string' ? decodeBase64url(value, field) : undefined
  if (bytes?.length !== 32) throw new AutonymError('MALFORMED', `${field} must be 32 bytes in base64url`)
  return bytes
}

const canonicalParts = new WeakMap<object, string>()

function canonicalPart(value: unknown): string {
  if (typeof value !== 'object' || value === null) return canonicalJson(value)
  let text = canonicalParts.get(value)
  if (text === undefined) {
    text = Array.isArray(value) ? `[${value.map(canonicalPart).join(',')}]` : canonicalJson(value)
    canonicalParts.set(value, text)
  }
  return text
}

/**
 * `hashJson` in base64url, for a document that nothing will alter. One version shares most keys and services with the next,
 * so each is written out only once.
 */
export function hashOwnDocument(document: JsonObject): string {
  const members = Object.keys(document)
    .sort()
    .map((name) => `${canonicalJson(name)}:${canonicalPart(document[name])}`)
  return digestBase64url('sha256', `{${members.join(',')}}`)
}
