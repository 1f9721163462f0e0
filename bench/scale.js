// A flow is one issuance and one presentation: eight requests over loopback to a server in a process of its own.
// STORED and FLOWS set smaller sizes. The full run takes about a quarter of an hour and 2 GB of disk.
import { fork } from 'node:child_process'
import { createHash, randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { startServer } from 'autonym/server'
import { EncryptedStore } from 'autonym/storage'
import { PostgresStore } from 'autonym/storage/postgres'
import { SqliteStore } from 'autonym/storage/sqlite'
import Database from 'libsql'
import { Flows, inParallel } from '../test/support/flows.js'
import { POSTGRES_FOLDER, query, startCluster } from '../test/support/postgres-cluster.js'
import { printTable } from './measure.js'

const SIZES = [1000, Number(process.env.STORED ?? 1_000_000)]
const FLOWS = Number(process.env.FLOWS ?? 100_000)
const TIMED_FLOWS = 200
const LIST_SIZE = 131_072
/** About as many as a list holds when the issuer moves on to the next. */
const PER_LIST = 78_000
/** Odd, so that its multiples visit each place of a list once. */
const STRIDE = 7919
const SECRETS = { AUTONYM_API_KEY: 'bench', AUTONYM_STORAGE_KEY: 'k'.repeat(43) }
const KEY = createHash('sha256').update(SECRETS.AUTONYM_STORAGE_KEY).digest()

async function serve(database) {
  const config = { url: 'https://id.example', port: 0, demo: true, database, rateLimit: { perMinute: 1e9 } }
  const { url, port, close } = await startServer(config, { ownsProcess: true })
  process.once('disconnect', close).send({ url, port })
  process.on('message', () => {
    const { user, system } = process.cpuUsage()
    globalThis.gc()
    process.send({ cpu: (user + system) / 1000, ...process.memoryUsage() })
  })
}

async function startNode(database) {
  const options = { env: { ...process.env, ...SECRETS }, execArgv: ['--expose-gc'] }
  const child = fork(import.meta.filename, ['--serve', database], options)
  const flows = new Flows(await once(child, 'message').then(([node]) => [node]), SECRETS.AUTONYM_API_KEY)
  return {
    async flow() {
      const { status } = await flows.present((await flows.issue()).credential)
      if (status !== 'verified') throw new Error(`a flow ended as ${status}`)
    },
    usage: async () => child.send('usage') && (await once(child, 'message'))[0],
    stop: () => Promise.all([once(child, 'exit'), child.disconnect()]),
  }
}

/**
 * Adds what `count` issuances leave behind, 1% of them revoked, to a copy of a database that has seen one. The status
 * lists are real. Each offer and place has a key of its own and the stored value of the real one, which nothing reads.
 */
async function fill(store, modelPath, count, runSql) {
  const model = new SqliteStore(modelPath)
  await store.load(model.snapshot()).finally(() => model.close())
  const plain = new EncryptedStore(store, KEY)
  const [{ value: list }] = await plain.list('status-lists')
  for (let first = 0; first < count; first += PER_LIST) {
    const [name, size] = [randomUUID().slice(0, 16), Math.min(PER_LIST, count - first)]
    const revoked = Array.from({ length: size / 100 }, (_, n) => (n * 100 * STRIDE) % LIST_SIZE)
    await plain.put('status-lists', name, { ...list, revoked })
    await plain.put('open-status-lists', list.issuer, name)
    const keys = {
      offers: `'zz' || (${1e9 + first} + n) || '${randomUUID().slice(0, 19)}'`,
      'status-slots': `'${name}/' || (n * ${STRIDE} % ${LIST_SIZE})`,
    }
    for (const [collection, key] of Object.entries(keys)) {
      const [{ value }] = await store.list(collection, { limit: 1 })
      await runSql(
        (
          table,
          keyType,
        ) => `WITH RECURSIVE series(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM series WHERE n + 1 < ${size})
        INSERT INTO ${table} SELECT '${collection}', CAST(${key} AS ${keyType}), '"${value}"', NULL FROM series ORDER BY 2`,
      )
    }
  }
  await store.close()
}

async function seedSqlite(path, modelPath, count) {
  const [store, database] = [new SqliteStore(path), new Database(path)]
  await fill(store, modelPath, count, (sql) => database.exec(sql('records', 'text')))
  database.exec('PRAGMA wal_checkpoint(TRUNCATE)')
  database.close()
  return { database: path, bytes: statSync(path).size }
}

async function seedPostgres(database, modelPath, count) {
  await fill(await PostgresStore.open(database), modelPath, count, (sql) =>
    query(database, sql('autonym_records', 'bytea')),
  )
  await query(database, 'VACUUM ANALYZE')
  const [{ bytes }] = await query(database, "SELECT pg_total_relation_size('autonym_records') AS bytes")
  return { database, bytes }
}

/** The servers take turns flow by flow, so that a busy moment hits both alike. */
async function compare(name, seeded) {
  const nodes = await Promise.all(seeded.map(({ database }) => startNode(database)))
  for (const node of nodes) await inParallel(TIMED_FLOWS, 4, node.flow)
  const [before, times] = [await Promise.all(nodes.map((node) => node.usage())), nodes.map(() => [])]
  for (let round = 0; round < TIMED_FLOWS; round++) {
    for (const [index, node] of nodes.entries()) {
      const start = performance.now()
      await node.flow()
      times[index].push(performance.now() - start)
    }
  }
  const after = await Promise.all(nodes.map((node) => node.usage()))
  await Promise.all(nodes.map((node) => node.stop()))
  const medians = times.map((all) => all.sort((left, right) => left - right)[TIMED_FLOWS / 2])
  printTable(
    SIZES.map((stored, index) => ({
      database: name,
      stored,
      'median ms': medians[index].toFixed(1),
      ratio: (medians[index] / medians[0]).toFixed(2),
      'server CPU ms': ((after[index].cpu - before[index].cpu) / TIMED_FLOWS).toFixed(1),
      MB: (seeded[index].bytes / 1e6).toFixed(0),
    })),
  )
}

async function compareOnPostgres(modelPath) {
  const cluster = await startCluster()
  try {
    const seeded = []
    for (const size of SIZES) seeded.push(await seedPostgres(await cluster.newDatabase(), modelPath, size))
    await compare('PostgreSQL', seeded)
  } finally {
    await cluster.remove()
  }
}

async function watchMemory(database) {
  const [node, step] = [await startNode(database), FLOWS / 10]
  let last = await node.usage()
  for (let done = step; done <= FLOWS; done += step) {
    await inParallel(step, 16, node.flow)
    const usage = await node.usage()
    const [heap, resident] = [usage.heapUsed, usage.rss].map((bytes) => (bytes / 1e6).toFixed(1))
    const cpu = ((usage.cpu - last.cpu) / step).toFixed(1)
    console.log(`${done} flows: heap ${heap} MB, resident ${resident} MB, ${cpu} ms of server CPU each`)
    last = usage
  }
  await node.stop()
}

export default async function run() {
  const folder = mkdtempSync(join(tmpdir(), 'autonym-scale-'))
  try {
    const modelPath = join(folder, 'model.db')
    const node = await startNode(modelPath)
    await node.flow().finally(node.stop)
    const seeded = []
    for (const size of SIZES) seeded.push(await seedSqlite(join(folder, `${size}.db`), modelPath, size))
    await compare('SQLite', seeded)
    if (POSTGRES_FOLDER) await compareOnPostgres(modelPath)
    else console.log('PostgreSQL is not installed, so it was not measured.\n')
    if (FLOWS > 0) await watchMemory(seeded[1].database)
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

if (process.argv[2] === '--serve') await serve(process.argv[3])
