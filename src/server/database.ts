import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { digest } from '../core/bytes.ts'
import { AutonymError, hasCode } from '../core/errors.ts'
import { LISTS, OPEN_LISTS } from '../issuer/status-lists.ts'
import { EncryptedStore } from '../storage/encrypted.ts'
import { dataFolder } from '../storage/home.node.ts'
import { SettingsCache } from '../storage/settings-cache.ts'
import type { Copyable } from '../storage/snapshot.ts'
import type { Store } from '../storage/store.ts'
import { CERTIFICATES } from './certificates.ts'
import { loadSecret } from './secrets.ts'

const COLLECTION = 'server'
const KEY_CHECK = 'storage-key-check'
/** Read at almost every step, and seldom written. */
const SETTINGS = [COLLECTION, CERTIFICATES, LISTS, OPEN_LISTS]
const MIN_STORAGE_KEY_LENGTH = 32

export interface DatabaseOptions {
  /** `postgres://…`, or the path of a SQLite file. Default: `server.db` in the data folder. */
  database?: string
  /** The data folder. Default: AUTONYM_HOME, or `.autonym` in the user's home. */
  home?: string
}

/** Takes a path, `sqlite:PATH`, a `file:` URL or `:memory:`. */
function sqlitePath(database: string): string {
  if (database.startsWith('file://')) return fileURLToPath(database)
  const path = database.replace(/^(sqlite|file):(\/\/)?/, '')
  // The URL may hold a password, so it is not repeated.
  if (/^[a-z][a-z0-9+]+:\/\/|^postgres(ql)?:/i.test(path) || path === '') {
    throw new AutonymError('INVALID_CONFIGURATION', 'database must be postgres://…, or the path of a SQLite file')
  }
  return path
}

/** Opens the database as it is, with its values still encrypted. Only the driver that it needs is loaded. */
export async function openDatabase(
  { database, home = dataFolder() }: DatabaseOptions,
  { mustExist = false } = {},
): Promise<Store & Copyable & { outsideVersion?(): number }> {
  if (database && /^postgres(ql)?:\/\//i.test(database)) {
    return (await import('../storage/postgres.ts')).PostgresStore.open(database, { mustExist })
  }
  const path = database ? sqlitePath(database) : join(home, 'server.db')
  if (mustExist && !existsSync(path)) throw new AutonymError('NOT_FOUND', `there is no database at ${path}`)
  return new (await import('../storage/sqlite.ts')).SqliteStore(path)
}

export async function isServerDatabase(plain: Store): Promise<boolean> {
  return (await plain.get(COLLECTION, KEY_CHECK)) !== undefined
}

/** Opens the server's Store. Every value in it is encrypted under a key that is kept outside the database. */
export async function openServerStore(database: string | undefined, home: string): Promise<Store> {
  const plain = await openDatabase({ database, home })
  try {
    const mayCreate = !(await isServerDatabase(plain))
    const { value, file } = loadSecret('AUTONYM_STORAGE_KEY', home, 'storage-key', { mayCreate })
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
      throw new AutonymError(
        'INVALID_CONFIGURATION',
        `${source} is not the key that this database was encrypted with; every node needs the same AUTONYM_STORAGE_KEY`,
      )
    })
    const { outsideVersion } = plain
    return outsideVersion ? new SettingsCache(store, SETTINGS, outsideVersion.bind(plain)) : store
  } catch (error) {
    await plain.close()
    throw error
  }
}
