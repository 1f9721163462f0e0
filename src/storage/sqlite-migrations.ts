import type Database from 'libsql'
import { checkSchemaVersion } from './failures.ts'

/** Append only: entry n takes the schema from version n to n + 1. The version is SQLite's `user_version`. */
export const MIGRATIONS: readonly string[] = [
  // Files made by 0.1.0 have this table WITHOUT ROWID, so no statement may use the rowid. That form takes the same
  // statements but is slower: each look-up reads the whole value of every large record that it passes.
  `CREATE TABLE records (
     collection TEXT NOT NULL,
     key TEXT NOT NULL,
     value TEXT NOT NULL,
     expires_at INTEGER,
     PRIMARY KEY (collection, key)
   );
   CREATE INDEX records_by_expiry ON records (expires_at) WHERE expires_at IS NOT NULL;`,
]

/** Reads the schema version, refusing one that this release does not know. */
export function knownVersion(database: Database.Database, migrations = MIGRATIONS): number {
  const { user_version: version } = database.prepare('PRAGMA user_version').get([]) as { user_version: number }
  return checkSchemaVersion(version, migrations.length)
}

export function migrate(database: Database.Database, migrations = MIGRATIONS): void {
  if (knownVersion(database, migrations) === migrations.length) return
  // The version is read again under the write lock, as another process may have been first.
  const applyPending = database.transaction(() => {
    for (const migration of migrations.slice(knownVersion(database, migrations))) database.exec(migration)
    database.exec(`PRAGMA user_version = ${migrations.length}`)
  })
  applyPending.immediate()
}
