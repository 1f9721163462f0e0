import { bytesToHex } from '@noble/hashes/utils.js'
import { decodeBase64url, digest, digestBase64url } from '../../../core/bytes.ts'
import { AutonymError } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { isObject, isStringArray, type JsonObject } from '../../../core/json.ts'

/** The JSON Document Hashing algorithm: SHA-256 of the RFC 8785 form. */
export function hashJson(value: unknown): Uint8Array {
  return digest('sha256', canonicalText(value, 2))
}

// An update is hashed with and without its proof, and most strings in it are the same in every update of a DID.
const MAX_REMEMBERED_STRINGS = 1000
const MAX_REMEMBERED_LENGTH = 200
const canonicalStrings = new Map<string, string>()

function canonicalString(value: string): string {
  let text = canonicalStrings.get(value)
  if (text !== undefined) return text
  text = canonicalJson(value)
  if (canonicalStrings.size >= MAX_REMEMBERED_STRINGS) canonicalStrings.clear()
  if (value.length <= MAX_REMEMBERED_LENGTH) canonicalStrings.set(value, text)
  return text
}

/** `canonicalJson`, taking the outer levels of plain data apart so that their strings are written out only once. */
function canonicalText(value: unknown, levels: number): string {
  if (typeof value === 'string') return canonicalString(value)
  if (isStringArray(value)) return `[${Array.from(value, canonicalString).join(',')}]`
  if (levels === 0 || !isObject(value) || 'toJSON' in value) return canonicalJson(value)
  return objectText(value, (member) => canonicalText(member, levels - 1))
}

function objectText(object: JsonObject, textOf: (member: unknown) => string): string {
  let members = ''
  for (const name of Object.keys(object).sort()) {
    if (object[name] !== undefined) members += `${members && ','}${canonicalString(name)}:${textOf(object[name])}`
  }
  return `{${members}}`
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
  if (typeof value !== 'object' || value === null) return canonicalText(value, 0)
  let text = canonicalParts.get(value)
  if (text === undefined) {
    text = Array.isArray(value) ? `[${value.map(canonicalPart).join(',')}]` : canonicalJson(value)
    canonicalParts.set(value, text)
  }
  return text
}

/**
 * `hashJson` in base64url, for a document that nothing will alter. One version shares most keys and services
 * with the next, so each is written out only once.
 */
export function hashOwnDocument(document: JsonObject): string {
  return digestBase64url('sha256', objectText(document, canonicalPart))
}
