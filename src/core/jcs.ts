import canonicalize from 'canonicalize'
import { AutonymError, messageOf } from './errors.ts'
import { checkDepth } from './json.ts'

/** RFC 8785 canonical JSON. Refuses lone surrogates and non-finite numbers. */
export function canonicalJson(value: unknown, field = 'the value'): string {
  checkDepth(value, field)
  let text: string | undefined
  try {
    text = canonicalize(value)
  } catch (error) {
    throw new AutonymError('MALFORMED', `${field} has no canonical JSON form: ${messageOf(error)}`)
  }
  if (text === undefined) throw new AutonymError('MALFORMED', `${field} must be a JSON value`)
  return text
}
