import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Database from 'libsql'
import { describe, expect, it } from 'vitest'
import { changeVaultPassphrase, createVault, EncryptedStore, MemoryStore, openVault } from '../../src/storage/index.ts'
import { scrypt as nodeScrypt } from '../../src/storage/scrypt.node.ts'
import { scrypt as webScrypt } from '../../src/storage/scrypt.web.ts'
import { SqliteStore } from '../../src/storage/sqlite.ts'
import { MIGRATIONS, migrate } from '../../src/storage/sqlite-migrations.ts'
import { ROOT, runProcess } from '../support/cli.js'
import { refusal } from '../support/errors.js'
import { temporaryFolder } from '../support/folders.js'
import { STORE_CONTRACT } from './contract.js'

const newPath = () => join(temporaryFolder(), 'test.db')

describe.each([
  ['memory', () => new MemoryStore()],
  ['SQLite', () => new SqliteStore(newPath())],
  ['encrypted', () => new EncryptedStore(new MemoryStore(), new Uint8Array(32))],
])('Store contract: %s', (_, open) => {
  it.each(Object.entries(STORE_CONTRACT))('%s', async (_, run) => {
    const store = open()
    await run(store, (actual, expected) => expect(actual).toEqual(expected))
    await store.close()
  })
})

describe('SQLite', () => {
  it('is atomic between processes that start together', async () => {
    const path = newPath()
    const script = `
      import { SqliteStore } from 'autonym/storage/sqlite'
      const store = new SqliteStore(${JSON.stringify(path)})
      let won = 0
      for (let n = 0; n < 40; n++) {
        await store.update('a', 'count', (count = 0) => count + 1)
        if (await store.add('a', 'slot' + n, true)) won++
      }
      console.log(won)`
    const start = () => runProcess(process.execPath, ['--input-type=module', '-e', script], { cwd: ROOT })
    const runs = await Promise.all([start(), start(), start()])
    expect(runs.map(({ stderr }) => stderr)).toEqual(['', '', ''])
    expect(runs.reduce((sum, run) => sum + run.json(), 0)).toBe(40)
    expect(await new SqliteStore(path).get('a', 'count')).toBe(120)
    expect(statSync(path).mode & 0o777).toBe(0o600)
  })

  it('migrates forward, keeping records, and leaves a newer database untouched', async () => {
    const path = newPath()
    const store = new SqliteStore(path)
    await store.put('a', 'k', 1)
    await store.close()
    const database = new Database(path)
    migrate(database, [...MIGRATIONS, 'ALTER TABLE records ADD COLUMN later TEXT'])
    expect(database.prepare('SELECT value, later FROM records').all([])).toEqual([{ value: '1', later: null }])
    database.exec('PRAGMA wal_checkpoint(TRUNCATE)')
    const before = readFileSync(path)
    await refusal(() => new SqliteStore(path), 'STORAGE_TOO_NEW')
    expect(readFileSync(path).equals(before)).toBe(true)
  })

  it('refuses a file that is no database', async () => {
    const path = newPath()
    writeFileSync(path, 'x'.repeat(2000))
    await refusal(() => new SqliteStore(path), 'STORAGE_FAILED')
  })
})

describe('vault', () => {
  it('opens under its passphrase alone, before and after a change', async () => {
    const store = new MemoryStore()
    await (await createVault(store, 'caf\u00e9')).put('a', 'k', 'top secret')
    expect(JSON.stringify(await store.list('a'))).not.toContain('top secret')
    await refusal(createVault(store, 'other'), 'CONFLICT')
    await changeVaultPassphrase(store, 'cafe\u0301', 'new')
    await refusal(openVault(store, 'caf\u00e9'), 'WRONG_PASSPHRASE')
    const vault = await openVault(store, 'new')
    expect(await vault.get('a', 'k')).toBe('top secret')
    await store.put('a', 'moved', await store.get('a', 'k'))
    await refusal(vault.get('a', 'moved'), 'DECRYPTION_FAILED')
  })

  it('derives the same key in Node and in a browser', async () => {
    const input = [Uint8Array.of(1), Uint8Array.of(2), { N: 1024, r: 8, p: 1 }]
    expect([...(await nodeScrypt(...input))]).toEqual([...(await webScrypt(...input))])
  })
})
