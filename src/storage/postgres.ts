import { AutonymError } from '../core/errors.ts'
import { knownVersion, migrate } from './postgres-migrations.ts'
import { Pool } from './postgres-pool.ts'
import { type Copyable, notEmpty, type SnapshotRow } from './snapshot.ts'
import type { ListOptions, Store, StoredRecord, WriteOptions } from './store.ts'

const SWEEP_BATCH = 2000
const COPY_BATCH = 500
const COPY_BATCH_BYTES = 8 * 1024 * 1024
const UPDATE_MILLISECONDS = 15_000
/** No UTF-8 has this byte, so it sorts after every key with a given prefix. */
const PAST_EVERY_CHARACTER = Buffer.of(0xff)

const live = (now: string): string => `(expires_at IS NULL OR expires_at > ${now})`
const ONE = 'collection = $1 AND key = $2'
const UPSERT = `INSERT INTO autonym_records VALUES ($1, $2, $3, $4)
  ON CONFLICT (collection, key) DO UPDATE SET value = excluded.value, expires_at = excluded.expires_at`
const STATEMENTS = {
  get: `SELECT value, xmin AS version FROM autonym_records WHERE ${ONE} AND ${live('$3')}`,
  put: UPSERT,
  add: `${UPSERT} WHERE autonym_records.expires_at <= $5 RETURNING true`,
  // xmin names the transaction that last wrote the row, so it changes with every write.
  replace: `UPDATE autonym_records SET value = $3, expires_at = coalesce($4, expires_at)
    WHERE ${ONE} AND xmin = $5 RETURNING true`,
  take: `DELETE FROM autonym_records WHERE ${ONE} AND ${live('$3')} RETURNING value`,
  list: `SELECT key, value FROM autonym_records
    WHERE collection = $1 AND key >= $2 AND key < $3 AND ${live('$4')} ORDER BY key LIMIT $5`,
  sweep: `DELETE FROM autonym_records WHERE ctid = ANY (ARRAY(SELECT ctid FROM autonym_records
    WHERE expires_at <= $1 ORDER BY expires_at LIMIT ${SWEEP_BATCH} FOR UPDATE SKIP LOCKED)) RETURNING true`,
}

interface Row {
  collection: string
  key: Buffer
  value: string
  expires_at: string | null
  version: string
}

/**
 * A Store in PostgreSQL, which any number of processes may share. No call holds a lock while it waits for this
 * process, so one that dies or stalls holds up no other.
 *
 * @example
 * const store = await PostgresStore.open('postgres://autonym@db.internal/autonym?sslmode=verify-full')
 */
export class PostgresStore implements Store, Copyable {
  readonly #pool: Pool
  /** The last update under way of each record. Taking turns here leaves only other processes to race with. */
  readonly #turns = new Map<string, Promise<unknown>>()

  private constructor(url: string) {
    this.#pool = new Pool(url)
  }

