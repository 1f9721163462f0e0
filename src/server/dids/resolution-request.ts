import { parseAccept } from 'hono/utils/accept'
import { ownMember } from '../../core/json.ts'
import { didOf, parseDid } from '../../did/syntax.ts'
import { type DidUrl, decodeComponent } from '../../did/url.ts'

export const IDENTIFIERS_PATH = '/1.0/identifiers/'

export interface Representation {
  /** A resolution result, a dereferencing result, the content alone, or a redirect to a service. */
  form: 'resolution' | 'dereferencing' | 'content' | 'redirect'
  mediaType: string
}

const FORMS: Record<string, Representation['form']> = {
  'application/did-resolution': 'resolution',
  'application/did-url-dereferencing': 'dereferencing',
  'application/did': 'content',
  'application/did+json': 'content',
  'application/did+ld+json': 'content',
  'text/uri-list': 'redirect',
}
const EARLIER_PROFILE = 'https://w3id.org/did-resolution'

/**
 * Reads the DID URL from the raw request, since a router's own decoding would turn the `%3A` of a port into a colon.
 * It is taken as written, unless it shows that it was encoded: as a whole (`did%3A`), or in its percent signs (`%253A`).
 */
export function requestedDidUrl(requestUrl: string): string {
  const { pathname, search } = new URL(requestUrl)
  const written = pathname.slice(pathname.indexOf(IDENTIFIERS_PATH) + IDENTIFIERS_PATH.length)
  const isEncoded = /^did%3A/i.test(written) || /%25[0-9A-F]{2}/i.test(didOf(written))
  const [resource = '', ...fragment] = (isEncoded ? decodeComponent(written) : written).split('#')
  parseDid(didOf(resource))
  // Options and DID parameters have the same names and meanings, so both end up in the query.
  const query = resource.includes('?') ? search.replace('?', '&') : search
  return [resource + query, ...fragment].join('#')
}

export function isBareDid({ path, fragment, params }: DidUrl): boolean {
  return path === undefined && fragment === undefined && Object.keys(params).every((name) => name.startsWith('version'))
}

/** The first acceptable representation. A caller with no preference gets the whole result. */
export function negotiate(accept: string | undefined, isDid: boolean): Representation | undefined {
  const whole: Representation = isDid
    ? { form: 'resolution', mediaType: 'application/did-resolution' }
    : { form: 'dereferencing', mediaType: 'application/did-url-dereferencing' }
  for (const { type: written, params, q } of parseAccept(accept || '*/*')) {
    const type = written.toLowerCase()
    const form = ownMember(FORMS, type)
    if (q === 0 || (form === 'resolution' && !isDid) || (form === 'redirect' && isDid)) continue
    if (form) return { form, mediaType: type }
    if (type === '*/*' || type === 'application/*') return whole
    if (type === 'application/json') return { ...whole, mediaType: type }
    if (type === 'application/ld+json') {
      return params.profile === EARLIER_PROFILE
        ? { ...whole, mediaType: `${type};profile="${EARLIER_PROFILE}"` }
        : { form: 'content', mediaType: type }
    }
  }
  return undefined
}
