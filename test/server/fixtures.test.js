import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, describe, expect, it, vi } from 'vitest'
import { restore } from '../../src/server/index.ts'
import { SqliteStore } from '../../src/storage/sqlite.ts'
import { queryFor } from '../../src/verifier/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { CLAIMS, Flows, fetchThrough } from '../support/flows.js'
import { temporaryFolder } from '../support/folders.js'
import { describeWithPostgres, usePostgres } from '../support/postgres.js'
import { query } from '../support/postgres-cluster.js'
import { testServer } from '../support/server.js'

// Each folder was written by scripts/make-fixtures.js at a release. If a test here fails, write a migration.
const FIXTURES = join(import.meta.dirname, '../fixtures')
const VERSIONS = readdirSync(FIXTURES).filter((name) => /^\d+\.\d+\.\d+$/.test(name))
const VERDICTS = { issued: 'verified', suspended: 'SUSPENDED', revoked: 'REVOKED' }

afterEach(() => vi.unstubAllEnvs())

/** `databaseIn` is given a copy of the folder. */
async function expectToOpen(version, databaseIn) {
  const home = temporaryFolder()
  cpSync(join(FIXTURES, version), home, { recursive: true })
  const saved = JSON.parse(readFileSync(join(home, 'contents.json')))
  vi.stubEnv('AUTONYM_STORAGE_KEY', saved.storageKey)
  const server = await testServer({ ...saved.config, demo: false, database: await databaseIn(home) }, home)
  const flows = new Flows([server], saved.apiKey)
  const store = new SqliteStore(join(home, 'wallet.db'))
  const wallet = await Wallet.load(store, saved.passphrase, { fetch: fetchThrough(server) })
  async function verdictOn({ id: wanted, format }) {
    const { id, uri } = await flows.api('/requests', { dcql_query: queryFor({ type: 'Degree', format }) })
    const preview = await wallet.readRequest(uri)
    const choice = preview.choices.filter(({ credential }) => credential.id === wanted)
    await wallet.present(preview, choice).catch(() => {})
    const { status, errors } = await flows.api(`/requests/${id}`)
    return errors[0]?.code ?? status
  }

  expect((await flows.api('/identity')).keys).toEqual(saved.keys)
  expect(await flows.send('/x509/root.pem')).toContain(saved.root)
  expect(await wallet.credentials()).toHaveLength(saved.credentials.length)
  for (const credential of saved.credentials) {
    expect((await flows.api(`/offers/${credential.offerId}`)).status).toBe(credential.status)
    expect(await verdictOn(credential)).toBe(VERDICTS[credential.status])
  }
  await flows.api(`/offers/${saved.credentials[0].offerId}/revoke`, {})
  expect(await verdictOn(saved.credentials[0])).toBe('REVOKED')
  const [fresh] = await wallet.receive((await flows.api('/offers', { type: 'Degree', claims: CLAIMS })).uri)
  expect(await verdictOn(fresh)).toBe('verified')
  await Promise.all([store.close(), server.close()])
}

describe('what a release wrote', () => {
  it.each(VERSIONS)('%s: its wallet and SQLite database', (version) =>
    expectToOpen(version, (home) => join(home, 'server.db')),
  )

  it.each(VERSIONS)('%s: its backup', (version) =>
    expectToOpen(version, async (home) => {
      const database = join(home, 'restored.db')
      await restore(join(home, 'server.backup'), { database })
      return database
    }),
  )
})

describeWithPostgres('what a release wrote to PostgreSQL', () => {
  const cluster = usePostgres()

  it.each(VERSIONS)('%s', (version) =>
    expectToOpen(version, async (home) => {
      const database = await cluster.newDatabase()
      await query(database, readFileSync(join(home, 'postgres.sql'), 'utf8'))
      return database
    }),
  )
})
