import { closeSync, mkdirSync, openSync } from 'node:fs'
import { dirname } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import Database from 'libsql'
import { messageOf } from '../core/errors.ts'
import { storageFailure } from './failures.ts'
import { type Copyable, notEmpty, type SnapshotRow } from './snapshot.ts'
import { knownVersion, migrate } from './sqlite-migrations.ts'
import type { ListOptions, Store, StoredRecord, WriteOptions } from './store.ts'

const SWEEP_BATCH = 500
const COPY_BATCH = 500
const LIVE = '(expires_at IS NULL OR expires_at > ?)'
const ONE_LIVE = `collection = ? AND key = ? AND ${LIVE}`
const UPSERT = `INSERT INTO records VALUES (?, ?, ?, ?)
  ON CONFLICT DO UPDATE SET value = excluded.value, expires_at = excluded.expires_at`
const STATEMENTS = {
  get: `SELECT value, expires_at FROM records WHERE ${ONE_LIVE}`,
  put: UPSERT,
  add: `${UPSERT} WHERE records.expires_at <= ?`,
  delete: `DELETE FROM records WHERE ${ONE_LIVE}`,
  // The driver cuts text at a NUL, so keys are read as bytes.
  list: `SELECT CAST(key AS BLOB) AS key, value FROM records
    WHERE collection = ? AND key >= ? AND key < ? AND key IS NOT ? AND ${LIVE} ORDER BY records.key LIMIT ?`,
  sweep: `DELETE FROM records WHERE (collection, key) IN
    (SELECT collection, key FROM records WHERE expires_at <= ? LIMIT ${SWEEP_BATCH})`,
  page: `SELECT collection, CAST(key AS BLOB) AS key, value, expires_at FROM records
    WHERE (records.collection, records.key) > (?, ?) AND ${LIVE} ORDER BY records.collection, records.key LIMIT ${COPY_BATCH}`,
  any: 'SELECT 1 FROM records LIMIT 1',
  version: 'PRAGMA data_version',
}
const LAST_CODE_POINT = '\u{10ffff}'

type StatementName = keyof typeof STATEMENTS
type Parameter = string | number | null
type Row = [json: string, expiresAt: number | null]
type ListedRow = [key: ArrayBuffer, json: string]
type CopiedRow = [collection: string, key: ArrayBuffer, ...Row]

/**
 * A Store in one SQLite file, which several processes may share. The file is made readable by its owner only.
 *
 * @example
 * const store = new SqliteStore('data/autonym.db')
 */
export class SqliteStore implements Store, Copyable {
  readonly #database: Database.Database
  readonly #statements = new Map<StatementName, Database.Statement<[Parameter[]]>>()
  #closed = false
  #flushes = true

  constructor(path: string) {
    this.#database = guarded(`open ${path}`, () => open(path))
  }

  async get<T>(collection: string, key: string): Promise<T | undefined> {
    const row = this.#row(collection, key)
    return row && JSON.parse(row[0])
  }

  async put<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<void> {
    this.#flushFor(options)
    this.#run('put', [collection, key, JSON.stringify(value), options?.expiresAt ?? null])
  }

  async add<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<boolean> {
    this.#flushFor(options)
    return this.#run('add', [collection, key, JSON.stringify(value), options?.expiresAt ?? null, Date.now()]) > 0
  }

