import { expect, it } from 'vitest'
import { PostgresStore } from '../../src/storage/postgres.ts'
import { refusal } from '../support/errors.js'
import { describeWithPostgres, usePostgres } from '../support/postgres.js'
import { query } from '../support/postgres-cluster.js'
import { STORE_CONTRACT } from './contract.js'

describeWithPostgres('PostgreSQL', () => {
  const cluster = usePostgres()

  it.each(Object.entries(STORE_CONTRACT))('Store contract: %s', async (_, run) => {
    const store = await PostgresStore.open(await cluster.newDatabase())
    await run(store, (actual, expected) => expect(actual).toEqual(expected))
    await store.close()
  })

  it('migrates once when many start together, and is atomic between them, whatever the defaults', async () => {
    const url = await cluster.newDatabase()
    await query(url, `ALTER DATABASE ${url.split('/').at(-1)} SET default_transaction_isolation = 'serializable'`)
    const stores = await Promise.all(Array.from({ length: 8 }, () => PostgresStore.open(url)))
    const each = (call) => Promise.all([...stores, ...stores, ...stores].map(call))
    await each((store) => store.update('a', 'count', (count = 0) => count + 1))
    expect(await stores[0].get('a', 'count')).toBe(24)
    expect((await each((store) => store.add('a', 'k', 1))).filter(Boolean)).toHaveLength(1)
    expect((await each((store) => store.take('a', 'k'))).filter(Boolean)).toHaveLength(1)
    expect(await query(url, 'SELECT version FROM autonym_schema')).toEqual([{ version: 1 }])
    await each((store) => store.close())
  })

  it('sweeps more than one batch, and refuses a key that no index holds', async () => {
    const url = await cluster.newDatabase()
    const store = await PostgresStore.open(url)
    await query(url, "INSERT INTO autonym_records SELECT 'a', n::text::bytea, '1', 1 FROM generate_series(1, 4500) n")
    expect(await store.sweep()).toBe(4500)
    const key = Array.from({ length: 200 }, () => crypto.randomUUID()).join()
    await refusal(store.put('a', key, 1), 'LIMIT_EXCEEDED')
    await store.close()
    await refusal(store.get('a', 'k'), 'STORAGE_FAILED')
  })

  it('leaves a newer database untouched', async () => {
    const url = await cluster.newDatabase()
    await (await PostgresStore.open(url)).close()
    const before = await query(url, 'UPDATE autonym_schema SET version = 99 RETURNING xmin, version')
    await refusal(PostgresStore.open(url), 'STORAGE_TOO_NEW')
    expect(await query(url, 'SELECT xmin, version FROM autonym_schema')).toEqual(before)
  })

  it('keeps the password out of its errors', async () => {
    const url = (await cluster.newDatabase()).replace('autonym@', 'nobody:hunter2@')
    for (const wrong of [url, url.replace('127.0.0.1:', '[')])
      expect((await refusal(PostgresStore.open(wrong), 'STORAGE_FAILED')).message).not.toContain('hunter2')
  })
})
