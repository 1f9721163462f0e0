import { AutonymError } from '../errors.ts'

/** `true` permits plain http and private addresses; `'loopback'` permits them for this machine alone. */
export type LocalAccess = boolean | 'loopback'

/** `forbidden` covers link-local (where cloud metadata lives), multicast and reserved ranges. No setting opens it. */
export type AddressClass = 'public' | 'loopback' | 'private' | 'forbidden'

/** An IPv4 address is held in its IPv6-mapped form, so that one table serves both. */
const MAPPED = 0xffffn << 32n

/** Reads an address in any spelling that a URL may have, by letting the URL parser make it canonical. */
function parseAddress(address: string): bigint | undefined {
  const url = address.includes(':') ? `http://[${address.replace(/%\w+$/, '')}]` : `http://${address}`
  if (!/^[\w.:%]+$/.test(address) || !URL.canParse(url)) return undefined
  const { hostname } = new URL(url)
  if (/^\d+(\.\d+){3}$/.test(hostname)) {
    return MAPPED | hostname.split('.').reduce((sum, part) => (sum << 8n) | BigInt(part), 0n)
  }
  if (!hostname.startsWith('[')) return undefined
  const halves = hostname.slice(1, -1).split('::')
  const [head = '', tail = ''] = halves.map((half) => half.replace(/(\w+):?/g, (_, group) => group.padStart(4, '0')))
  return BigInt(`0x${head}${tail.padStart(32 - head.length, '0')}`)
}

function within(ranges: string): (address: bigint) => boolean {
  const prefixes = ranges.split(/\s+/).map((range) => {
    const [start, length] = range.split('/') as [string, string]
    return { start: parseAddress(start) as bigint, free: BigInt((start.includes(':') ? 128 : 32) - Number(length)) }
  })
  return (address) => prefixes.some(({ start, free }) => address >> free === start >> free)
}

// The IANA special-purpose address registries (RFC 6890).
const isLoopback = within('127.0.0.0/8 ::1/128')
const isPrivate = within('10.0.0.0/8 172.16.0.0/12 192.168.0.0/16 100.64.0.0/10 fc00::/7')
const isRoutable = within('0.0.0.0/0 2000::/3')
const isNat64 = within('64:ff9b::/96')
const isReserved = within(`0.0.0.0/8 169.254.0.0/16 192.0.0.0/24 192.0.2.0/24 192.31.196.0/24 192.52.193.0/24
  192.88.99.0/24 192.175.48.0/24 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3
  2001::/23 2001:db8::/32 2002::/16 2620:4f:8000::/48 3fff::/20`)

function classify(address: bigint): AddressClass {
  // RFC 6052: the gateway connects to the IPv4 address in the last four bytes.
  if (isNat64(address)) return classify(MAPPED | (address & 0xffffffffn)) === 'public' ? 'public' : 'forbidden'
  if (isLoopback(address)) return 'loopback'
  if (isPrivate(address)) return 'private'
  return isRoutable(address) && !isReserved(address) ? 'public' : 'forbidden'
}

export function classifyAddress(address: string): AddressClass {
  const parsed = parseAddress(address)
  return parsed === undefined ? 'forbidden' : classify(parsed)
}

/** The class that a URL's host shows by itself; undefined for a name that only DNS can place. */
function classifyHost(url: URL): AddressClass | undefined {
  const host = url.hostname.replace(/^\[|\]$|\.$/g, '')
  // RFC 6761 §6.3
  if (host === 'localhost' || host.endsWith('.localhost')) return 'loopback'
  const address = parseAddress(host)
  return address === undefined ? undefined : classify(address)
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
