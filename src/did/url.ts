import { AutonymError, quote } from '../core/errors.ts'
import { setMember } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import { didOf, isDid, parseDid } from './syntax.ts'

/** The parts of a DID URL. `path`, `query` and `fragment` are as written, still percent-encoded. */
export interface DidUrl {
  did: string
  method: string
  id: string
  /** Starts with a slash. */
  path?: string
  query?: string
  /** The query, decoded. */
  params: Record<string, string>
  fragment?: string
}

// DID Core §3.2, with pchar from RFC 3986 §3.3.
const PCHAR = "[\\w.~!$&'()*+,;=:@-]|%[0-9A-Fa-f]{2}"
const AFTER_DID = new RegExp(`^(/(?:${PCHAR}|/)*)?(?:\\?((?:${PCHAR}|[/?])*))?(?:#((?:${PCHAR}|[/?])*))?$`)
/** A did:key repeats its whole id as the fragment. */
const MAX_LENGTH = 3 * LIMITS.didLength

function matchDidUrl(value: unknown): RegExpExecArray | null {
  if (typeof value !== 'string' || value.length > MAX_LENGTH || !isDid(didOf(value))) return null
  return AFTER_DID.exec(value.slice(didOf(value).length))
}

export function isDidUrl(value: unknown): value is string {
  return matchDidUrl(value) !== null
}

/**
 * Parses a DID URL by the grammar of DID Core, or throws INVALID_DID_URL.
 *
 * @example
 * parseDidUrl('did:web:example.com/a?versionId=2#key-1') // { did, path: '/a', params: { versionId: '2' }, ... }
 */
export function parseDidUrl(didUrl: string): DidUrl {
  const match = matchDidUrl(didUrl)
  if (!match) {
    const form = 'did:<method>:<id>[/path][?query][#fragment]'
    throw new AutonymError('INVALID_DID_URL', `${quote(didUrl)} must be a DID URL, of the form ${form}`)
  }
  const [, path, query, fragment] = match
  const did = didOf(didUrl)
  return { did, ...parseDid(did), path, query, params: parseQuery(query ?? ''), fragment }
}

/** Unlike in a form, "+" stands for itself: it may be the sign of a time zone. */
export function parseQuery(query: string): Record<string, string> {
  const params: Record<string, string> = {}
  for (const pair of query.split('&').filter(Boolean)) {
    const [encodedName = '', ...value] = pair.split('=')
    const name = decodeComponent(encodedName)
    if (Object.hasOwn(params, name)) {
      throw new AutonymError('INVALID_DID_URL', `the parameter ${quote(name)} must be given only once`)
    }
    setMember(params, name, decodeComponent(value.join('=')))
  }
  return params
}

export function decodeComponent(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    throw new AutonymError('INVALID_DID_URL', `${quote(text)} must be percent-encoded UTF-8`)
  }
}

/**
 * Builds a DID URL. `params` are always encoded; in `path` and `fragment`, what is encoded already stays as it is,
 * so the result of `parseDidUrl` can be given back.
 *
 * @example
 * buildDidUrl({ did: 'did:web:example.com', params: { service: 'files', relativeRef: '/a b' }, fragment: 'top' })
 */
export function buildDidUrl({ did, path, params = {}, fragment }: Pick<DidUrl, 'did'> & Partial<DidUrl>): string {
  parseDid(did)
  const query = Object.entries(params)
    .map((pair) => pair.map((part) => encode(part, /[^\w.~:/-]/gu)).join('='))
    .join('&')
  const outsidePchar = /%(?![0-9A-Fa-f]{2})|[^\w.~!$&'()*+,;=:@/%-]/gu
  return [
    did,
    path ? encode(path.replace(/^\/?/, '/'), outsidePchar) : '',
    query && `?${query}`,
    fragment === undefined ? '' : `#${encode(fragment.replace(/^#/, ''), outsidePchar)}`,
  ].join('')
}

function encode(text: string, forbidden: RegExp): string {
  try {
    return text.replace(forbidden, encodeURIComponent)
  } catch {
    throw new AutonymError('INVALID_ARGUMENT', `${quote(text)} must be well-formed text`)
  }
}
