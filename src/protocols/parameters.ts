import { AutonymError, quote } from '../core/errors.ts'
import { setMember } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'

/** The parameters of a form or a query. */
export type Parameters = Record<string, string | undefined>

/** RFC 6749 §3.1: a parameter must not be repeated, and an empty one counts as absent. */
export function parseParameters(encoded: string | URLSearchParams): Parameters {
  const parameters: Parameters = {}
  for (const [name, value] of new URLSearchParams(encoded)) {
    if (Object.hasOwn(parameters, name)) throw new AutonymError('MALFORMED', `the parameter ${quote(name)} is repeated`)
    setMember(parameters, name, value || undefined)
  }
  return parameters
}

/** Objects go as JSON, and undefined values are left out. */
export function encodeParameters(parameters: Record<string, unknown>): string {
  return Object.entries(parameters)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${encodeValue(name, typeof value === 'string' ? value : JSON.stringify(value))}`)
    .join('&')
}

/** Adds to the query of a URL with any scheme, before its fragment. */
export function withQuery(url: string, parameters: Record<string, unknown>): string {
  const [, base = '', fragment = ''] = /^([^#]*)(.*)$/s.exec(url) ?? []
  return `${base}${base.includes('?') ? '&' : '?'}${encodeParameters(parameters)}${fragment}`
}

function encodeValue(name: string, text: string): string {
  // JSON can carry half of a surrogate pair, and UTF-8 cannot.
  if (/\p{Surrogate}/u.test(text)) throw new AutonymError('MALFORMED', `${name} must be well-formed Unicode text`)
  return encodeURIComponent(text)
}

/** Reads the query of a link with any scheme, decoding each value exactly once. */
export function parametersOfLink(link: string): Parameters {
  const text = typeof link === 'string' ? link.trim() : ''
  if (text.length > LIMITS.tokenBytes) throw new AutonymError('LIMIT_EXCEEDED', 'the link is too long')
  if (!/^[a-z][a-z0-9+.-]*:[^?]*\?/i.test(text)) {
    throw new AutonymError('MALFORMED', 'expected a link such as openid-credential-offer://?… or openid4vp://?…')
  }
  // Not through URL: a "#" left unencoded in a DID URL or in JSON would cut the value short.
  return parseParameters(text.slice(text.indexOf('?') + 1))
}

/** Names the two ways in which senders spoil a value, instead of guessing at what they meant. */
export function checkEncodedOnce(value: string, name: string): string {
  if (/^(https?%3A|%7B|%22)/i.test(value)) {
    throw new AutonymError('MALFORMED', `${name} is percent-encoded twice; the sender must encode it once`)
  }
  if (value.startsWith('"'))
    throw new AutonymError('MALFORMED', `${name} is wrapped in quotes; the sender must leave them out`)
  return value
}
