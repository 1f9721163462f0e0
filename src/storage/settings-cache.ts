import { LruCache } from '../core/lru.ts'
import type { ListOptions, Store, StoredRecord, WriteOptions } from './store.ts'

const MAX_RECORDS_PER_COLLECTION = 100
/** Ends the trust in a check where one turn goes on and on, as in a loop of calls that waits for no network. */
const CHECK_MILLISECONDS = 2

/** Counted over the whole process, in which two servers can act in one turn. */
let writes = 0

/**
 * Keeps the records of some collections in memory, frozen, for as long as nobody has written. They must not expire.
 *
 * The database is asked about other writers once in each turn of the event loop. A request has arrived before its turn
 * begins, so it still sees all that was stored before it was sent.
 */
export class SettingsCache implements Store {
  readonly #inner: Store
  readonly #versionOf: () => number
  readonly #collections: Map<string, LruCache<{ value: unknown }>>
  #seen = { version: Number.NaN, writes }
  #checkedUntil = 0

  /** @param versionOf gives a number that changes whenever another connection writes. */
  constructor(inner: Store, collections: readonly string[], versionOf: () => number) {
    this.#inner = inner
    this.#versionOf = versionOf
    this.#collections = new Map(collections.map((name) => [name, new LruCache({ max: MAX_RECORDS_PER_COLLECTION })]))
  }

  get<T>(collection: string, key: string): Promise<T | undefined> {
    const known = this.#collections.get(collection)
    return known ? (this.#recall(known, collection, key) as Promise<T | undefined>) : this.#inner.get(collection, key)
  }

  put<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<void> {
    return this.#counted(collection, this.#inner.put(collection, key, value, options))
  }

  add<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<boolean> {
    return this.#counted(collection, this.#inner.add(collection, key, value, options))
  }

  take<T>(collection: string, key: string): Promise<T | undefined> {
    return this.#counted(collection, this.#inner.take<T>(collection, key))
  }

  update<T>(
    collection: string,
    key: string,
    change: (current: T | undefined) => T | undefined,
    options?: WriteOptions,
  ): Promise<T | undefined> {
    return this.#counted(collection, this.#inner.update(collection, key, change, options))
  }

  delete(collection: string, key: string): Promise<boolean> {
    return this.#counted(collection, this.#inner.delete(collection, key))
  }

  list<T>(collection: string, options?: ListOptions): Promise<StoredRecord<T>[]> {
    return this.#inner.list(collection, options)
  }

  sweep(): Promise<number> {
    return this.#inner.sweep()
  }

  close(): Promise<void> {
    this.#checkedUntil = 0
    return this.#inner.close()
  }

  async #recall(known: LruCache<{ value: unknown }>, collection: string, key: string): Promise<unknown> {
    this.#forgetIfChanged()
    const record = known.get(key)
    if (record) return record.value
    const seen = this.#seen
    const value = frozen(await this.#inner.get(collection, key))
    if (seen === this.#seen) known.set(key, { value })
    return value
  }

  #forgetIfChanged(): void {
    const now = performance.now()
    let { version } = this.#seen
    if (now >= this.#checkedUntil) {
      version = this.#versionOf()
      if (this.#checkedUntil === 0) process.nextTick(this.#endTurn)
      this.#checkedUntil = now + CHECK_MILLISECONDS
    }
    if (version === this.#seen.version && writes === this.#seen.writes) return
    this.#seen = { version, writes }
    for (const known of this.#collections.values()) known.clear()
  }

  readonly #endTurn = (): void => {
    this.#checkedUntil = 0
  }

  #counted<T>(collection: string, writing: Promise<T>): Promise<T> {
    return this.#collections.has(collection) ? writing.finally(() => writes++) : writing
  }
}

/** Every reader gets the same object, so none may change it. */
function frozen(value: unknown): unknown {
  if (typeof value === 'object' && value !== null) for (const member of Object.values(value)) frozen(member)
  return Object.freeze(value)
}
