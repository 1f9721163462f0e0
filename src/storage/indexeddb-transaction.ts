import type { ErrorCode } from '../core/error-codes.ts'
import { AutonymError } from '../core/errors.ts'

/** A database with one object store, and the code under which its failures are reported. */
export interface IndexedDbTable {
  database: string
  table: string
  code: ErrorCode
}

/**
 * Runs `work` in a transaction and resolves once that is on disk. `work` may await only what `answerOf` gives, since
 * a transaction ends when it has no request left. Where it throws, nothing is written.
 */
export async function transact<T>(
  { database, table, code }: IndexedDbTable,
  mode: IDBTransactionMode,
  work: (table: IDBObjectStore) => T | Promise<T>,
): Promise<T> {
  let connection: IDBDatabase | undefined
  try {
    const opening = indexedDB.open(database, 1)
    opening.onupgradeneeded = () => opening.result.createObjectStore(table)
    connection = await answerOf(opening)
    const transaction = connection.transaction(table, mode, { durability: 'strict' })
    const ended = new Promise<void>((resolve, reject) => {
      transaction.oncomplete = () => resolve()
      transaction.onabort = () => reject(transaction.error)
    })
    const worked = (async () => work(transaction.objectStore(table)))()
    worked.catch(() => transaction.error ?? transaction.abort())
    return (await Promise.all([worked, ended]))[0]
  } catch (error) {
    throw error instanceof DOMException ? new AutonymError(code, `IndexedDB refused: ${error.name}`) : error
  } finally {
    connection?.close()
  }
}

export function answerOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })
}
