import ipaddr from 'ipaddr.js'

export type Address = ipaddr.IPv4 | ipaddr.IPv6

const MAX_HOPS = 16

/** Some proxies add the port: `192.0.2.1:5000` or `[2001:db8::1]:5000`. */
function parseAddress(text: string): Address | undefined {
  const bare = text.trim().replace(/^\[(.+)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2')
  return ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined
}

/** The proxies that the operator named. Nobody else's word on where a request came from counts. */
export class TrustedProxies {
  readonly #ranges: [Address, number][]
  /** Behind a proxy nearly every request has the same peer, and parsing an address is slow. */
  #last: { peer: string; address: Address } | undefined

  constructor(ranges: readonly string[]) {
    this.#ranges = ranges.map((range) => {
      if (range.includes('/')) return ipaddr.parseCIDR(range)
      const address = ipaddr.process(range)
      return [address, address.toByteArray().length * 8]
    })
  }

  /** Reads `X-Forwarded-For` from the right, for as long as each entry was written by a trusted proxy. */
  trace(peer: string, forwardedFor: string | undefined): { client: Address; isProxied: boolean } {
    // A socket that is already closed has no address.
    if (this.#last?.peer !== peer) this.#last = { peer, address: parseAddress(peer) ?? ipaddr.parse('0.0.0.0') }
    let client = this.#last.address
    const isProxied = this.#includes(client)
    const hops = isProxied && forwardedFor ? forwardedFor.split(',').slice(-MAX_HOPS).reverse() : []
    for (const hop of hops) {
      const earlier = this.#includes(client) ? parseAddress(hop) : undefined
      if (!earlier) break
      client = earlier
    }
    return { client, isProxied }
  }

  #includes(address: Address): boolean {
    return this.#ranges.some(([start, bits]) => start.kind() === address.kind() && address.match(start, bits))
  }
}
