import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import {
  createDid,
  deactivateDid,
  didKeyOf,
  publishDid,
  Resolver,
  updateDid,
  witnessWebvhEntry,
} from '../../../src/did/index.ts'
import { generateSigner } from '../../../src/keys/signer.ts'
import { SoftwareKeyStore } from '../../../src/keys/stores/software.ts'
import { SERVICE, tick, useSteppedClock } from '../../did/support.js'
import { describeInBrowser, launchBrowser, openModule } from '../../support/browser.js'
import { refusal } from '../../support/errors.js'
import { listen } from '../../support/http.js'
import { API_KEY, startDidServer } from './support.js'

const keyStore = new SoftwareKeyStore()
const resolver = new Resolver({ allowLocal: 'loopback' })
const local = { keyStore, resolver }
const versionOf = async (did) => (await resolver.lookUp(did, { noCache: true })).didDocumentMetadata.versionId[0]

async function start(quota) {
  const server = await startDidServer({ quota })
  onTestFinished(server.close)
  const send = (method, path, body, headers) =>
    fetch(server.url + path, { method, headers, body: typeof body === 'string' ? body : JSON.stringify(body) })
  return {
    ...server,
    send,
    putLog: async (name, log) => (await send('PUT', `/dids/${name}/did.jsonl`, { log })).status,
    create: (name, options, method = 'webvh') =>
      createDid(method, { ...local, url: `${server.url}/dids/${name}`, publish: true, ...options }),
  }
}

function update(record, options, changes = {}) {
  tick()
  return updateDid(record, changes, { ...local, ...options })
}

describe('hosting did:web', () => {
  const operator = { ...local, apiKey: API_KEY }

  it('publishes, updates and removes a document, with no stale copy in either resolver', async () => {
    const server = await start()
    const created = await server.create('org', operator, 'web')
    const { did } = created
    const served = () => fetch(`${server.url}/1.0/identifiers/${did}`, { headers: { accept: 'application/did' } })
    const expectDocument = async ({ didDocument }) => {
      expect([(await resolver.lookUp(did)).didDocument, await (await served()).json()]).toEqual([
        didDocument,
        didDocument,
      ])
    }
    await expectDocument(created)
    const updated = await updateDid(created, { addServices: [SERVICE] }, operator)
    await expectDocument(updated)
    await deactivateDid(updated, operator)
    await refusal(resolver.lookUp(did), 'NOT_FOUND')
    expect((await served()).status).toBe(404)
  })

  it('needs the API key, and does not create over another document', async () => {
    const server = await start()
    await refusal(server.create('org', {}, 'web'), 'INVALID_ARGUMENT', /apiKey/)
    await refusal(server.create('org', { apiKey: 'wrong' }, 'web'), 'UNAUTHORIZED')
    await refusal(server.create('a/b', operator, 'web'), 'INVALID_ARGUMENT', /dids\/<name>/)
    const { didDocument } = await server.create('org', operator, 'web')
    await refusal(server.create('org', operator, 'web'), 'CONFLICT')
    expect((await server.send('PUT', '/dids/org/did.json', didDocument)).status).toBe(404)
  })

  it('refuses a document that is invalid or belongs elsewhere', async () => {
    const server = await start()
    const { didDocument } = await server.create('org', { publish: false }, 'web')
    for (const body of ['{', [], { ...didDocument, authentication: ['#gone'] }, { id: 'did:web:a.example' }]) {
      const response = await server.send('PUT', '/api/dids/org/did.json', body, { authorization: `Bearer ${API_KEY}` })
      expect([response.status, Object.keys((await response.json()).error)]).toEqual([400, ['code', 'message']])
    }
  })
})

