import { isObject, type JsonObject } from '../core/json.ts'
import { RESERVED_CLAIMS } from '../credentials/formats/sd-jwt/names.ts'

const MAX_VALUE_LENGTH = 200

/** What a credential says about its subject, without the members that only steer verification. */
export function subjectClaims(claims: JsonObject): unknown {
  return (
    claims.credentialSubject ??
    Object.fromEntries(Object.entries(claims).filter(([name]) => !RESERVED_CLAIMS.has(name)))
  )
}

/** One line for each value, such as `address.city: London`. */
export function claimLines(value: unknown, name = ''): string[] {
  const hasParts = (isObject(value) || (Array.isArray(value) && value.some(isObject))) && Object.keys(value).length > 0
  if (hasParts)
    return Object.entries(value).flatMap(([part, inner]) => claimLines(inner, name ? `${name}.${part}` : part))
  if (name === '') return []
  const text = typeof value === 'string' ? value : JSON.stringify(value)
  return [
    `${name}: ${text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}… (${text.length} characters)` : text}`,
  ]
}

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`)
