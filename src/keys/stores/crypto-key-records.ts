import { AutonymError } from '../../core/errors.ts'
import { answerOf, type IndexedDbTable, transact } from '../../storage/indexeddb-transaction.ts'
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

export function recordsInIndexedDb(database: string): CryptoKeyRecords {
  if (typeof indexedDB === 'undefined') {
    throw new AutonymError('UNSUPPORTED', 'there is no IndexedDB here; leave out `database` to keep keys in memory')
  }
  const keys: IndexedDbTable = { database, table: 'keys', code: 'KEY_STORE_FAILED' }
  return {
    all: () => transact(keys, 'readonly', (table) => answerOf(table.getAll())),
    get: (id) => transact(keys, 'readonly', (table) => answerOf(table.get(id))),
    update: (id, change) =>
      transact(keys, 'readwrite', async (table) => {
        const next = change(await answerOf(table.get(id)))
        if (next) table.put(next, id)
        else table.delete(id)
        return next
      }),
  }
}
