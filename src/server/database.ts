import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { digest } from '../core/bytes.ts'
import { AutonymError, hasCode } from '../core/errors.ts'
import { EncryptedStore } from '../storage/encrypted.ts'
import { SqliteStore } from '../storage/sqlite.ts'
import type { Store } from '../storage/store.ts'
import { loadSecret } from './secrets.ts'

const COLLECTION = 'server'
const KEY_CHECK = 'storage-key-check'
const MIN_STORAGE_KEY_LENGTH = 32

/** Takes a path, `sqlite:PATH`, a `file:` URL or `:memory:`. */
function sqlitePath(database: string): string {
  if (database.startsWith('file://')) return fileURLToPath(database)
  const path = database.replace(/^(sqlite|file):(\/\/)?/, '')
  // The URL may hold a password, so it is not repeated.
  if (/^[a-z][a-z0-9+]+:\/\//i.test(path) || path === '') {
    throw new AutonymError('INVALID_CONFIGURATION', 'database must be the path of a SQLite file, or sqlite:PATH')
  }
  return path
}

/** Opens the server's Store. Every value in it is encrypted under a key that is kept outside the database. */
export async function openServerStore(database: string | undefined, home: string): Promise<Store> {
  const plain = new SqliteStore(database ? sqlitePath(database) : join(home, 'server.db'))
  try {
    const isNew = (await plain.get(COLLECTION, KEY_CHECK)) === undefined
    const { value, file } = loadSecret('AUTONYM_STORAGE_KEY', home, 'storage-key', { mayCreate: isNew })
    const source = file ?? 'AUTONYM_STORAGE_KEY'
    if (value.length < MIN_STORAGE_KEY_LENGTH) {
      throw new AutonymError(
        'INVALID_CONFIGURATION',
        `${source} must be at least ${MIN_STORAGE_KEY_LENGTH} random characters`,
      )
    }
    const store = new EncryptedStore(plain, digest('sha256', value))
    await store.add(COLLECTION, KEY_CHECK, true)
    await store.get(COLLECTION, KEY_CHECK).catch((error: unknown) => {
      if (!hasCode(error, 'DECRYPTION_FAILED')) throw error
      throw new AutonymError('INVALID_CONFIGURATION', `${source} is not the key that this database was encrypted with`)
    })
    return store
  } catch (error) {
    await plain.close()
    throw error
  }
}
