import dns from 'node:dns'
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest'
import { checkUrl, classifyAddress } from '../../src/core/fetch/addresses.ts'
import { fetchJson, guardedFetch } from '../../src/core/fetch/guarded-fetch.ts'
import { refusal } from '../support/errors.js'
import { fakeWeb, listen } from '../support/http.js'

describe('classifying addresses', () => {
  it.each([
    ['public', ['93.184.216.34', '2606:2800:220:1::1', '64:ff9b::5db8:d822']],
    ['loopback', ['127.0.0.1', '127.9.9.9', '::1', '::ffff:127.0.0.1']],
    ['private', ['10.0.0.1', '172.16.0.1', '192.168.1.1', '100.64.0.1', 'fd00::1', '::ffff:a00:1']],
    ['forbidden', ['169.254.1.1', 'fe80::1', '0.0.0.0', '::', '224.0.0.1', '255.255.255.255', '198.18.0.1']],
    ['forbidden', ['64:ff9b::a00:1', '2002:a00:1::', '::ffff:169.254.1.1', 'fec0::1', 'not an address']],
  ])('%s: %j', (expected, addresses) => {
    expect(addresses.map(classifyAddress)).toEqual(addresses.map(() => expected))
  })

  it.each([
    ['https://a.example/', [false, 'loopback', true]],
    ['http://a.example/', [true]],
    ['http://localhost:1/', ['loopback', true]],
    ['https://2130706433/', ['loopback', true]],
    ['https://0x7f.1/', ['loopback', true]],
    ['https://[::1]/', ['loopback', true]],
    ['https://a.localhost./', ['loopback', true]],
    ['https://10.0.0.1/', [true]],
    ['https://169.254.1.1/', []],
    ['https://user:secret@a.example/', []],
    ['file:///etc/hosts', []],
  ])('%s is open under %j', (url, expected) => {
    const isOpen = (policy) => {
      try {
        checkUrl(new URL(url), policy)
        return true
      } catch (error) {
        expect(error.code).toBe('FETCH_BLOCKED')
        return false
      }
    }
    expect([false, 'loopback', true].filter(isOpen)).toEqual(expected)
  })
})

describe('guarded fetch', () => {
  const local = { allowLocal: 'loopback' }
  let server
  beforeAll(async () => {
    server = await listen((request, response) => {
      if (request.url === '/silent') return
      if (request.url === '/drip') return response.write('x')
      if (request.url === '/large') return response.end(Buffer.alloc(5000))
      if (request.url === '/moved') return response.writeHead(302, { location: '/json' }).end()
      if (request.url === '/loop') return response.writeHead(302, { location: '/loop' }).end()
      if (request.url === '/json') return response.end('\ufeff{"a":1}')
      response.writeHead(Number(request.url.slice(1))).end()
    })
  })
  afterAll(() => server.close())
  afterEach(() => {
    vi.restoreAllMocks()
    vi.unstubAllEnvs()
  })

  it('reaches loopback only when allowed', async () => {
    await refusal(guardedFetch(`${server.url}/json`), 'FETCH_BLOCKED', /allowLocal/)
    expect(server.requests).toEqual([])
    expect(await fetchJson(`${server.url}/moved`, 'it', local)).toEqual({ a: 1 })
    vi.stubEnv('AUTONYM_ALLOW_LOCAL', '1')
    expect(await fetchJson(`${server.url}/json`, 'it')).toEqual({ a: 1 })
    await refusal(guardedFetch(`${server.url}/json`, {}, { allowLocal: false }), 'FETCH_BLOCKED')
  })

  it('checks the address that a name resolves to, also after an allowed call left a socket open', async () => {
    vi.spyOn(dns, 'lookup').mockImplementation((_name, _options, done) =>
      done(null, [{ address: '127.0.0.1', family: 4 }]),
    )
    const allowed = await guardedFetch(`http://looks-public.example:${server.port}/json`, {}, { allowLocal: true })
    expect(allowed.status).toBe(200)
    await refusal(guardedFetch(`https://looks-public.example:${server.port}/json`), 'FETCH_BLOCKED', /loopback/)
  })

  it.each(['http://a.example/next', 'https://localhost/next', 'https://192.168.0.1/next'])(
    'refuses a redirect to %s',
    async (location) => {
      const fetch = fakeWeb({ 'https://a.example/': () => new Response('', { status: 302, headers: { location } }) })
      await refusal(guardedFetch('https://a.example/', {}, { fetch }), 'FETCH_BLOCKED')
      expect(fetch.requests).toEqual(['https://a.example/'])
    },
  )

  it('never carries a body or a token through a redirect', async () => {
    expect((await guardedFetch(`${server.url}/moved`, { method: 'POST', body: 'x' }, local)).status).toBe(302)
    expect((await guardedFetch(`${server.url}/moved`, { headers: { Authorization: 'x' } }, local)).status).toBe(302)
  })

  it('bounds redirects, time and size', async () => {
    await refusal(guardedFetch(`${server.url}/loop`, {}, local), 'FETCH_FAILED', /redirected/)
    await refusal(guardedFetch(`${server.url}/silent`, { timeoutMilliseconds: 50 }, local), 'FETCH_FAILED', /50 ms/)
    await refusal(guardedFetch(`${server.url}/drip`, { timeoutMilliseconds: 50 }, local), 'FETCH_FAILED', /50 ms/)
    await refusal(guardedFetch(`${server.url}/large`, { maxBytes: 4999 }, local), 'LIMIT_EXCEEDED')
  })

  it('tells not found from failed', async () => {
    await refusal(fetchJson(`${server.url}/404`, 'it', local), 'NOT_FOUND')
    await refusal(fetchJson(`${server.url}/500`, 'it', local), 'FETCH_FAILED')
    await refusal(fetchJson('nonsense', 'it', local), 'MALFORMED')
  })
})
