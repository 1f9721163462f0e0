import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { Allowances } from '../../src/server/gate/allowances.ts'
import { TrustedProxies } from '../../src/server/gate/proxies.ts'
import { SCOPES, scopesFor } from '../../src/server/gate/scopes.ts'
import { MemoryStore } from '../../src/storage/memory.ts'
import { refusal } from '../support/errors.js'
import { temporaryFolder } from '../support/folders.js'
import { DEGREE, spawnServer, testServer } from '../support/server.js'

const OFFER = { type: 'UniversityDegree', claims: DEGREE }
const local = (server) => `http://127.0.0.1:${server.port}${new URL(server.url).pathname.replace(/\/$/, '')}`

/** Calls a route by its name, with a made-up value for each parameter. */
function call(server, route, { key, body, headers } = {}) {
  const [method, pattern] = route.replace(/^ALL /, 'GET ').split(' ')
  const path = pattern.replace(/:\w+(\{.*?\})?\??|\*/g, 'x')
  const root = path.startsWith('/.well-known/') ? new URL(local(server)).origin : local(server)
  return fetch(root + path, {
    method,
    redirect: 'manual',
    headers: { ...(key && { authorization: `Bearer ${key}` }), ...headers },
    body: body && JSON.stringify(body),
  })
}
const statusOf = async (...args) => {
  const response = await call(...args)
  await response.arrayBuffer()
  return response.status
}
const newKey = (server, ...scopes) => server.api('/api-keys', { name: 'test', scopes })

/** Holds the clock at the start of a minute. */
const stopClock = () => vi.useFakeTimers({ toFake: ['Date'], now: Math.ceil(Date.now() / 60_000) * 60_000 })
afterEach(() => vi.useRealTimers())

const server = await testServer({ url: 'https://id.example/t1', rateLimit: { perMinute: 1_000_000 } })
const isApi = (route) => / \/api(\/|$)/.test(route)

describe('every route of the router', async () => {
  const keys = await Promise.all(SCOPES.map(async (scope) => [scope, (await newKey(server, scope)).key]))

  it.each(server.routes.filter(isApi))('%s needs a key with its scope', async (route) => {
    const strangers = [undefined, 'wrong', `${keys[0][1].slice(0, -4)}AAAA`, `${server.apiKey}x`]
    for (const key of strangers) expect(await statusOf(server, route, { key })).toBe(401)
    for (const [scope, key] of keys) {
      const status = await statusOf(server, route, { key })
      if (scopesFor([route]).includes(scope)) expect([401, 403, 500]).not.toContain(status)
      else expect(status, scope).toBe(403)
    }
  })

  it('is rate-limited and fails on no stranger, if it is public', async () => {
    const routes = server.routes.filter((route) => !isApi(route) && !/\/(healthz|readyz)$/.test(route))
    const strict = await testServer({ url: server.url, rateLimit: { perMinute: 1 } })
    stopClock()
    await statusOf(strict, 'GET /nothing')
    for (const route of routes) {
      expect(await statusOf(server, route), route).toBeLessThan(500)
      expect(await statusOf(strict, route), route).toBe(429)
    }
    expect(routes).toContain('POST /openid4vci/token')
    for (const route of ['GET /healthz', 'GET /readyz']) expect(await statusOf(strict, route)).toBe(200)
    expect(await statusOf(strict, 'GET /api/identity', { key: strict.apiKey })).toBe(200)
    expect(await statusOf(strict, 'GET /api/identity', { key: 'guess' })).toBe(429)
  })

  it('keeps the dangerous routes, and any that no table names, for admin', () => {
    for (const route of ['POST /api/api-keys', 'POST /api/identity/rotate', 'POST /api/added-later'])
      expect(scopesFor([route])).toEqual(['admin'])
    expect(scopesFor(['GET /api/offers/export', 'GET /api/offers/:id'])).toEqual(['admin'])
    expect(scopesFor(['POST /api/offers'])).toEqual(['issue', 'admin'])
    expect(scopesFor([])).toEqual(['admin'])
  })
})

