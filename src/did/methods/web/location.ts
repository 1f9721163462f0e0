import { AutonymError, quote } from '../../../core/errors.ts'

const HOST = /^[a-z0-9_-]+(\.[a-z0-9_-]+)*(%3A\d{1,5})?$/i
// A URL parser would take these for "." and "..", and climb out of the path.
const EMPTY_OR_DOT_SEGMENT = /^(\.|%2e){0,2}$/i
const ENCODED_SEPARATOR = /%2f|%5c/i

/** Where a file of a web-hosted DID lives. @param id the host and path part of the DID, still colon-separated. */
export function locationOf(id: string, fileName: string): URL {
  // Splitting comes before decoding, or the colon of a port would start a path.
  const [host = '', ...path] = id.split(':')
  const isSafePath = !path.some((segment) => EMPTY_OR_DOT_SEGMENT.test(segment) || ENCODED_SEPARATOR.test(segment))
  const url = `https://${host.replace(/%3A/i, ':')}/${path.join('/') || '.well-known'}/${fileName}`
  if (!HOST.test(host) || !isSafePath || !URL.canParse(url)) {
    throw new AutonymError('INVALID_DID', `${quote(id)} must be a host name, an optional %3Aport, and path segments`)
  }
  return new URL(url)
}

/** The reverse: `https://a.example:8443/org/7` gives `a.example%3A8443:org:7`. */
export function idOfLocation(location: string): string {
  if (!URL.canParse(location) || !/^https?:\/\/[^/@?#]+(\/[^?#]*)?$/i.test(location)) {
    // The value is not repeated: what is wrong with it may be a password.
    throw new AutonymError('INVALID_ARGUMENT', 'url must be an https URL without user name, query or fragment')
  }
  const { host, pathname } = new URL(location)
  const escaped = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`
  const id = [host, ...pathname.split('/').filter(Boolean)].map((part) => part.replace(/[^\w.%-]/g, escaped)).join(':')
  locationOf(id, '')
  return id
}
