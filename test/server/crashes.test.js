import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { SqliteStore } from '../../src/storage/sqlite.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { cleanEnvironment, newUser, ROOT } from '../support/cli.js'
import { Flows, inParallel, placeOf } from '../support/flows.js'
import { temporaryFolder } from '../support/folders.js'
import { IS_FULL_SIZE, SECRETS, spawnNode } from '../support/nodes.js'
import { describeWithPostgres, usePostgres } from '../support/postgres.js'
import { testServer } from '../support/server.js'

const KILLS = IS_FULL_SIZE ? 20 : 3
const LONG = 1_800_000

/** Issues and revokes without pause, noting only what was acknowledged. */
function startLoad(flows) {
  const load = { issued: [], revoked: new Set(), tried: new Set(), refusals: new Set(), isOver: false }
  const work = async () => {
    while (!load.isOver) {
      try {
        const one = await flows.issue()
        if (load.issued.push(one) % 2 === 0) continue
        load.tried.add(one)
        await flows.api(`/offers/${one.id}/revoke`, {})
        load.revoked.add(one)
      } catch (error) {
        load.refusals.add(error.status ?? error.code)
        await sleep(100)
      }
    }
  }
  const workers = inParallel(8, 8, work)
  load.progress = async () => {
    const wanted = load.revoked.size + 8
    await expect.poll(() => load.revoked.size, { timeout: 100_000 }).toBeGreaterThan(wanted)
  }
  load.stop = () => Object.assign(load, { isOver: true }) && workers
  return load
}

async function expectNothingLost(database, nodeCount, interruptDatabase) {
  const nodes = await Promise.all(Array.from({ length: nodeCount }, () => spawnNode(database)))
  const flows = new Flows(nodes, SECRETS.AUTONYM_API_KEY)
  const load = startLoad(flows)
  try {
    for (let kill = 0; kill < KILLS; kill++) {
      await load.progress()
      await nodes[kill % nodeCount].stop('SIGKILL')
      nodes[kill % nodeCount] = await spawnNode(database)
      if (kill === 1 && interruptDatabase) await load.progress().then(() => interruptDatabase(load))
    }
    await load.progress()
  } finally {
    await load.stop()
  }
  const { issued, revoked, tried, refusals } = load
  expect([...refusals].filter((one) => ![503, 'ECONNREFUSED', 'ECONNRESET', 'EPIPE'].includes(one))).toEqual([])
  const credentials = issued.map(({ credential }) => credential)
  expect(new Set(credentials.map((credential) => JSON.stringify(placeOf(credential)))).size).toBe(issued.length)
  const bits = await flows.statuses(credentials)
  await inParallel(issued.length, 8, async (index) => {
    const one = issued[index]
    const { status, issuedAt } = await flows.api(`/offers/${one.id}`)
    expect(issuedAt).toBeDefined()
    if (revoked.has(one)) expect([status, bits[index]]).toEqual(['revoked', 1])
    else if (!tried.has(one)) expect([status, bits[index]]).toEqual(['issued', 0])
  })
  // A revocation that was cut off is finished by repeating it.
  const unfinished = [...tried].filter((one) => !revoked.has(one))
  for (const { id } of unfinished) await flows.api(`/offers/${id}/revoke`, {})
  expect(await flows.statuses(unfinished.map(({ credential }) => credential))).not.toContain(0)
  await Promise.all(nodes.map((node) => node.stop()))
  if (IS_FULL_SIZE) console.log(`kept ${issued.length} issuances and ${revoked.size} revocations`)
}

describeWithPostgres('PostgreSQL under load', () => {
  const cluster = usePostgres()

  it(
    `loses nothing acknowledged across ${KILLS} kills of a node and a crash of the database`,
    async () => {
      await expectNothingLost(await cluster.newDatabase(), 3, async ({ refusals }) => {
        await cluster.crash()
        await expect.poll(() => refusals.has(503), { timeout: 30_000 }).toBe(true)
        await cluster.start()
      })
    },
    LONG,
  )
})

describe('SQLite under load', () => {
  it(
    `loses nothing acknowledged across ${KILLS} kills`,
    () => expectNothingLost(join(temporaryFolder(), 'server.db'), 1),
    LONG,
  )
})

describe('a wallet', () => {
  it(
    'opens whole after being killed while writing, and after two commands at once',
    async () => {
      const [server, user] = [await testServer(), newUser()]
      await user.run(['wallet', 'create'])
      const script = `
      import { createInterface } from 'node:readline'
      import { SqliteStore } from 'autonym/storage/sqlite'
      import { Wallet } from 'autonym/wallet'
      const store = new SqliteStore(process.env.AUTONYM_HOME + '/wallet.db')
      const wallet = await Wallet.load(store, process.env.AUTONYM_PASSPHRASE)
      const receive = async (uri) => console.log((await wallet.receive(uri))[0].id)
      createInterface(process.stdin).on('line', receive)`
      const acknowledged = []
      for (let kill = 0; kill < KILLS; kill++) {
        const options = { cwd: ROOT, env: cleanEnvironment(user.env), stdio: ['pipe', 'pipe', 'inherit'] }
        const child = spawn(process.execPath, ['--input-type=module', '-e', script], options)
        const closed = once(child, 'close')
        const offers = await Promise.all(Array.from({ length: 12 }, () => server.offer()))
        child.stdin.write(offers.map(({ uri }) => `${uri}\n`).join(''))
        createInterface(child.stdout).on('line', (id) => acknowledged.push(id) && child.kill('SIGKILL'))
        expect((await closed)[1]).toBe('SIGKILL')
      }
      const receive = async () => user.run(['wallet', 'receive', (await server.offer()).uri, '--json'])
      for (const run of await Promise.all([receive(), receive()])) acknowledged.push(run.json()[0].id)

      const store = new SqliteStore(join(user.home, 'wallet.db'))
      const wallet = await Wallet.load(store, user.env.AUTONYM_PASSPHRASE)
      const held = await wallet.credentials()
      expect(held.map(({ id }) => id)).toEqual(expect.arrayContaining(acknowledged))
      const query = { id: 'all', format: 'dc+sd-jwt', meta: { vct_values: held[0].types } }
      for (const { id: wanted } of held.slice(0, 20)) {
        const { id, uri } = await server.api('/requests', { dcql_query: { credentials: [query] } })
        const preview = await wallet.readRequest(uri)
        await wallet.present(
          preview,
          preview.choices.filter(({ credential }) => credential.id === wanted),
        )
        expect((await server.api(`/requests/${id}`)).status).toBe('verified')
      }
      await store.close()
    },
    LONG,
  )
})
