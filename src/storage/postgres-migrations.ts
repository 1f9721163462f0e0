import { checkSchemaVersion } from './failures.ts'

/** Append only: entry n takes the schema from version n to n + 1. */
const MIGRATIONS: readonly string[] = [
  // A key is bytes, which sort by code point whatever the locale, and may hold any character.
  `CREATE TABLE autonym_schema (version integer NOT NULL);
   INSERT INTO autonym_schema VALUES (0);
   CREATE TABLE autonym_records (
     collection text COLLATE "C" NOT NULL,
     key bytea NOT NULL,
     value text NOT NULL,
     expires_at bigint,
     PRIMARY KEY (collection, key)
   ) WITH (autovacuum_vacuum_scale_factor = 0.01);
   CREATE INDEX autonym_records_by_expiry ON autonym_records (expires_at) WHERE expires_at IS NOT NULL;`,
]

/** "autonym" in ASCII. */
const MIGRATION_LOCK = 0x6175746f6e796dn

export type Run = <Row extends object>(text: string, values?: unknown[]) => Promise<Row[]>

/** Reads the schema version, 0 for a new database, refusing one that this release does not know. */
export async function knownVersion(run: Run): Promise<number> {
  // A query of the catalog, unlike a look-up by name, sees what another node made while this one waited.
  const tables = await run(
    "SELECT FROM pg_tables WHERE tablename = 'autonym_schema' AND schemaname = ANY (current_schemas(false))",
  )
  const [row] = tables.length > 0 ? await run<{ version: number }>('SELECT version FROM autonym_schema') : []
  return checkSchemaVersion(row?.version ?? 0, MIGRATIONS.length)
}

/** Runs inside a transaction. Of nodes that start together one migrates, and the others wait and find nothing to do. */
export async function migrate(run: Run): Promise<void> {
  if ((await knownVersion(run)) === MIGRATIONS.length) return
  await run(`SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`)
  for (const migration of MIGRATIONS.slice(await knownVersion(run))) await run(migration)
  await run('UPDATE autonym_schema SET version = $1', [MIGRATIONS.length])
}