describe('hosting did:webvh', () => {
  useSteppedClock()

  it('takes a log and each extension without an API key, and serves it as inert text', async () => {
    const server = await start()
    const updated = await update(await server.create('alice'))
    expect(await versionOf(updated.did)).toBe('2')
    const response = await fetch(`${server.url}/dids/alice/did.jsonl`)
    expect(await response.text()).toBe(updated.state.log)
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'content-type': 'text/jsonl',
      'x-content-type-options': 'nosniff',
      'access-control-allow-origin': '*',
    })
    tick()
    await deactivateDid(updated, local)
    expect((await fetch(`${server.url}/1.0/identifiers/${updated.did}`)).status).toBe(410)
  })

  it('refuses another log, an older one, a forged entry and nonsense, and keeps what it has', async () => {
    const server = await start()
    const created = await server.create('alice')
    const updated = await update(created)
    const third = await update(updated, { publish: false })
    await refusal(server.create('alice'), 'CONFLICT')
    await refusal(publishDid(created, local), 'CONFLICT')
    const [one, two, three] = third.state.log
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
    const logOf = (...entries) => entries.map((entry) => JSON.stringify(entry)).join('\n')
    expect(await server.putLog('alice', logOf(one, two, { ...three, proof: two.proof }))).toBe(400)
    expect(await server.putLog('bob', updated.state.log)).toBe(400)
    expect(await server.putLog('a.b', updated.state.log)).toBe(400)
    for (const log of ['', '{}', 'null', 7]) expect(await server.putLog('alice', log)).toBe(400)
    expect(await server.putLog('alice', 'x'.repeat(600_000))).toBe(413)

    expect(await server.putLog('alice', logOf({ ...one, proof: [...one.proof, ...one.proof] }, two, three))).toBe(204)
    expect(await (await fetch(`${server.url}/dids/alice/did.jsonl`)).text()).toBe(third.state.log)
  })

  it('lets exactly one of several concurrent extensions stand', async () => {
    const server = await start()
    const created = await server.create('alice')
    const forks = []
    for (let count = 0; count < 5; count++) forks.push(await update(created, { publish: false }))
    const statuses = await Promise.all(forks.map(({ state }) => server.putLog('alice', state.log)))
    expect(statuses.toSorted()).toEqual([204, 409, 409, 409, 409])
    expect(await (await fetch(`${server.url}/dids/alice/did.jsonl`)).text()).toBe(
      forks[statuses.indexOf(204)].state.log,
    )
  })

  it('is sent nothing before the record is saved, and can be sent the saved record later', async () => {
    const server = await start()
    const created = await server.create('alice')
    await expect(update(created, { save: () => Promise.reject(new Error('disk full')) })).rejects.toThrow('disk full')
    const saved = []
    const offline = { save: async (record) => saved.push(record), fetch: () => Promise.reject(new Error('offline')) }
    await refusal(update(created, offline), 'FETCH_FAILED')
    expect(await versionOf(created.did)).toBe('1')
    await publishDid(saved[0], local)
    await publishDid(saved[0], local)
    expect(await versionOf(created.did)).toBe('2')
  })

  it('takes a witnessed entry only with its proofs, and serves them', async () => {
    const server = await start()
    const signer = await generateSigner('EdDSA')
    const collectProofs = async (entry, log) => [await witnessWebvhEntry(log, entry, signer)]
    const witness = { threshold: 1, witnesses: [{ id: didKeyOf(signer.publicJwk) }] }
    const created = await server.create('alice', { webvh: { witness, collectProofs } })
    const updated = await update(created, { publish: false, webvh: { collectProofs } })
    expect(await server.putLog('alice', updated.state.log)).toBe(400)
    await publishDid(updated, local)
    expect(await versionOf(created.did)).toBe('2')
  })

  it('follows a move, and tells the watchers', async () => {
    const [from, to] = [await start(), await start()]
    const watcher = await listen((_, response) => response.writeHead(500).end())
    onTestFinished(watcher.close)
    const created = await from.create('alice', { webvh: { portable: true, watchers: [watcher.url] } })
    const moved = await update(created, { webvh: { moveTo: `${to.url}/dids/alice` } })
    expect(await versionOf(moved.did)).toBe('2')
    await refusal(resolver.lookUp(created.did), 'NOT_FOUND', /has moved/)
    expect(watcher.requests).toEqual([created, moved].map(({ did }) => `/log?did=${encodeURIComponent(did)}`))
  })

  it.each([{ logs: 2 }, { newLogsPerHour: 2 }])('holds to the quota %j under concurrent requests', async (quota) => {
    const server = await start(quota)
    const drafts = await Promise.all([...'abcd'].map((name) => server.create(name, { publish: false })))
    const statuses = await Promise.all(drafts.map(({ state }, index) => server.putLog('abcd'[index], state.log)))
    expect(statuses.toSorted()).toEqual([204, 204, 429, 429])
    await update(drafts[statuses.indexOf(204)], { publish: true })
    tick(3600)
    expect(await server.putLog('e', (await server.create('e', { publish: false })).state.log)).toBe(
      quota.logs ? 429 : 204,
    )
  })

  it('stops a log at its size, but lets it end', async () => {
    const server = await start({ logBytes: 2000 })
    const created = await server.create('alice')
    await refusal(update(created), 'LIMIT_EXCEEDED', /2000 bytes/)
    await deactivateDid(created, local)
    expect(await versionOf(created.did)).toBe('2')
  })

  it('keeps strangers from a name that the operator uses or has closed', async () => {
    const server = await start({ logs: 1 })
    await server.create('org', { apiKey: API_KEY }, 'web')
    await refusal(server.create('org'), 'CONFLICT')
    const created = await server.create('alice')
    await server.send('DELETE', '/api/dids/alice/did.jsonl', undefined, { authorization: `Bearer ${API_KEY}` })
    await refusal(resolver.lookUp(created.did), 'NOT_FOUND')
    await refusal(publishDid(created, local), 'CONFLICT')
    expect(await versionOf((await server.create('bob')).did)).toBe('1')
  })
})

describeInBrowser('did:webvh from a browser', () => {
  it('is created, recovered and updated on another origin, with update keys from a seed', async () => {
    const server = await start()
    const browser = await launchBrowser()
    onTestFinished(() => browser.close())
    const page = await openModule(browser, join(import.meta.dirname, 'in-browser.js'))
    const did = await page.evaluate((url) => window.subject.createAndUpdate(url), `${server.url}/dids/alice`)
    const { didDocument, didDocumentMetadata } = await resolver.lookUp(did)
    expect([didDocumentMetadata.versionId[0], didDocument.assertionMethod]).toEqual(['2', [`${did}#key-2`]])
  })
})
