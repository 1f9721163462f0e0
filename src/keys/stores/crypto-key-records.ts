import { AutonymError } from '../../core/errors.ts'
import type { RsaOaepAlgorithm } from '../algorithms.ts'
import type { KeyInfo } from '../key-store.ts'

/** WebCrypto ties a key to one algorithm, so a dual-use key is several CryptoKeys. */
export type Role = 'sign' | 'agree' | RsaOaepAlgorithm

export interface CryptoKeyRecord {
  info: KeyInfo
  keys: Partial<Record<Role, CryptoKey>>
}

type Change = (current: CryptoKeyRecord | undefined) => CryptoKeyRecord | undefined

/** A Store holds JSON, which a non-extractable key is not. IndexedDB keeps the key itself. */
export interface CryptoKeyRecords {
  all(): Promise<CryptoKeyRecord[]>
  get(id: string): Promise<CryptoKeyRecord | undefined>
  /** Atomic. Where `change` gives undefined the record is removed. */
  update(id: string, change: Change): Promise<CryptoKeyRecord | undefined>
}

export function recordsInMemory(): CryptoKeyRecords {
  const records = new Map<string, CryptoKeyRecord>()
  return {
    all: async () => structuredClone([...records.values()]),
    get: async (id) => structuredClone(records.get(id)),
    async update(id, change) {
      const next = change(records.get(id))
      if (next) records.set(id, next)
      else records.delete(id)
      return structuredClone(next)
    },
  }
}

const TABLE = 'keys'

export function recordsInIndexedDb(database: string): CryptoKeyRecords {
  if (typeof indexedDB === 'undefined') {
    throw new AutonymError('UNSUPPORTED', 'there is no IndexedDB here; leave out `database` to keep keys in memory')
  }
  return {
    all: async () => (await transact(database, 'readonly', (table) => table.getAll())).result,
    get: async (id) => (await transact(database, 'readonly', (table) => table.get(id))).result,
    async update(id, change) {
      let next: CryptoKeyRecord | undefined
      await transact(database, 'readwrite', (table) => {
        const read = table.get(id)
        read.onsuccess = () => {
          next = change(read.result)
          if (next) table.put(next, id)
          else table.delete(id)
        }
      })
      return next
    },
  }
}

/** Resolves once the transaction is on disk. */
function transact<T>(database: string, mode: IDBTransactionMode, work: (table: IDBObjectStore) => T): Promise<T> {
  return new Promise((resolve, reject) => {
    const fail = (reason: string | undefined): void =>
      reject(new AutonymError('KEY_STORE_FAILED', `IndexedDB refused: ${reason ?? 'aborted'}`))
    const opening = indexedDB.open(database, 1)
    opening.onupgradeneeded = () => opening.result.createObjectStore(TABLE)
    opening.onerror = () => fail(opening.error?.name)
    opening.onsuccess = () => {
      try {
        const transaction = opening.result.transaction(TABLE, mode, { durability: 'strict' })
        const outcome = work(transaction.objectStore(TABLE))
        transaction.oncomplete = () => resolve(outcome)
        transaction.onabort = () => fail(transaction.error?.name)
      } catch {
        fail('the database is not a key store')
      } finally {
        opening.result.close()
      }
    }
  })
}
