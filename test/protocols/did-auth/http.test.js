import { getRequestListener } from '@hono/node-server'
import { Hono } from 'hono'
import { describe, expect, it } from 'vitest'
import { didAuthFetch, didAuthHandler, didAuthMiddleware } from '../../../src/protocols/did-auth/index.ts'
import { refusal } from '../../support/errors.js'
import { listen } from '../../support/http.js'
import { httpContract } from './http-contract.js'
import { newParty } from './parties.js'

const [alice, hub] = await Promise.all([newParty(), newParty()])

describe('didAuthHandler with hono', () => {
  httpContract((auth, options) => {
    const app = new Hono()
      .get('/hub/me', (c) => c.json({ did: c.env.caller.did }, 200, { etag: '"1"' }))
      .put('/hub/notes', async (c) => c.json({ saved: await c.req.json() }, 201))
      .delete('/hub/notes', (c) => c.body(null, 204))
    const handler = didAuthHandler(auth, (request, caller) => app.fetch(request, { caller }), options)
    return getRequestListener(handler, { overrideGlobalObjects: false })
  })

  it('refuses a body over the limit', async () => {
    const request = new Request('https://hub.example/', { method: 'POST', body: new Uint8Array(9 * 1024 * 1024) })
    expect((await didAuthHandler(hub.auth, () => new Response())(request)).status).toBe(413)
  })
})

describe('didAuthMiddleware with node:http', () => {
  function route(request, response) {
    const json = { 'Content-Type': 'application/json', ETag: '"1"' }
    const target = `${request.method} ${request.url.split('?')[0]}`
    if (target === 'GET /hub/me') return response.writeHead(200, json).end(JSON.stringify({ did: request.didAuth.did }))
    if (target !== 'PUT /hub/notes') return response.writeHead(target === 'DELETE /hub/notes' ? 204 : 404).end()
    response.writeHead(201, 'Created', Object.entries(json).flat()).flushHeaders()
    response.write('{"saved":', () => response.end(Buffer.from(`${JSON.stringify(request.body)}}`)))
  }
  const listenerFor = (auth, options) => (request, response) =>
    didAuthMiddleware(auth, options)(request, response, () => route(request, response))

  httpContract(listenerFor)

  it('answers broken JSON with a signed 400', async () => {
    const server = await listen(listenerFor(hub.auth))
    const init = { method: 'PUT', headers: { 'content-type': 'application/json' }, body: '{' }
    const { status } = await didAuthFetch(alice.auth, hub.did, { allowLocal: true })(`${server.url}/hub/notes`, init)
    await server.close()
    expect(status).toBe(400)
  })
})

describe('didAuthFetch', () => {
  const fetchFrom = (answer) => didAuthFetch(alice.with(), hub.did, { fetch: answer })

  it('never gives an unsigned answer as a Response', async () => {
    await refusal(fetchFrom(() => Response.json({ balance: 0 }))('https://hub.example/'), 'MALFORMED')
    await refusal(fetchFrom(() => new Response('', { status: 404 }))('https://hub.example/'), 'FETCH_FAILED', /404/)
  })

  it('goes through the guarded fetch', async () => {
    const server = await listen((_, response) => response.end())
    await refusal(didAuthFetch(alice.with(), hub.did, { allowLocal: false })(server.url), 'FETCH_BLOCKED')
    await server.close()
    expect(server.requests).toEqual([])
  })

  it('can be aborted', async () => {
    const controller = new AbortController()
    const slow = fetchFrom(() => {
      controller.abort()
      return new Response('late')
    })
    await expect(slow('https://hub.example/', { signal: controller.signal })).rejects.toMatchObject({
      name: 'AbortError',
    })
  })
})
