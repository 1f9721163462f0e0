import { writeFileSync } from 'node:fs'
import { beforeAll, expect, it } from 'vitest'
import { Wallet } from '../../src/wallet/index.ts'
import { newUser } from '../support/cli.js'
import { CLAIMS, Flows, fetchThrough, inParallel, placeOf } from '../support/flows.js'
import { IS_FULL_SIZE, SECRETS, spawnNode } from '../support/nodes.js'
import { describeWithPostgres, usePostgres } from '../support/postgres.js'
import { query } from '../support/postgres-cluster.js'
import { commandsOf } from '../support/samples.js'
import { openShell } from '../support/shell.js'

const ISSUANCES = IS_FULL_SIZE ? 10_000 : 600
const fifty = (make) => Array.from({ length: 50 }, make)
const BADGE = { claims: { name: {}, degree: {} }, refreshSeconds: 3600 }

/** Exactly one of the calls succeeds, and each of the others is refused rather than failed. */
async function theOneOf(calls) {
  const results = await Promise.allSettled(calls)
  const outcomes = results.map(({ reason }) => (reason ? reason.status : 200))
  expect(outcomes.sort()).toEqual([200, ...Array(calls.length - 1).fill(400)])
  return results.find(({ value }) => value).value
}

describeWithPostgres('three nodes on one PostgreSQL', () => {
  const cluster = usePostgres()
  let database, nodes, flows
  const at = (node) => new Flows([node], SECRETS.AUTONYM_API_KEY)
  const verdicts = (credential) =>
    Promise.all(nodes.map(async (node) => (await at(node).present(credential)).errors[0]?.code ?? 'verified'))

  beforeAll(async () => {
    database = await cluster.newDatabase()
    nodes = await Promise.all([1, 2, 3].map(() => spawnNode(database, { credentialTypes: { Badge: BADGE } })))
    flows = new Flows(nodes, SECRETS.AUTONYM_API_KEY)
  })

  it('agree on one key and one root, though they started together', async () => {
    const ask = (node) => Promise.all([at(node).api('/identity'), at(node).send('/x509/root.pem')])
    const [first, ...others] = await Promise.all(nodes.map(ask))
    expect(first[0].keys).toHaveLength(1)
    expect(first[1].match(/BEGIN/g)).toHaveLength(1)
    expect(others).toEqual([first, first])
  })

  it('are joined by a node that starts as docs/deployment.md says', async () => {
    const shell = await openShell(newUser())
    writeFileSync('autonym.json', JSON.stringify({ port: 0, demo: true, credentialTypes: { Badge: BADGE } }))
    const results = await shell(commandsOf('docs/deployment.md', 1), {
      ...Object.fromEntries(Object.entries(SECRETS).map(([name, key]) => [`${name}=...`, `${name}=${key}`])),
      'postgres://autonym:PASSWORD@db.internal/autonym?sslmode=verify-full': database,
      '0.0.0.0': '127.0.0.1',
      'https://id.example.com': nodes[0].url,
    })
    const joined = results.at(-1)
    expect(await verdicts((await at(joined).issue()).credential)).toEqual(Array(3).fill('verified'))
    expect(await joined.stop()).toBe(0)
  })

  it('take a code once', async () => {
    const offer = await flows.offer()
    await theOneOf(fifty(() => flows.token(offer)))
  })

  it('take a nonce once', async () => {
    const offers = await Promise.all(fifty(() => flows.offer()))
    const [nonce, tokens] = [await flows.nonce(), await Promise.all(offers.map((offer) => flows.token(offer)))]
    await theOneOf(offers.map((offer, index) => flows.credential(offer, tokens[index], nonce)))
  })

  it('take a response once, and each refresh token once', async () => {
    const { id, respond } = await flows.request((await flows.issue()).credential, { tokens: { audience: 'shop' } })
    await theOneOf(fifty(respond))
    const path = '/openid4vp/token'
    const form = { grant_type: 'authorization_code', request_id: id }
    const session = await theOneOf(fifty(() => flows.send(path, { form })))
    const issuance = await flows.token(await flows.offer({ type: 'Badge' }))
    for (const [target, { refresh_token }] of [
      [path, session],
      ['/openid4vci/token', issuance],
    ])
      await theOneOf(fifty(() => flows.send(target, { form: { grant_type: 'refresh_token', refresh_token } })))
  })

  it(`share no status index among ${ISSUANCES} issuances, and all show concurrent revocations`, async () => {
    const issued = []
    await inParallel(ISSUANCES, 16, async () => issued.push(await flows.issue()))
    const credentials = issued.map(({ credential }) => credential)
    expect(new Set(credentials.map((credential) => JSON.stringify(placeOf(credential)))).size).toBe(ISSUANCES)
    for (const node of nodes) expect(await at(node).statuses(credentials)).not.toContain(1)
    await Promise.all(issued.slice(0, 150).map(({ id }) => flows.api(`/offers/${id}/revoke`, {})))
    const expected = credentials.map((_, index) => Number(index < 150))
    for (const node of nodes) expect(await at(node).statuses(credentials)).toEqual(expected)
    expect(await verdicts(credentials[0])).toEqual(['REVOKED', 'REVOKED', 'REVOKED'])
  }, 1_800_000)

  it('keep no claim, code, token or key readable in the database', async () => {
    const [offer, { key }] = [await flows.offer(), await flows.api('/api-keys', { name: 'a', scopes: ['issue'] })]
    const { access_token } = await flows.token(await flows.offer())
    const { id } = await flows.present((await flows.issue()).credential)
    const rows = await query(database, "SELECT convert_from(key, 'UTF8') AS key, value FROM autonym_records")
    for (const secret of [CLAIMS.name, offer.code, key, access_token, id])
      expect(JSON.stringify(rows)).not.toContain(secret)
    expect(rows.filter(({ value }) => !/^"[\w-]+"$/.test(value))).toEqual([])
  })

  it('answer 503 while the database is down, and recover unaided', async () => {
    const { id, credential } = await flows.issue()
    const [offer, open] = [await flows.offer(), await flows.request(credential)]
    const scraper = new Flows([nodes[0]], (await flows.api('/api-keys', { name: 'a', scopes: ['metrics'] })).key)
    await scraper.api('/metrics')
    await cluster.crash()
    const calls = [
      () => flows.send('/readyz'),
      () => flows.offer(),
      () => flows.token(offer),
      () => flows.api(`/offers/${id}/revoke`, {}),
      () => flows.send(placeOf(credential).uri),
      () => flows.send('/.well-known/did.json'),
      () => scraper.api('/identity'),
      open.respond,
    ]
    for (const call of calls) for (const _ of nodes) await expect(call()).rejects.toMatchObject({ status: 503 })
    expect(await flows.send('/healthz')).toEqual({ status: 'ok' })
    expect(await scraper.api('/metrics')).toContain('autonym_database_up 0')
    await cluster.start()
    for (const _ of nodes) expect(await flows.send('/readyz')).toEqual({ status: 'ok' })
    await flows.token(offer)
    await open.respond()
    expect((await flows.api(`/requests/${open.id}`)).status).toBe('verified')
  })

  it('leave a request open if only our own status list cannot be read', async () => {
    const open = await flows.request((await flows.issue()).credential)
    const setLists = (value) =>
      query(database, `UPDATE autonym_records SET value = ${value} WHERE collection = 'status-lists'`)
    await setLists(`'"x' || substr(value, 2)`)
    await expect(open.respond()).rejects.toMatchObject({ status: 503 })
    await setLists(`'"' || substr(value, 3)`)
    await open.respond()
    expect((await flows.api(`/requests/${open.id}`)).status).toBe('verified')
  })

  it('follow a rotation by another node at once', async () => {
    const before = (await flows.issue()).credential
    expect(await verdicts(before)).toEqual(['verified', 'verified', 'verified'])
    await at(nodes[0]).api('/identity/rotate', {})
    expect(await verdicts((await flows.issue()).credential)).toEqual(['verified', 'verified', 'verified'])
    await at(nodes[0]).api('/identity/rotate', { retire: true })
    expect(await verdicts(before)).not.toContain('verified')
  })

  it('accept an mdoc under a root that another node has just made', async () => {
    await at(nodes[0]).api('/identity/rotate', { retire: true })
    let route = fetchThrough(nodes[0])
    const wallet = Wallet.inMemory({ fetch: (...args) => route(...args) })
    const offer = await at(nodes[0]).api('/offers', { type: 'UniversityDegree', format: 'mso_mdoc', claims: CLAIMS })
    const [held] = await wallet.receive(offer.uri)
    const credentials = [{ id: 'a', format: 'mso_mdoc', meta: { doctype_value: held.types.at(-1) } }]
    const { id, uri } = await at(nodes[0]).api('/requests', { dcql_query: { credentials } })
    const preview = await wallet.readRequest(uri)
    route = fetchThrough(nodes[2])
    await wallet.present(preview)
    expect((await flows.api(`/requests/${id}`)).status).toBe('verified')
  })
})
