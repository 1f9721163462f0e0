import type { ErrorCode } from '../core/error-codes.ts'
import { AutonymError } from '../core/errors.ts'
import { isObject, type JsonObject, parseJsonObject } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'

/** The three serializations of RFC 7515 §7 and RFC 7516 §7. */
export type JoseForm = 'compact' | 'flattened' | 'general'

/** Bounds the key operations that one message can cause. */
const MAX_ENTRIES = 64

export function checkForm(form: JoseForm, count: number, party: string): void {
  if (form !== 'compact' && form !== 'flattened' && form !== 'general') {
    throw new AutonymError('INVALID_ARGUMENT', 'form must be compact, flattened or general')
  }
  if (form === 'general' ? count >= 1 && count <= MAX_ENTRIES : count === 1) return
  const expected = form === 'general' ? `1 to ${MAX_ENTRIES} ${party}s` : `one ${party}; for several use form "general"`
  throw new AutonymError('INVALID_ARGUMENT', `the ${form} form takes ${expected}`)
}

/** The object of a JSON form, given as such or as text; undefined for the compact form. */
export function asJsonForm(input: unknown, subject: string): JsonObject | undefined {
  if (typeof input === 'string') return input.trimStart().startsWith('{') ? parseJsonObject(input, subject) : undefined
  if (isObject(input)) return input
  throw new AutonymError('MALFORMED', `${subject} must be a string or a JSON object`)
}

/** The signatures or recipients of the general form, or the flattened form as its own one entry. */
export function entriesOf(message: JsonObject, list: string, entryMembers: readonly string[]): JsonObject[] {
  const entries = message[list]
  if (entries === undefined) return [message]
  if (!Array.isArray(entries) || entries.length === 0 || !entries.every(isObject)) {
    throw new AutonymError('MALFORMED', `${list} must be a list of one or more objects`)
  }
  if (entries.length > MAX_ENTRIES)
    throw new AutonymError('LIMIT_EXCEEDED', `there may be ${MAX_ENTRIES} ${list} at most`)
  const stray = entryMembers.find((name) => message[name] !== undefined)
  if (stray) throw new AutonymError('MALFORMED', `${stray} must not stand beside ${list}`)
  return entries
}

export function textMember(source: JsonObject, name: string): string | undefined {
  const value = source[name]
  if (value === undefined) return undefined
  if (typeof value !== 'string') throw new AutonymError('MALFORMED', `${name} must be a string`)
  if (value.length > LIMITS.tokenBytes) {
    throw new AutonymError('LIMIT_EXCEEDED', `${name} must be at most ${LIMITS.tokenBytes} characters`)
  }
  return value
}

export function objectMember(source: JsonObject, name: string): JsonObject | undefined {
  const value = source[name]
  if (value === undefined || isObject(value)) return value
  throw new AutonymError('MALFORMED', `${name} must be a JSON object`)
}

/** Gives the first attempt that succeeds. If none does, an error with the code `telling` goes before the others. */
export async function firstSuccess<T, R>(
  entries: readonly T[],
  attempt: (entry: T, index: number) => Promise<R>,
  telling: ErrorCode,
): Promise<R> {
  const errors: AutonymError[] = []
  for (const [index, entry] of entries.entries()) {
    try {
      return await attempt(entry, index)
    } catch (error) {
      if (!(error instanceof AutonymError) || error.code === 'KEY_STORE_FAILED') throw error
      errors.push(error)
    }
  }
  throw errors.find(({ code }) => code === telling) ?? errors[0]
}