  async take<T>(collection: string, key: string): Promise<T | undefined> {
    this.#flushFor()
    return this.#inTransaction(() => {
      const row = this.#row(collection, key)
      return row && this.#run('delete', [collection, key, Date.now()]) > 0 ? JSON.parse(row[0]) : undefined
    })
  }

  async update<T>(
    collection: string,
    key: string,
    change: (current: T | undefined) => T | undefined,
    options?: WriteOptions,
  ): Promise<T | undefined> {
    this.#flushFor(options)
    return this.#inTransaction(() => {
      const row = this.#row(collection, key)
      const next = change(row && JSON.parse(row[0]))
      const expiresAt = options?.expiresAt ?? row?.[1] ?? null
      if (next !== undefined) this.#run('put', [collection, key, JSON.stringify(next), expiresAt])
      return next
    })
  }

  async delete(collection: string, key: string): Promise<boolean> {
    this.#flushFor()
    return this.#run('delete', [collection, key, Date.now()]) > 0
  }

  async list<T>(collection: string, { prefix = '', after, limit = -1 }: ListOptions = {}): Promise<StoredRecord<T>[]> {
    const from = after !== undefined && after > prefix ? after : prefix
    const parameters = [collection, from, prefix + LAST_CODE_POINT, after ?? null, Date.now(), limit]
    return this.#rows<ListedRow>('list', parameters).map(([key, json]) => ({
      key: textOf(key),
      value: JSON.parse(json),
    }))
  }

  async sweep(): Promise<number> {
    for (let swept = 0; ; await setImmediate()) {
      const count = this.#run('sweep', [Date.now()])
      swept += count
      if (count < SWEEP_BATCH) return swept
    }
  }

  async *snapshot(): AsyncGenerator<SnapshotRow> {
    const now = Date.now()
    guarded('read', () => this.#database.exec('BEGIN'))
    try {
      let rows = this.#rows<CopiedRow>('page', ['', '', now])
      for (let last = rows.at(-1); last; last = rows.at(-1)) {
        for (const [collection, key, ...row] of rows) yield [collection, textOf(key), ...row]
        rows = this.#rows<CopiedRow>('page', [last[0], textOf(last[1]), now])
      }
    } finally {
      this.#abandonTransaction()
    }
  }

  async load(rows: AsyncIterable<SnapshotRow>): Promise<void> {
    this.#flushFor()
    guarded('lock', () => this.#database.exec('BEGIN IMMEDIATE'))
    try {
      if (this.#rows('any', []).length > 0) throw notEmpty()
      for await (const row of rows) this.#run('put', row)
      guarded('write', () => this.#database.exec('COMMIT'))
    } finally {
      this.#abandonTransaction()
    }
  }

  async close(): Promise<void> {
    if (this.#closed) return
    this.#closed = true
    this.#statements.clear()
    this.#database.close()
  }

  /** A number that changes whenever another connection has written to the file. */
  outsideVersion(): number {
    return guarded('read', () => (this.#statement('version').get([]) as [number])[0])
  }

  /** The log is written in order, so flushing one commit flushes all before it. */
  #flushFor({ flush = true }: WriteOptions = {}): void {
    if (flush === this.#flushes || this.#closed) return
    guarded('write', () => this.#database.exec(`PRAGMA synchronous = ${flush ? 'FULL' : 'NORMAL'}`))
    this.#flushes = flush
  }

  #statement(name: StatementName): Database.Statement<[Parameter[]]> {
    if (this.#closed) throw new Error('it is closed')
    const known = this.#statements.get(name)
    if (known) return known
    const statement = this.#database.prepare<[Parameter[]]>(STATEMENTS[name])
    // Arrays cost the driver less than objects.
    if (statement.reader) statement.raw()
    this.#statements.set(name, statement)
    return statement
  }

  #row(collection: string, key: string): Row | undefined {
    return guarded('read', () => this.#statement('get').get([collection, key, Date.now()]) as Row | undefined)
  }

  #rows<R>(name: StatementName, parameters: Parameter[]): R[] {
    return guarded('read', () => this.#statement(name).all(parameters) as R[])
  }

  #run(name: StatementName, parameters: Parameter[]): number {
    return guarded('write', () => this.#statement(name).run(parameters).changes)
  }

  /** `work` is synchronous, so no other call of this process can slip into the transaction. */
  #inTransaction<T>(work: () => T): T {
    guarded('lock', () => this.#database.exec('BEGIN IMMEDIATE'))
    try {
      const result = work()
      guarded('write', () => this.#database.exec('COMMIT'))
      return result
    } finally {
      this.#abandonTransaction()
    }
  }

  #abandonTransaction(): void {
    if (!this.#closed && this.#database.inTransaction) this.#database.exec('ROLLBACK')
  }
}

const textOf = (bytes: ArrayBuffer): string => Buffer.from(bytes).toString()

function open(path: string): Database.Database {
  if (path !== ':memory:') {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
    createPrivately(path)
  }
  const database = new Database(path)
  try {
    database.exec('PRAGMA busy_timeout = 10000')
    knownVersion(database)
    useWriteAheadLog(database)
    // FULL: a write that was acknowledged survives a power cut. secure_delete: a deleted secret is overwritten.
    database.exec('PRAGMA synchronous = FULL; PRAGMA secure_delete = FAST')
    migrate(database)
    return database
  } catch (error) {
    database.close()
    throw error
  }
}

/** SQLite gives its journal files the mode of the database. An existing file is not opened: closing drops its locks. */
function createPrivately(path: string): void {
  try {
    closeSync(openSync(path, 'wx', 0o600))
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
  }
}

/** Changing the journal mode does not wait for `busy_timeout`, so two first starts at once need a retry. */
function useWriteAheadLog(database: Database.Database, attemptsLeft = 100): void {
  try {
    database.exec('PRAGMA journal_mode = WAL')
  } catch (error) {
    if (attemptsLeft === 0 || !messageOf(error).includes('locked')) throw error
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)
    useWriteAheadLog(database, attemptsLeft - 1)
  }
}

function guarded<T>(action: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw storageFailure(action, error)
  }
}
