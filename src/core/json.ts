import { decodeBase64urlText, decodeUtf8, encodeBase64url } from './bytes.ts'
import { AutonymError } from './errors.ts'
import { LIMITS } from './limits.ts'

/** A JSON object whose members have not been checked yet. */
export type JsonObject = Record<string, unknown>

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

export function isStringArray(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((item) => typeof item === 'string')
}

/** For members that hold one value, several or none. */
export function asArray<T>(value: T | readonly T[] | undefined): readonly T[] {
  if (value === undefined) return []
  return Array.isArray(value) ? value : [value as T]
}

/** Text as it is, and anything else as empty text. `String` would throw on `{ "toString": null }`. */
export function asText(value: unknown): string {
  return typeof value === 'string' ? value : ''
}

/** Parses outside JSON within the size and depth limits. The error never repeats the text, which may be secret. */
export function parseJson(input: string | Uint8Array, field: string): unknown {
  if (input.length > LIMITS.jsonBytes) {
    throw new AutonymError('LIMIT_EXCEEDED', `${field} must be at most ${LIMITS.jsonBytes} bytes`)
  }
  const text = typeof input === 'string' ? input : decodeUtf8(input, field)
  if (text.length > LIMITS.jsonValues) checkValueCount(text, field)
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    throw new AutonymError('MALFORMED', `${field} must be valid JSON`)
  }
  // Each level takes two brackets.
  if (text.length > 2 * LIMITS.jsonDepth) checkDepth(value, field)
  return value
}

/** Counts the brackets and commas that stand outside the strings of JSON text, which need not be complete. */
export function countPunctuation(text: string): { opening: number; closing: number; commas: number } {
  const counts = { opening: 0, closing: 0, commas: 0 }
  let isInString = false
  for (let index = 0; index < text.length; index++) {
    const character = text[index]
    if (character === '\\') index++
    else if (character === '"') isInString = !isInString
    else if (isInString) continue
    else if (character === ',') counts.commas++
    else if (character === '[' || character === '{') counts.opening++
    else if (character === ']' || character === '}') counts.closing++
  }
  return counts
}

/** Every value but the outermost comes after a comma or an opening bracket. */
function checkValueCount(text: string, field: string): void {
  const { opening, commas } = countPunctuation(text)
  if (opening + commas > LIMITS.jsonValues) {
    throw new AutonymError('LIMIT_EXCEEDED', `${field} must have at most ${LIMITS.jsonValues} values`)
  }
}

export function parseJsonObject(input: string | Uint8Array, field: string): JsonObject {
  const value = parseJson(input, field)
  if (!isObject(value)) throw new AutonymError('MALFORMED', `${field} must be a JSON object`)
  return value
}

/** For answers that may as well be the error page of a proxy. */
export function jsonObjectOf(body: Uint8Array | string): JsonObject | undefined {
  try {
    return parseJsonObject(body, 'the answer')
  } catch {
    return undefined
  }
}

export function decodeJsonSegment(segment: string, field: string): JsonObject {
  return parseJsonObject(decodeBase64urlText(segment, field), field)
}

export function encodeJsonSegment(value: unknown): string {
  return encodeBase64url(JSON.stringify(value))
}

/** Makes recursion over a value safe. A cycle counts as too deep. */
export function checkDepth(value: unknown, field: string, depth = 1): void {
  if (typeof value !== 'object' || value === null) return
  if (depth > LIMITS.jsonDepth) {
    throw new AutonymError('LIMIT_EXCEEDED', `${field} must be nested at most ${LIMITS.jsonDepth} levels deep`)
  }
  for (const member of Array.isArray(value) ? value : Object.values(value)) {
    if (typeof member === 'object') checkDepth(member, field, depth + 1)
  }
}

/** Assigns a member whose name comes from outside: `__proto__` stays an ordinary member. */
export function setMember(target: JsonObject, name: string, value: unknown): void {
  if (name !== '__proto__') target[name] = value
  else Object.defineProperty(target, name, { value, enumerable: true, writable: true, configurable: true })
}

/** Looks up a name from outside without reaching inherited members such as `constructor`. */
export function ownMember<T>(source: Readonly<Record<string, T>>, name: string): T | undefined {
  return Object.hasOwn(source, name) ? source[name] : undefined
}

export function deepFreeze<T>(value: T): T {
  if (typeof value === 'object' && value !== null && !Object.isFrozen(value)) {
    for (const member of Object.values(Object.freeze(value))) deepFreeze(member)
  }
  return value
}
