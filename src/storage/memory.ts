import type { ListOptions, Store, StoredRecord, WriteOptions } from './store.ts'

interface Entry {
  json: string
  expiresAt?: number
}

const WRITES_BETWEEN_SWEEPS = 10_000

const isLive = (entry: Entry): boolean => entry.expiresAt === undefined || entry.expiresAt > Date.now()

/** What `list` gives, from every key of a collection with its value as JSON. */
export function pageOf<T>(
  records: (readonly [string, string])[],
  { prefix = '', after, limit }: ListOptions = {},
): StoredRecord<T>[] {
  return records
    .filter(([key]) => key.startsWith(prefix) && (after === undefined || key > after))
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .slice(0, limit)
    .map(([key, json]) => ({ key, value: JSON.parse(json) }))
}

/** A Store that lasts as long as the process. */
export class MemoryStore implements Store {
  readonly #collections = new Map<string, Map<string, Entry>>()
  #writes = 0

  async get<T>(collection: string, key: string): Promise<T | undefined> {
    return this.#read(collection, key)
  }

  async put<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<void> {
    this.#write(collection, key, value, options?.expiresAt)
  }

  async add<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<boolean> {
    if (this.#entry(collection, key)) return false
    this.#write(collection, key, value, options?.expiresAt)
    return true
  }

  async take<T>(collection: string, key: string): Promise<T | undefined> {
    const value = this.#read<T>(collection, key)
    this.#collections.get(collection)?.delete(key)
    return value
  }

  async update<T>(
    collection: string,
    key: string,
    change: (current: T | undefined) => T | undefined,
    options?: WriteOptions,
  ): Promise<T | undefined> {
    const entry = this.#entry(collection, key)
    const next = change(entry && JSON.parse(entry.json))
    if (next !== undefined) this.#write(collection, key, next, options?.expiresAt ?? entry?.expiresAt)
    return next
  }

  async delete(collection: string, key: string): Promise<boolean> {
    return (await this.take(collection, key)) !== undefined
  }

  async list<T>(collection: string, options?: ListOptions): Promise<StoredRecord<T>[]> {
    const live = [...(this.#collections.get(collection) ?? [])].filter(([, entry]) => isLive(entry))
    return pageOf(
      live.map(([key, { json }]) => [key, json]),
      options,
    )
  }

  async sweep(): Promise<number> {
    let swept = 0
    for (const entries of this.#collections.values()) {
      for (const [key, entry] of entries) if (!isLive(entry) && entries.delete(key)) swept++
    }
    return swept
  }

  async close(): Promise<void> {}

  #entry(collection: string, key: string): Entry | undefined {
    const entry = this.#collections.get(collection)?.get(key)
    return entry && isLive(entry) ? entry : undefined
  }

  #read<T>(collection: string, key: string): T | undefined {
    const entry = this.#entry(collection, key)
    return entry && JSON.parse(entry.json)
  }

  #write(collection: string, key: string, value: unknown, expiresAt: number | undefined): void {
    const entries = this.#collections.get(collection) ?? new Map<string, Entry>()
    this.#collections.set(collection, entries.set(key, { json: JSON.stringify(value), expiresAt }))
    if (++this.#writes % WRITES_BETWEEN_SWEEPS === 0) void this.sweep()
  }
}
