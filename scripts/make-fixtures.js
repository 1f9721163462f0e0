// Writes test/fixtures/<version>/: a server database in each form and a wallet, as this release stores them.
// Run it once for a release, after a build. The folders of earlier releases never change. Needs PostgreSQL.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { backUp, restore, startServer } from 'autonym/server'
import { SqliteStore } from 'autonym/storage/sqlite'
import { Wallet } from 'autonym/wallet'
import Database from 'libsql'
import { CLAIMS, Flows, fetchThrough } from '../test/support/flows.js'
import { POSTGRES_FOLDER, startCluster } from '../test/support/postgres-cluster.js'

const root = join(import.meta.dirname, '..')
const target = join(root, 'test/fixtures', JSON.parse(readFileSync(join(root, 'package.json'))).version)
if (existsSync(target)) throw new Error(`${target} exists; delete it first if this version is not yet released`)

const secrets = {
  storageKey: 'the storage key of a test fixture, which is no secret',
  passphrase: 'fixture passphrase',
}
const formats = ['dc+sd-jwt', 'jwt_vc_json', 'ldp_vc']
const config = {
  url: 'https://id.example',
  credentialTypes: { Degree: { formats, claims: { name: {}, degree: {} }, suspendable: true } },
}
const home = mkdtempSync(join(tmpdir(), 'autonym-'))

async function fill(server, wallet) {
  const flows = new Flows([server], server.apiKey)
  const credentials = []
  for (const format of formats) {
    for (const action of [undefined, 'suspend', 'revoke']) {
      const offer = await flows.api('/offers', { type: 'Degree', format, claims: CLAIMS })
      const [{ id }] = await wallet.receive(offer.uri)
      const { status } = await flows.api(`/offers/${offer.id}${action ? `/${action}` : ''}`, action && {})
      credentials.push({ id, format, offerId: offer.id, status })
    }
    if (format === formats[0]) await flows.api('/identity/rotate', {})
  }
  const { key } = await flows.api('/api-keys', { name: 'fixture', scopes: ['admin'] })
  const { keys } = await flows.api('/identity')
  return { apiKey: key, keys, root: await flows.send('/x509/root.pem'), credentials }
}

async function dumpFromPostgres(backup) {
  const cluster = await startCluster()
  try {
    const database = await cluster.newDatabase()
    await restore(backup, { database })
    const dump = execFileSync(join(POSTGRES_FOLDER, 'pg_dump'), ['--inserts', '--no-owner', database], {
      encoding: 'utf8',
    })
    // Without comments and psql's own commands, any client can run it.
    return dump.replace(/^(--|\\).*\n|^\n/gm, '')
  } finally {
    await cluster.remove()
  }
}

process.env.AUTONYM_STORAGE_KEY = secrets.storageKey
const server = await startServer({ ...config, port: 0 }, { home })
const store = new SqliteStore(join(home, 'wallet.db'))
try {
  const wallet = await Wallet.create(store, secrets.passphrase, { fetch: fetchThrough(server), noCache: true })
  const contents = await fill(server, wallet)
  mkdirSync(target, { recursive: true })
  for (const name of ['server.db', 'wallet.db'])
    new Database(join(home, name)).prepare('VACUUM INTO ?').run([join(target, name)])
  await backUp(join(target, 'server.backup'), { home })
  writeFileSync(join(target, 'postgres.sql'), await dumpFromPostgres(join(target, 'server.backup')))
  writeFileSync(join(target, 'contents.json'), `${JSON.stringify({ ...secrets, config, ...contents }, null, 2)}\n`)
  execFileSync('npx', ['biome', 'format', '--write', target], { cwd: root })
} finally {
  await Promise.all([server.close(), store.close()])
  rmSync(home, { recursive: true })
}
