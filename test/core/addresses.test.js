import fc from 'fast-check'
import ipaddr from 'ipaddr.js'
import { expect, it } from 'vitest'
import { classifyAddress } from '../../src/core/fetch/addresses.ts'

const CLASSES = { loopback: 'loopback', private: 'private', uniqueLocal: 'private', carrierGradeNat: 'private' }
const [GLOBAL, NAT64] = ['2000::/3', '64:ff9b::/96'].map((range) => ipaddr.parseCIDR(range))

/** The same policy, on the tables and the parser of ipaddr.js. */
function expectedClass(text) {
  const address = ipaddr.process(text)
  const isV6 = address.kind() === 'ipv6'
  if (isV6 && address.match(NAT64)) {
    return ipaddr.fromByteArray(address.toByteArray().slice(12)).range() === 'unicast' ? 'public' : 'forbidden'
  }
  if (address.range() !== 'unicast') return CLASSES[address.range()] ?? 'forbidden'
  return isV6 && !address.match(GLOBAL) ? 'forbidden' : 'public'
}

function edgesOf([start, length]) {
  const digits = start.toByteArray().length * 2
  const first = BigInt(`0x${Buffer.from(start.toByteArray()).toString('hex')}`)
  const next = first + (1n << BigInt(digits * 4 - length))
  return [first - 1n, first, next - 1n, next]
    .map((edge) =>
      BigInt.asUintN(digits * 4, edge)
        .toString(16)
        .padStart(digits, '0'),
    )
    .map((hex) => ipaddr.fromByteArray([...Buffer.from(hex, 'hex')]).toString())
}

it('agrees with ipaddr.js on both sides of every edge of its ranges, in mapped and NAT64 form too', () => {
  const ranges = [ipaddr.IPv4, ipaddr.IPv6]
    .flatMap(({ prototype }) => Object.values(prototype.SpecialRanges))
    .flatMap((entry) => (Array.isArray(entry[0]) ? entry : [entry]))
  const addresses = [...ranges, GLOBAL]
    .flatMap(edgesOf)
    .flatMap((text) => (text.includes(':') ? [text] : [text, `::ffff:${text}`, `64:ff9b::${text}`]))
  expect(addresses.length).toBeGreaterThan(250)
  for (const text of addresses) expect(classifyAddress(text), text).toBe(expectedClass(text))
})

it('agrees with ipaddr.js on random addresses', () => {
  // ipaddr.js reads the obsolete form ::a.b.c.d as mapped. We never fetch it.
  const addresses = fc.oneof(fc.ipV4(), fc.ipV6()).filter((text) => !/^::\d+\./.test(text))
  fc.assert(
    fc.property(addresses, (text) => classifyAddress(text) === expectedClass(text)),
    { numRuns: 3000 },
  )
})

it.each(['', 'example.com', '8.8.8.8/x', 'a@8.8.8.8', '8.8.8.8:80', '256.1.1.1', ':::', '::8.8.8.8', 'fe80::1%eth0'])(
  'forbids %j',
  (text) => expect(classifyAddress(text)).toBe('forbidden'),
)
