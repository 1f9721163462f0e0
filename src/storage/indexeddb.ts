import { toBufferSource, toBytes } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import { answerOf, type IndexedDbTable, transact } from './indexeddb-transaction.ts'
import type { ListOptions, Store, StoredRecord, WriteOptions } from './store.ts'

interface Row {
  collection: string
  key: string
  json: string
  expiresAt?: number
}

const isLive = (row: Row): boolean => row.expiresAt === undefined || row.expiresAt > Date.now()

/** IndexedDB orders text by UTF-16 unit, and bytes of UTF-8 by code point, as a Store must. */
function idOf(collection: string, key: string, ...suffix: number[]): IDBValidKey {
  return [collection, suffix.length > 0 ? Uint8Array.of(...toBytes(key), ...suffix) : toBufferSource(toBytes(key))]
}

async function readRow(table: IDBObjectStore, collection: string, key: string): Promise<Row | undefined> {
  const row: Row | undefined = await answerOf(table.get(idOf(collection, key)))
  return row && isLive(row) ? row : undefined
}

function writeRow(table: IDBObjectStore, collection: string, key: string, value: unknown, expiresAt?: number): void {
  table.put({ collection, key, json: JSON.stringify(value), expiresAt } satisfies Row, idOf(collection, key))
}

/**
 * A Store in the browser. It is atomic between the tabs of an origin.
 *
 * @example
 * const wallet = await Wallet.create(new IndexedDbStore('wallet'), passphrase)
 */
export class IndexedDbStore implements Store {
  readonly #table: IndexedDbTable

  constructor(database = 'autonym') {
    if (typeof indexedDB === 'undefined') throw new AutonymError('UNSUPPORTED', 'there is no IndexedDB here')
    this.#table = { database, table: 'records', code: 'STORAGE_FAILED' }
  }

  async get<T>(collection: string, key: string): Promise<T | undefined> {
    const row = await transact(this.#table, 'readonly', (table) => readRow(table, collection, key))
    return row && JSON.parse(row.json)
  }

  put<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<void> {
    return transact(this.#table, 'readwrite', (table) => writeRow(table, collection, key, value, options?.expiresAt))
  }

  add<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<boolean> {
    return transact(this.#table, 'readwrite', async (table) => {
      if (await readRow(table, collection, key)) return false
      writeRow(table, collection, key, value, options?.expiresAt)
      return true
    })
  }

  take<T>(collection: string, key: string): Promise<T | undefined> {
    return transact(this.#table, 'readwrite', async (table) => {
      const row = await readRow(table, collection, key)
      table.delete(idOf(collection, key))
      return row && JSON.parse(row.json)
    })
  }

  update<T>(
    collection: string,
    key: string,
    change: (current: T | undefined) => T | undefined,
    options?: WriteOptions,
  ): Promise<T | undefined> {
    return transact(this.#table, 'readwrite', async (table) => {
      const row = await readRow(table, collection, key)
      const next = change(row && JSON.parse(row.json))
      if (next !== undefined) writeRow(table, collection, key, next, options?.expiresAt ?? row?.expiresAt)
      return next
    })
  }

  async delete(collection: string, key: string): Promise<boolean> {
    return (await this.take(collection, key)) !== undefined
  }

  async list<T>(collection: string, { prefix = '', after, limit }: ListOptions = {}): Promise<StoredRecord<T>[]> {
    // No byte of UTF-8 is 0xff, so that bound lies after every key with the prefix.
    const range = IDBKeyRange.bound(idOf(collection, prefix), idOf(collection, prefix, 0xff))
    const rows: Row[] = await transact(this.#table, 'readonly', (table) => answerOf(table.getAll(range)))
    const isDue = ({ key }: Row): boolean =>
      after === undefined || indexedDB.cmp(idOf(collection, key), idOf(collection, after)) > 0
    return rows
      .filter((row) => isLive(row) && isDue(row))
      .slice(0, limit)
      .map(({ key, json }) => ({ key, value: JSON.parse(json) }))
  }

  sweep(): Promise<number> {
    return transact(this.#table, 'readwrite', async (table) => {
      const expired = (await answerOf<Row[]>(table.getAll())).filter((row) => !isLive(row))
      for (const { collection, key } of expired) table.delete(idOf(collection, key))
      return expired.length
    })
  }

  async close(): Promise<void> {}
}