describe('API keys', () => {
  const works = async (key) => (await statusOf(server, 'GET /api/metrics', { key })) === 200

  it('overlap for a while after a rotation, and end when revoked or expired', async () => {
    const { id, key: first } = await newKey(server, 'metrics')
    const { key: second } = await server.api(`/api-keys/${id}/rotate`, { overlapSeconds: 600 })
    const { key: brief } = await server.api('/api-keys', { name: 'brief', scopes: ['metrics'], validForSeconds: 600 })
    expect([await works(first), await works(second), await works(brief)]).toEqual([true, true, true])
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 601_000 })
    expect([await works(first), await works(second), await works(brief)]).toEqual([false, true, false])
    expect(JSON.stringify(await server.api('/api-keys'))).not.toMatch(/autonym_|hash/)
    await server.api(`/api-keys/${id}/revoke`, {})
    expect(await works(second)).toBe(false)
    expect((await server.api(`/api-keys/${id}/rotate`, {})).httpStatus).toBe(404)
  })

  it('need known scopes', async () => {
    expect((await newKey(server, 'everything')).error.message).toMatch(/scopes\.0/)
    expect((await newKey(server)).httpStatus).toBe(400)
  })
})

describe('rate limits', () => {
  it('hold across servers on one database, and say when to come back', async () => {
    const [home, config] = [temporaryFolder(), { rateLimit: { routes: { 'POST /openid4vci/nonce': 6 } } }]
    const nodes = [await testServer(config, home), await testServer(config, home)]
    stopClock()
    const statuses = []
    for (let n = 0; n < 8; n++) statuses.push(await statusOf(nodes[n % 2], 'POST /openid4vci/nonce'))
    expect(statuses).toEqual([200, 200, 200, 200, 200, 200, 429, 429])
    expect(await statusOf(nodes[0], 'POST /draft-13/openid4vci/nonce')).toBe(429)
    vi.advanceTimersByTime(45_000)
    expect((await call(nodes[0], 'POST /openid4vci/nonce')).headers.get('retry-after')).toBe('15')
    vi.advanceTimersByTime(15_000)
    expect(await statusOf(nodes[0], 'POST /openid4vci/nonce')).toBe(200)
  })

  it('write once per twentieth of an allowance, and never the address', async () => {
    const store = new MemoryStore()
    const update = vi.spyOn(store, 'update')
    const nodes = [1, 2, 3].map(() => new Allowances(store))
    stopClock()
    let admitted = 0
    for (let n = 0; n < 3000; n++) if (!(await nodes[n % 3].spend('192.0.2.1', 1000))) admitted++
    expect(admitted).toBeGreaterThanOrEqual(1000)
    expect(admitted).toBeLessThanOrEqual(1200)
    expect(update.mock.calls.length).toBeLessThan(30)
    expect(JSON.stringify(await store.list('rate-limits'))).not.toContain('192.0.2.1')
  })

  it('refuse a route that does not exist', () =>
    refusal(testServer({ rateLimit: { routes: { 'POST /tokn': 5 } } }), 'INVALID_CONFIGURATION', /openid4vci\/token/))
})

describe('proxy headers', () => {
  const from = (address) => ({ headers: { 'x-forwarded-for': address, 'x-request-id': 'from-the-proxy' } })

  it('count only from a configured proxy', async () => {
    const direct = await testServer({ rateLimit: { perMinute: 1 } })
    const proxied = await testServer({ rateLimit: { perMinute: 1 }, trustedProxies: ['127.0.0.0/8'] })
    stopClock()
    const ask = async (target, address) => {
      const { status, headers } = await call(target, 'POST /openid4vci/nonce', from(address))
      return [status, headers.get('x-request-id') === 'from-the-proxy']
    }
    expect(await ask(direct, '192.0.2.1')).toEqual([200, false])
    expect(await ask(direct, '192.0.2.2')).toEqual([429, false])
    expect(await ask(proxied, '192.0.2.1')).toEqual([200, true])
    expect(await ask(proxied, '192.0.2.2')).toEqual([200, true])
    expect(await ask(proxied, '192.0.2.3, 192.0.2.2')).toEqual([429, true])
    expect(await ask(proxied, '2001:db8::1')).toEqual([200, true])
    expect(await ask(proxied, '2001:db8::2')).toEqual([429, true])
  })

  it.each([
    ['::ffff:10.0.0.1', '198.51.100.7, 192.0.2.1:443, 10.0.0.2', '192.0.2.1'],
    ['10.0.0.1', '[2001:db8::1]:443', '2001:db8::1'],
    ['10.0.0.1', '192.0.2.1, unknown', '10.0.0.1'],
    ['192.0.2.9', '10.0.0.1', '192.0.2.9'],
  ])('from %s, %s names %s', (peer, header, client) => {
    expect(String(new TrustedProxies(['10.0.0.0/8']).trace(peer, header).client)).toBe(client)
  })

  it('never shape the public URL', async () => {
    const headers = {
      host: 'other.example',
      'x-forwarded-host': 'other.example',
      authorization: `Bearer ${server.apiKey}`,
    }
    const sent = request(`${local(server)}/api/offers`, { method: 'POST', headers }).end(JSON.stringify(OFFER))
    const answer = await text((await once(sent, 'response'))[0])
    expect(answer).toContain('id.example')
    expect(answer).not.toContain('other.example')
  })
})

