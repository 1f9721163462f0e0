import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Database from 'libsql'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { randomBytes } from '../../src/core/random.ts'
import { cipher as nodeCipher } from '../../src/storage/cipher.node.ts'
import { cipher as webCipher } from '../../src/storage/cipher.web.ts'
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

function withoutRowIds(path) {
  const database = new Database(path)
  migrate(database, MIGRATIONS.with(0, MIGRATIONS[0].replace(');', ') WITHOUT ROWID;')))
  expect(() => database.prepare('SELECT rowid FROM records')).toThrow()
  database.close()
  return path
}

describe.each([
  ['memory', () => new MemoryStore()],
  ['SQLite', () => new SqliteStore(newPath())],
  ['SQLite in the form of 0.1.0', () => new SqliteStore(withoutRowIds(newPath()))],
  ['encrypted', () => new EncryptedStore(new MemoryStore(), new Uint8Array(32))],
])('Store contract: %s', (_, open) => {
  it.each(Object.entries(STORE_CONTRACT))('%s', async (_, run) => {
    const store = open()
    await run(store, (actual, expected) => expect(actual).toEqual(expected))
    await store.close()
  })
})

it('seals alike with libsodium and without, and refuses any change', () => {
  const [key, nonce, label, text] = [32, 24, 5, 100].map(randomBytes)
  const [ours, portable] = [nodeCipher, webCipher].map(
    (cipher) =>
      (associated = label) =>
        cipher(key, nonce, associated),
  )
  for (const plaintext of [text, new Uint8Array()]) {
    const sealed = ours().encrypt(plaintext)
    expect([sealed, ours().decrypt(sealed)]).toEqual([portable().encrypt(plaintext), plaintext])
    expect(() => ours(text).decrypt(sealed)).toThrow()
    expect(() => ours().decrypt(sealed.subarray(1))).toThrow()
    expect(() => ours().decrypt(sealed.map((byte, at) => (at === 0 ? byte ^ 1 : byte)))).toThrow()
  }
})

describe('SQLite', () => {
  it('flushes every write that does not say otherwise', async () => {
    const exec = vi.spyOn(Database.prototype, 'exec')
    onTestFinished(() => exec.mockRestore())
    const store = new SqliteStore(newPath())
    const level = () => exec.mock.contexts[0].prepare('PRAGMA synchronous').get([]).synchronous
    const [NORMAL, FULL] = [1, 2]
    for (const [method, ...rest] of [['put', 1], ['add', 1], ['update', () => 2], ['take'], ['delete']]) {
      await store.put('a', 'k', 0, { flush: false })
      expect(level()).toBe(NORMAL)
      await store[method]('a', 'k', ...rest)
      expect(level(), method).toBe(FULL)
    }
    await store.close()
  })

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
