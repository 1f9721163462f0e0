import { messageOf } from '../../../src/core/errors.ts'
import { isObject, type JsonObject } from '../../../src/core/json.ts'
import type { ClaimRow } from '../../components/claims.tsx'

const MAX_DEPTH = 4
const MAX_VALUE_LENGTH = 300
/** What an SD-JWT or a JWT says about itself rather than about its subject. */
const ENVELOPE = ['iss', 'iat', 'nbf', 'exp', 'cnf', 'status', 'vct']

/** The API's messages are phrases, which often begin with the name of a field that must keep its case. */
export function sentenceOf(error: unknown): string {
  const text = messageOf(error)
    .replace(/^the body: /, '')
    .replace(/\bredirect_uris\.(\d+):/g, (_, index) => `Redirect URI ${Number(index) + 1}:`)
    .replace(/^(the|this|there|a|an|no|only|could|choose) /, (word) => word.charAt(0).toUpperCase() + word.slice(1))
  return text.endsWith('.') ? text : `${text}.`
}

export const linesOf = (text: string): string[] => text.split(/\s+/).filter(Boolean)

export function parseField(text: string, label: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    throw new Error(`${label} must be valid JSON`)
  }
}

/** One row for each value, with dots between the names of nested claims. */
export function rowsOf(claims: JsonObject, path: string[] = []): ClaimRow[] {
  return Object.entries(claims).flatMap(([name, value]) => {
    if (isObject(value) && path.length < MAX_DEPTH && Object.keys(value).length > 0)
      return rowsOf(value, [...path, name])
    const text = typeof value === 'string' ? value : JSON.stringify(value)
    return {
      label: [...path, name].join('.'),
      value: text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}…` : text,
    }
  })
}

export function subjectRowsOf(claims: JsonObject, format: string): ClaimRow[] {
  if (['dc+sd-jwt', 'jwt'].includes(format))
    return rowsOf(Object.fromEntries(Object.entries(claims).filter(([name]) => !ENVELOPE.includes(name))))
  return rowsOf(isObject(claims.credentialSubject) ? claims.credentialSubject : claims)
}
