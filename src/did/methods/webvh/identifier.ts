import { AutonymError, quote } from '../../../core/errors.ts'
import { isLoopbackUrl } from '../../../core/fetch/addresses.ts'
import { parseDid } from '../../syntax.ts'
import { locationOf } from '../web/location.ts'

const LOG_FILE = 'did.jsonl'
export const WITNESS_FILE = 'did-witness.json'

const SCID = /^[1-9A-HJ-NP-Za-km-z]{46}$/
/** Two labels or more. A last label of digits would make it an IPv4 address. */
const DOMAIN_NAME = /^(?=.{1,253}$)([a-z0-9-]{1,63}\.)+(?!\d+$)[a-z0-9-]{1,63}$/
const FORBIDDEN_IN_SEGMENT = /^\s|\s$|\0/

export interface WebvhDid {
  scid: string
  /** Where the log is. */
  logUrl: URL
}

/** did:webvh 1.0, "Method-Specific Identifier" and "The DID to HTTPS Transformation". */
export function parseWebvhDid(did: unknown): WebvhDid {
  const { method, id } = parseDid(did)
  const [scid = '', ...location] = id.split(':')
  if (method !== 'webvh' || !SCID.test(scid)) {
    throw new AutonymError('INVALID_DID', `${quote(did)} must have the form did:webvh:<SCID>:<domain>`)
  }
  return { scid, logUrl: logUrlOf(location.join(':')) }
}

/** @param location the domain and path of a DID, still colon-separated. */
export function logUrlOf(location: string): URL {
  const refuse = (expectation: string): never => {
    throw new AutonymError('INVALID_DID', `${quote(location)} must ${expectation}`)
  }
  let parts: string[]
  try {
    parts = location.split(':').map(decodeURIComponent)
  } catch {
    return refuse('be percent-encoded UTF-8')
  }
  const [authority = '', ...path] = parts
  if (!/^[^\s%/\\?#@:]+(:\d{1,5})?$/.test(authority) || !URL.canParse(`https://${authority}`)) {
    refuse('start with a domain name and an optional %3Aport')
  }
  const origin = new URL(`https://${authority}`)
  // The method has no DIDs on this machine; they are let through for development, behind `allowLocal`.
  if (origin.port === '0' || !(DOMAIN_NAME.test(origin.hostname) || isLoopbackUrl(origin))) {
    refuse('have a fully qualified domain name, not an IP address, and a port from 1 to 65535')
  }
  if (path.some((segment) => FORBIDDEN_IN_SEGMENT.test(segment))) refuse('have no NUL or outer space in a segment')
  return locationOf([origin.host.replace(':', '%3A'), ...path.map(encodeURIComponent)].join(':'), LOG_FILE)
}
