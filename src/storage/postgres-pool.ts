import pg from 'pg'
import { AutonymError } from '../core/errors.ts'
import { storageFailure } from './failures.ts'
import type { Run } from './postgres-migrations.ts'

const CONNECT_MILLISECONDS = 5000
const QUERY_MILLISECONDS = 10_000
const DEFAULT_CONNECTIONS = 10
/** SQLSTATE of an index entry that is too long. */
const PROGRAM_LIMIT_EXCEEDED = '54000'
/** What is acknowledged must be on disk, and `update` relies on this isolation level, whatever the defaults are. */
const SESSION_SETTINGS = `SET default_transaction_isolation = 'read committed';
  SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'`

function failureOf(error: unknown): AutonymError {
  const isTooLong = error instanceof pg.DatabaseError && error.code === PROGRAM_LIMIT_EXCEEDED
  return isTooLong
    ? new AutonymError('LIMIT_EXCEEDED', 'the key of a record must be at most 2,600 bytes')
    : storageFailure('answer', error)
}

const fail = (error: unknown): never => {
  throw failureOf(error)
}

function connectionsOf(url: string): number {
  const given = new URLSearchParams(url.split('?')[1]).get('connection_limit')
  if (given === null) return DEFAULT_CONNECTIONS
  if (/^[1-9]\d{0,3}$/.test(given)) return Number(given)
  throw new AutonymError('INVALID_CONFIGURATION', 'connection_limit must be a whole number from 1 to 9999')
}

/** Connections that are made as needed, so that they come back by themselves after an outage. */
export class Pool {
  readonly #pool: pg.Pool

  constructor(url: string) {
    this.#pool = new pg.Pool({
      connectionString: url,
      max: connectionsOf(url),
      fallback_application_name: 'autonym',
      connectionTimeoutMillis: CONNECT_MILLISECONDS,
      keepAlive: true,
      onConnect: (client) => client.query(SESSION_SETTINGS),
    })
    // A connection that breaks is dropped and its query fails; an event that nobody hears would end the process.
    this.#pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}))
  }

  /** Runs a statement that each connection prepares once under `name`. */
  async prepared<Row extends object>(name: string, text: string, values: unknown[]): Promise<Row[]> {
    const query = { name: `autonym_${name}`, text, values, query_timeout: QUERY_MILLISECONDS }
    try {
      return (await this.#pool.query<Row>(query)).rows
    } catch (error) {
      throw failureOf(error)
    }
  }

  /** A connection of its own with no time limit. Ending it rolls back whatever was not committed. */
  async session(): Promise<{ run: Run; end(): void }> {
    const client = await (async () => this.#pool.connect())().catch(fail)
    const run: Run = async (text, values) => (await client.query(text, values).catch(fail)).rows
    return { run, end: () => client.release(true) }
  }

  async transaction(work: (run: Run) => Promise<void>): Promise<void> {
    const { run, end } = await this.session()
    try {
      await run('BEGIN')
      await work(run)
      await run('COMMIT')
    } finally {
      end()
    }
  }

  async close(): Promise<void> {
    if (!this.#pool.ending) await this.#pool.end()
  }
}
