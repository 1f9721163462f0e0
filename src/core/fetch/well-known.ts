import { AutonymError, quote } from '../errors.ts'

/** RFC 8414 §3.1: the well-known part goes between host and path, and a final slash is dropped. */
export function wellKnownUrl(identifier: string, name: string): string {
  const url = URL.canParse(identifier) ? new URL(identifier) : undefined
  if (!url || !/^https?:$/.test(url.protocol) || /[?#]/.test(identifier)) {
    throw new AutonymError('MALFORMED', `${quote(identifier)} must be an https URL without query or fragment`)
  }
  return `${url.origin}/.well-known/${name}${url.pathname.replace(/\/$/, '')}`
}

/** The place that OpenID Connect Discovery and older drafts use: after the path. */
export function appendedWellKnownUrl(identifier: string, name: string): string {
  return `${identifier.replace(/\/$/, '')}/.well-known/${name}`
}
