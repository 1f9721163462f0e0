import { DateOnly } from '@owf/mdoc'
import type { DecodeOptions } from 'cborg'
import { decodeBase64url, encodeBase64url } from '../../../core/bytes.ts'
import { decodeBounded } from '../../../core/cbor.ts'
import { AutonymError } from '../../../core/errors.ts'
import { checkDepth, isObject, type JsonObject, setMember } from '../../../core/json.ts'
import { LIMITS } from '../../../core/limits.ts'
import { parseDateTime } from '../../../core/time.ts'

/** Date and time, epoch time, URI, epoch days and full date. Each reads as its content. */
const VALUE_TAGS = [0, 1, 32, 100, 1004]
const EMBEDDED_CBOR_TAG = 24
const MAX_EMBEDDING = 2

function optionsAt(embedding: number, fault: string, counted: { items: number }): DecodeOptions {
  const tags: DecodeOptions['tags'] = Object.fromEntries(VALUE_TAGS.map((tag) => [tag, (content) => content()]))
  if (embedding < MAX_EMBEDDING) {
    const inner = optionsAt(embedding + 1, fault, counted)
    tags[EMBEDDED_CBOR_TAG] = (content) => decodeBounded(content() as Uint8Array, inner, fault, counted)
  }
  return { tags, useMaps: true, rejectDuplicateMapKeys: true, allowNaN: false, allowInfinity: false }
}

/**
 * Everything from outside passes here before @owf/mdoc sees it. That library's decoder lets a repeated key win, and
 * follows the tags for shared and packed values, with which a few bytes stand for gigabytes.
 */
export function decodeStrictly(bytes: Uint8Array, subject: string): unknown {
  const counted = { items: 0 }
  const fault = `${subject} must be well-formed CBOR, without repeated keys or unknown tags`
  return decodeBounded(bytes, optionsAt(0, fault, counted), fault, counted)
}

/** Runs a step of @owf/mdoc. Its messages may quote claim values, so they are not passed on. */
export function orMalformed<T>(subject: string, read: () => T): T {
  try {
    return read()
  } catch (error) {
    if (error instanceof AutonymError) throw error
    throw new AutonymError('INVALID_CREDENTIAL', `${subject} must have the structure that ISO/IEC 18013-5 defines`)
  }
}

/** Bytes become base64url, and an integer beyond 2^53 its digits (after RFC 8949 §6.1). */
export function toJson(value: unknown, depth = 1): unknown {
  if (depth > LIMITS.jsonDepth) {
    throw new AutonymError('LIMIT_EXCEEDED', `claims must be nested at most ${LIMITS.jsonDepth} levels deep`)
  }
  if (value instanceof Uint8Array) return encodeBase64url(value)
  if (Array.isArray(value)) return value.map((element) => toJson(element, depth + 1))
  if (!(value instanceof Map)) return typeof value === 'bigint' ? String(value) : (value ?? null)
  const object: JsonObject = {}
  for (const [key, member] of value) {
    if (typeof key === 'object' || Object.hasOwn(object, String(key))) {
      throw new AutonymError('INVALID_CREDENTIAL', 'the keys of a map in an element must be distinct text or numbers')
    }
    setMember(object, String(key), toJson(member, depth + 1))
  }
  return object
}

const BINARY_ELEMENTS = /^(portrait|signature_usual_mark|biometric_template_\w+)$/

/** JSON has neither dates nor bytes, so the names that ISO/IEC 18013-5 §7.2 gives them decide. */
export function toElementValue(name: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return value
  if (typeof value === 'string' && BINARY_ELEMENTS.test(name)) return decodeBase64url(value, name)
  checkDepth(value, name)
  return toCbor(name, value)
}

function toCbor(name: string, value: unknown): unknown {
  if (typeof value === 'string') return name.endsWith('_date') ? toDate(name, value) : value
  if (Array.isArray(value)) return value.map((element) => toCbor('', element))
  if (!isObject(value) || value instanceof Date || value instanceof Uint8Array) return value
  return new Map(Object.entries(value).map(([key, member]) => [key, toCbor(key, member)]))
}

function toDate(name: string, text: string): unknown {
  if (/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.000)?Z$/.test(text)) return new Date(parseDateTime(text, name) * 1000)
  if (!/^\d{4}-\d\d-\d\d$/.test(text)) return text
  parseDateTime(`${text}T00:00:00Z`, name)
  return new DateOnly(text)
}
