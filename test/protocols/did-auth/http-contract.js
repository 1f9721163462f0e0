import { afterAll, beforeAll, expect, it } from 'vitest'
import { didAuthFetch } from '../../../src/protocols/did-auth/index.ts'
import { refusal } from '../../support/errors.js'
import { listen } from '../../support/http.js'
import { newParty } from './parties.js'

/**
 * What holds for DID Auth in front of any server. `listenerFor(auth, options)` gives a node:http listener in which
 * `GET /hub/me` answers `{ did }` with an ETag, `PUT /hub/notes` answers 201 `{ saved: <the JSON body> }`,
 * `DELETE /hub/notes` answers 204, and anything else 404.
 */
export function httpContract(listenerFor) {
  const wire = []
  let alice, hub, server, call
  const tap = async (url, init) => {
    const response = await fetch(url, init)
    wire.push({ url, init, headers: response.headers, status: response.status, answer: await response.clone().text() })
    return response
  }
  const post = (path, body) => fetch(server.url + path, { method: 'POST', body })
  const put = (body) => call('/hub/notes', { method: 'PUT', headers: { 'content-type': 'application/json' }, body })

  beforeAll(async () => {
    ;[alice, hub] = await Promise.all([newParty(), newParty()])
    server = await listen(listenerFor(hub.auth))
    const authFetch = didAuthFetch(alice.auth, hub.did, { allowLocal: true, fetch: tap })
    call = (path, init) => authFetch(server.url + path, init)
  })
  afterAll(() => server.close())

  it('tells the handler who calls', async () => {
    const response = await call('/hub/me?a=b%20c')
    expect([response.status, await response.json()]).toEqual([200, { did: alice.did }])
    expect(response.headers.get('content-type')).toMatch(/^application\/json/)
    expect(wire.at(-1).headers.get('etag')).toBeNull()
  })

  it('carries method, body and status, and shows none of them on the wire', async () => {
    const response = await put('{"note":"a secret ü"}')
    expect([response.status, await response.json()]).toEqual([201, { saved: { note: 'a secret ü' } }])
    const { init, status, answer } = wire.at(-1)
    expect([init.method, status]).toEqual(['POST', 200])
    for (const message of [Buffer.from(init.body).toString(), answer]) expect(message).toMatch(/^[\w-]+(\.[\w-]+){4}$/)
  })

  it('carries an empty answer and a failure', async () => {
    expect((await call('/hub/notes', { method: 'DELETE' })).status).toBe(204)
    expect((await call('/hub/nothing')).status).toBe(404)
  })

  it('refuses a replay', async () => {
    await put('{}')
    const response = await post('/hub/notes', wire.at(-1).init.body)
    expect([response.status, (await response.json()).error.code]).toEqual([401, 'REPLAYED'])
  })

  it('refuses a request that is led to another path', async () => {
    const misled = (url, init) => fetch(url.replace('a=1', 'a=2'), init)
    const authFetch = didAuthFetch(alice.auth, hub.did, { allowLocal: true, fetch: misled })
    await refusal(authFetch(`${server.url}/hub/me?a=1`), 'UNAUTHORIZED', /AUDIENCE_MISMATCH/)
  })

  it('refuses what is no message', async () => {
    const plain = await fetch(`${server.url}/hub/me`)
    expect([plain.status, plain.headers.get('www-authenticate')]).toEqual([401, 'DID-Auth'])
    expect((await post('/hub/me', 'hello')).status).toBe(400)
  })

  it('answers a fault of its own with a bare 500, and reports it', async () => {
    const errors = []
    const store = { add: () => Promise.reject(new Error('disk /var/db is full')) }
    const broken = await listen(listenerFor(hub.with({ store }), { onError: (error) => errors.push(error.message) }))
    const error = await refusal(
      didAuthFetch(alice.with(), hub.did, { allowLocal: true })(`${broken.url}/hub/me`),
      'FETCH_FAILED',
      /500/,
    )
    await broken.close()
    expect([error.message.includes('disk'), errors]).toEqual([false, ['disk /var/db is full']])
  })
}