describe('Idempotency-Key', () => {
  const create = (name, body = OFFER, key = server.apiKey) =>
    call(server, 'POST /api/offers', { key, body, headers: { 'idempotency-key': name } })

  it('creates once, however often and however concurrently it is sent', async () => {
    const responses = [...(await Promise.all(Array.from({ length: 20 }, () => create('a')))), await create('a')]
    expect(responses.filter(({ status }) => status !== 200 && status !== 409)).toEqual([])
    const answers = await Promise.all(responses.filter(({ ok }) => ok).map((response) => response.text()))
    expect(new Set(answers).size).toBe(1)
    expect(responses.at(-1).headers.get('idempotent-replayed')).toBe('true')
    expect(responses.at(-1).headers.get('content-type')).toMatch(/json/)
    const { key } = await newKey(server, 'issue')
    expect(await (await create('a', OFFER, key)).text()).not.toBe(answers[0])
  })

  it('is refused for another body, and is free again after a failure', async () => {
    expect((await create('b', { type: 'Nothing' })).status).toBe(400)
    expect((await create('b')).status).toBe(200)
    expect((await create('b', { ...OFFER, txCode: true })).status).toBe(422)
    expect((await create('b'.repeat(256))).status).toBe(400)
  })
})

describe('running', () => {
  it('counts requests by pattern', async () => {
    const fresh = await testServer()
    await fresh.api('/offers/secret-id')
    const metrics = await (await call(fresh, 'GET /api/metrics', { key: fresh.apiKey })).text()
    expect(metrics).toContain('autonym_http_requests_total{method="GET",route="/api/offers/:id",status="404"} 1\n')
    expect(metrics).toContain('_seconds_bucket{method="GET",route="/api/offers/:id",le="+Inf"} 1\n')
    expect(metrics).toContain('autonym_database_up 1\n')
    expect(metrics).not.toContain('secret-id')
  })

  it('logs request ids and nothing personal, and on SIGTERM finishes what it began', async () => {
    const home = temporaryFolder()
    writeFileSync(join(home, 'config.json'), JSON.stringify({ shutdown: { delaySeconds: 2, graceSeconds: 60 } }))
    const args = ['--port', '0', '--demo', '--log-level', 'info', '--config', join(home, 'config.json')]
    const node = await spawnServer(args, { AUTONYM_HOME: home })
    const key = readFileSync(join(home, 'api-key'), 'utf8').trim()
    const headers = { authorization: `Bearer ${key}`, expect: '100-continue' }
    const slow = request(`${node.url}/api/offers`, { method: 'POST', headers })
    await once(slow, 'continue')
    const stopped = node.stop()
    const readiness = () => statusOf(node, 'GET /readyz').catch(() => 'closed')
    await expect.poll(readiness, { timeout: 20_000, interval: 20 }).toBe(503)
    await expect.poll(readiness, { timeout: 20_000 }).toBe('closed')
    const [response] = await once(slow.end(JSON.stringify(OFFER)), 'response')
    const { id } = JSON.parse(await text(response))
    expect([response.statusCode, await stopped]).toEqual([200, 0])
    const lines = node
      .log()
      .split('\n')
      .filter((line) => line.startsWith('{'))
    const entry = { requestId: response.headers['x-request-id'], route: '/api/offers', status: 200, apiKeyId: 'root' }
    expect(lines.map((line) => JSON.parse(line))).toContainEqual(expect.objectContaining(entry))
    for (const secret of [id, key, DEGREE.name, '127.0.0.1']) expect(lines.join()).not.toContain(secret)
  })
})