  /** Makes or upgrades the tables, unless `mustExist` asks for a database that is to be left as it is. */
  static async open(url: string, { mustExist = false } = {}): Promise<PostgresStore> {
    const store = new PostgresStore(url)
    try {
      await store.#pool.transaction(async (run) => {
        if (!mustExist) await migrate(run)
        else if ((await knownVersion(run)) === 0) throw new AutonymError('NOT_FOUND', 'the database has no tables yet')
      })
      return store
    } catch (error) {
      await store.close()
      throw error
    }
  }

  async get<T>(collection: string, key: string): Promise<T | undefined> {
    const [row] = await this.#run('get', collection, Buffer.from(key), Date.now())
    return row && JSON.parse(row.value)
  }

  async put<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<void> {
    await this.#run('put', ...columnsOf(collection, key, value, options))
  }

  async add<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<boolean> {
    return (await this.#run('add', ...columnsOf(collection, key, value, options), Date.now())).length > 0
  }

  async take<T>(collection: string, key: string): Promise<T | undefined> {
    const [row] = await this.#run('take', collection, Buffer.from(key), Date.now())
    return row && JSON.parse(row.value)
  }

  update<T>(
    collection: string,
    key: string,
    change: (current: T | undefined) => T | undefined,
    options?: WriteOptions,
  ): Promise<T | undefined> {
    const deadline = performance.now() + UPDATE_MILLISECONDS
    return this.#inTurn(JSON.stringify([collection, key]), async () => {
      while (performance.now() < deadline) {
        const [row] = await this.#run('get', collection, Buffer.from(key), Date.now())
        const next = change(row && JSON.parse(row.value))
        if (next === undefined) return undefined
        const isWritten = row
          ? (await this.#run('replace', ...columnsOf(collection, key, next, options), row.version)).length > 0
          : await this.add(collection, key, next, options)
        if (isWritten) return next
      }
      throw new AutonymError('STORAGE_FAILED', `a record in "${collection}" could not be written in time`)
    })
  }

  async delete(collection: string, key: string): Promise<boolean> {
    return (await this.take(collection, key)) !== undefined
  }

  async list<T>(collection: string, { prefix = '', after, limit }: ListOptions = {}): Promise<StoredRecord<T>[]> {
    const [first, next] = [Buffer.from(prefix), Buffer.from(after === undefined ? '' : `${after}\0`)]
    const [from, to] = [next.compare(first) > 0 ? next : first, Buffer.concat([first, PAST_EVERY_CHARACTER])]
    const rows = await this.#run('list', collection, from, to, Date.now(), limit ?? null)
    return rows.map(({ key, value }) => ({ key: key.toString(), value: JSON.parse(value) }))
  }

  async sweep(): Promise<number> {
    for (let swept = 0; ; ) {
      const { length } = await this.#run('sweep', Date.now())
      swept += length
      if (length < SWEEP_BATCH) return swept
    }
  }

  close(): Promise<void> {
    return this.#pool.close()
  }

  async *snapshot(): AsyncGenerator<SnapshotRow> {
    const { run, end } = await this.#pool.session()
    try {
      // A cursor sees the table as it was when it was declared.
      await run('BEGIN READ ONLY')
      await run(`DECLARE snapshot NO SCROLL CURSOR FOR SELECT * FROM autonym_records WHERE ${live('$1')}`, [Date.now()])
      for (;;) {
        const rows = await run<Row>(`FETCH ${COPY_BATCH} FROM snapshot`)
        if (rows.length === 0) return
        for (const { collection, key, value, expires_at: expiry } of rows)
          yield [collection, key.toString(), value, expiry === null ? null : Number(expiry)]
      }
    } finally {
      end()
    }
  }

  load(rows: AsyncIterable<SnapshotRow>): Promise<void> {
    return this.#pool.transaction(async (run) => {
      await run('LOCK autonym_records IN EXCLUSIVE MODE')
      if ((await run('SELECT FROM autonym_records LIMIT 1')).length > 0) throw notEmpty()
      for await (const batch of inBatches(rows)) {
        const columns = [0, 1, 2, 3].map((at) => batch.map((row) => (at === 1 ? Buffer.from(row[1]) : row[at])))
        await run(
          'INSERT INTO autonym_records SELECT * FROM unnest($1::text[], $2::bytea[], $3::text[], $4::int8[])',
          columns,
        )
      }
      await run('ANALYZE autonym_records')
    })
  }

  #run(name: keyof typeof STATEMENTS, ...values: unknown[]): Promise<Row[]> {
    return this.#pool.prepared<Row>(name, STATEMENTS[name], values)
  }

  async #inTurn<T>(name: string, work: () => Promise<T>): Promise<T> {
    const turn = (this.#turns.get(name) ?? Promise.resolve()).then(work, work)
    this.#turns.set(name, turn)
    try {
      return await turn
    } finally {
      if (this.#turns.get(name) === turn) this.#turns.delete(name)
    }
  }
}

function columnsOf(collection: string, key: string, value: unknown, options?: WriteOptions): unknown[] {
  const expiresAt = options?.expiresAt === undefined ? null : Math.ceil(options.expiresAt)
  return [collection, Buffer.from(key), JSON.stringify(value), expiresAt]
}

async function* inBatches(rows: AsyncIterable<SnapshotRow>): AsyncGenerator<SnapshotRow[]> {
  let batch: SnapshotRow[] = []
  let bytes = 0
  for await (const row of rows) {
    batch.push(row)
    bytes += row[2].length
    if (batch.length < COPY_BATCH && bytes < COPY_BATCH_BYTES) continue
    yield batch
    batch = []
    bytes = 0
  }
  yield batch
}
