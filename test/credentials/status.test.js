import { deflateSync, gunzipSync, gzipSync, inflateSync } from 'node:zlib'
import { beforeAll, describe, expect, it } from 'vitest'
import { signBitstringStatusList, signTokenStatusList } from '../../src/credentials/index.ts'
import { issue, verify } from '../../src/index.ts'
import { fakeWeb } from '../support/http.js'
import { expectInvalid, expectValid, forge, newIdentity, nowSeconds, payloadOf } from '../support/tokens.js'

const uri = 'https://i.example/status/1'
const firstByte = (byte, length = 16_384) => Buffer.concat([Buffer.of(byte), Buffer.alloc(length - 1)])
let issuer
beforeAll(async () => {
  issuer = await newIdentity()
})

function tokenList({ bytes = firstByte(0x80), bits = 1, by = issuer, header, ...claims } = {}) {
  const status_list = { bits, lst: deflateSync(bytes).toString('base64url') }
  return forge(
    by,
    { iss: by.id, sub: uri, iat: nowSeconds(), status_list, ...claims },
    { typ: 'statuslist+jwt', ...header },
  )
}

function bitstringList({
  bytes = firstByte(0x80),
  by = issuer,
  header,
  sub = uri,
  ttl,
  purpose = 'revocation',
  ...claims
} = {}) {
  const encodedList = `u${gzipSync(bytes).toString('base64url')}`
  const vc = {
    '@context': ['https://www.w3.org/2018/credentials/v1'],
    type: ['VerifiableCredential', 'BitstringStatusListCredential'],
    credentialSubject: { type: 'BitstringStatusList', statusPurpose: purpose, encodedList, ttl: ttl && ttl * 1000 },
  }
  return forge(by, { iss: by.id, jti: sub, nbf: nowSeconds() - 7200, vc, ...claims }, header)
}

const credentialAt = (format, index, more) =>
  issue({ issuer, format, type: 'T', claims: { a: 1 }, status: { uri, index, ...more } })
const check = async (format, index, list, options) =>
  verify(await credentialAt(format, index), { fetch: fakeWeb({ [uri]: await list }), ...options })

describe.each([
  { format: 'dc+sd-jwt', list: tokenList, set: 7, clear: 0 },
  { format: 'jwt_vc_json', list: bitstringList, set: 0, clear: 7 },
])('status of $format', ({ format, list, set, clear }) => {
  it(`reads a first byte of 0x80 as index ${set} (field fault 8)`, async () => {
    expectInvalid(await check(format, set, list()), 'status', 'REVOKED')
    expect(expectValid(await check(format, clear, list())).checks.status).toBe('passed')
  })

  it.each([
    ['of another issuer', async () => list({ by: await newIdentity() })],
    ['signed by another key', async () => list({ by: { ...issuer, signer: (await newIdentity()).signer } })],
    ['made for another URL', () => list({ sub: 'https://i.example/status/2' })],
    ['that has expired', () => list({ exp: nowSeconds() - 3600 })],
    ['from the future', () => list({ iat: nowSeconds() + 3600 })],
    ['of another type', () => list({ header: { typ: 'other+jwt' } })],
    ['that inflates without end', () => list({ bytes: Buffer.alloc(40_000_000) })],
    ['that is no token', () => 'hello'],
    ['that is down', () => () => new Response('', { status: 503 })],
  ])('fails on a list %s', async (_, make) => {
    expectInvalid(await check(format, clear, make()), 'status', 'STATUS_UNAVAILABLE')
  })

  it('fails on an index outside the list', async () => {
    for (const index of [131_072, -1, 0.5])
      expectInvalid(await check(format, index, list()), 'status', 'STATUS_UNAVAILABLE')
  })

  it('gives a list the same leeway as a credential (field fault 11)', async () => {
    expectValid(await check(format, clear, list({ iat: nowSeconds() + 4 })))
    expectInvalid(
      await check(format, clear, list({ iat: nowSeconds() + 4 }), { leewaySeconds: 0 }),
      'status',
      'STATUS_UNAVAILABLE',
    )
  })

  it('is skipped on request, and not fetched for an untrusted issuer', async () => {
    const fetch = fakeWeb({})
    const credential = await credentialAt(format, set)
    expect(expectValid(await verify(credential, { fetch, checkStatus: false })).checks.status).toBe('skipped')
    expectInvalid(await verify(credential, { fetch, trustedIssuers: [] }), 'trust', 'UNTRUSTED_ISSUER')
    expect(fetch.requests).toEqual([])
  })

  it('reuses a list for its ttl, and one without a lifetime not at all', async () => {
    const credential = await credentialAt(format, clear)
    for (const [ttl, fetches] of [
      [300, 1],
      [undefined, 2],
    ]) {
      const fetch = fakeWeb({ [uri]: await list({ ttl }) })
      expectValid(await verify(credential, { fetch }))
      expectValid(await verify(credential, { fetch }))
      expect(fetch.requests).toHaveLength(fetches)
    }
  })
})

it('tells suspended from revoked, and fails on a status it does not know', async () => {
  const list = tokenList({ bytes: firstByte(0b11_10_01_00), bits: 2 })
  const codes = await Promise.all(
    [0, 1, 2, 3].map(async (index) => (await check('dc+sd-jwt', index, list)).errors[0]?.code),
  )
  expect(codes).toEqual([undefined, 'REVOKED', 'SUSPENDED', 'STATUS_UNAVAILABLE'])

  const suspensionUri = 'https://i.example/status/s'
  const pages = {
    [uri]: await bitstringList({ bytes: firstByte(0) }),
    [suspensionUri]: await bitstringList({ sub: suspensionUri, purpose: 'suspension' }),
  }
  expectInvalid(
    await verify(await credentialAt('jwt_vc_json', 0, { suspensionUri }), { fetch: fakeWeb(pages) }),
    'status',
    'SUSPENDED',
  )
})

it('refuses a bitstring list for another purpose, or too short to hide in', async () => {
  expectInvalid(await check('jwt_vc_json', 7, bitstringList({ purpose: 'suspension' })), 'status', 'STATUS_UNAVAILABLE')
  expectInvalid(
    await check('jwt_vc_json', 7, bitstringList({ bytes: firstByte(0, 16) })),
    'status',
    'STATUS_UNAVAILABLE',
  )
})

it('writes each kind of list in its own bit order (field fault 8)', async () => {
  const token = await signTokenStatusList({ uri, issuer, size: 8, revoked: [0, 5], suspended: [3, 5] })
  expect([...inflateSync(Buffer.from(payloadOf(token).status_list.lst, 'base64url'))]).toEqual([
    0b10_00_00_01, 0b00_00_01_00,
  ])
  const bitstring = await signBitstringStatusList({ uri, issuer, size: 8, purpose: 'revocation', set: [0, 9] })
  const bytes = gunzipSync(Buffer.from(payloadOf(bitstring).vc.credentialSubject.encodedList.slice(1), 'base64url'))
  expect([bytes.length, bytes[0], bytes[1]]).toEqual([16_384, 0x80, 0x40])
})
