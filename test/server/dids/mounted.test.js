import { describe, expect, it } from 'vitest'
import { createDid } from '../../../src/did/index.ts'
import { SoftwareKeyStore } from '../../../src/keys/index.ts'
import { refusal } from '../../support/errors.js'
import { testServer } from '../../support/server.js'

const host = (server, name, method = 'webvh', options = {}) =>
  createDid(method, {
    keyStore: new SoftwareKeyStore(),
    url: `${server.url}/dids/${name}`,
    publish: true,
    allowLocal: 'loopback',
    ...options,
  })
const statusAt = async ({ port }, did, base = '') =>
  (await fetch(`http://127.0.0.1:${port}${base}/1.0/identifiers/${did}`)).status

describe('the DID routes of the server', () => {
  it('host a log within the quota, and a did:web only for the API key', async () => {
    const server = await testServer({ quota: { logs: 1 } })
    expect(await statusAt(server, (await host(server, 'ada')).did)).toBe(200)
    await refusal(host(server, 'bob'), 'LIMIT_EXCEEDED')
    await refusal(host(server, 'org', 'web', { apiKey: 'wrong' }), 'UNAUTHORIZED')
    expect(await statusAt(server, (await host(server, 'org', 'web', { apiKey: server.apiKey })).did)).toBe(200)
  })

  it('resolve a DID on loopback only where the server is there itself', async () => {
    const { did } = await host(await testServer(), 'ada')
    expect(await statusAt(await testServer(), did)).toBe(200)
    expect(await statusAt(await testServer({ allowLocal: false }), did)).toBe(500)
    expect(await statusAt(await testServer({ url: 'https://id.example/t1', allowLocal: true }), did, '/t1')).toBe(500)
  })
})
