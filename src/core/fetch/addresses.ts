import ipaddr from 'ipaddr.js'
import { AutonymError } from '../errors.ts'

/** `true` permits plain http and private addresses; `'loopback'` permits them for this machine alone. */
export type LocalAccess = boolean | 'loopback'

/** `forbidden` covers link-local (where cloud metadata lives), multicast and reserved ranges. No setting opens it. */
export type AddressClass = 'public' | 'loopback' | 'private' | 'forbidden'

const PRIVATE_RANGES = new Set(['private', 'uniqueLocal', 'carrierGradeNat'])
const GLOBAL_UNICAST_V6 = ipaddr.IPv6.parseCIDR('2000::/3')
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96')

export function classifyAddress(address: string): AddressClass {
  if (!ipaddr.isValid(address)) return 'forbidden'
  let parsed = ipaddr.process(address)
  // RFC 6052: the gateway connects to the IPv4 address in the last four bytes.
  if (parsed instanceof ipaddr.IPv6 && parsed.match(NAT64)) {
    parsed = ipaddr.fromByteArray(parsed.toByteArray().slice(12))
    return parsed.range() === 'unicast' ? 'public' : 'forbidden'
  }
  const range = parsed.range()
  if (range === 'loopback') return 'loopback'
  if (PRIVATE_RANGES.has(range)) return 'private'
  if (range !== 'unicast') return 'forbidden'
  return parsed instanceof ipaddr.IPv6 && !parsed.match(GLOBAL_UNICAST_V6) ? 'forbidden' : 'public'
}

/** The class that a URL's host shows by itself; undefined for a name that only DNS can place. */
function classifyHost(url: URL): AddressClass | undefined {
  const host = url.hostname.replace(/^\[|\]$|\.$/g, '')
  // RFC 6761 §6.3
  if (host === 'localhost' || host.endsWith('.localhost')) return 'loopback'
  return ipaddr.isValid(host) ? classifyAddress(host) : undefined
}

export function isLoopbackUrl(url: string | URL): boolean {
  return URL.canParse(url) && classifyHost(new URL(url)) === 'loopback'
}

const HOW_TO_ALLOW = 'pass allowLocal, --allow-local or AUTONYM_ALLOW_LOCAL=1 to permit it'

export function checkAddressClass(found: AddressClass, host: string, allowLocal: LocalAccess): void {
  if (found === 'public') return
  if (found === 'forbidden') {
    throw new AutonymError('FETCH_BLOCKED', `${host} is a link-local or reserved address, which is never fetched`)
  }
  if (allowLocal === true || (allowLocal === 'loopback' && found === 'loopback')) return
  throw new AutonymError('FETCH_BLOCKED', `${host} is a ${found} address; ${HOW_TO_ALLOW}`)
}

/** Refuses what the URL alone gives away. The transport checks the address that a name resolves to. */
export function checkUrl(url: URL, allowLocal: LocalAccess): void {
  if (url.protocol !== 'https:' && url.protocol !== 'http:') {
    throw new AutonymError('FETCH_BLOCKED', `the URL must use https, not ${url.protocol.slice(0, 40)}`)
  }
  if (url.username || url.password) {
    throw new AutonymError('FETCH_BLOCKED', `the URL for ${url.host} must not hold a user name or password`)
  }
  const hostClass = classifyHost(url)
  if (hostClass) checkAddressClass(hostClass, url.hostname, allowLocal)
  if (url.protocol === 'http:' && allowLocal !== true && hostClass !== 'loopback') {
    throw new AutonymError('FETCH_BLOCKED', `${url.origin} must use https; ${HOW_TO_ALLOW}`)
  }
}
