import { pageOf } from '../../../storage/memory.ts'
import type { ListOptions, Store, StoredRecord, WriteOptions } from '../../../storage/store.ts'
import { type Entry, isLive, mergeEntries } from './entries.ts'

export const DATA = 'identity-data'

/** A value to write, `null` to delete the record, or undefined to leave it. */
type Edit = (current: string | undefined) => string | null | undefined

/**
 * This device's copy of what an identity replicates, as a Store. It is one record of the vault, so that not even
 * the names of its collections and keys are readable.
 */
export class Replica implements Store {
  readonly #vault: () => Store
  readonly #id: string

  constructor(vault: () => Store, id: string) {
    this.#vault = vault
    this.#id = id
  }

  async entries(): Promise<Entry[]> {
    return ((await this.#vault().get<Entry[]>(DATA, this.#id)) ?? []).filter(isLive)
  }

  async merge(theirs: readonly Entry[]): Promise<void> {
    await this.#vault().update<Entry[]>(DATA, this.#id, (ours = []) => mergeEntries(ours, theirs))
  }

  async get<T>(collection: string, key: string): Promise<T | undefined> {
    return parse((await this.entries()).find((entry) => entry.collection === collection && entry.key === key)?.json)
  }

  async put<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<void> {
    await this.#edit(collection, key, () => JSON.stringify(value), options ?? {})
  }

  async add<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<boolean> {
    const edit: Edit = (current) => (current === undefined ? JSON.stringify(value) : undefined)
    return (await this.#edit(collection, key, edit, options ?? {})) === undefined
  }

  async take<T>(collection: string, key: string): Promise<T | undefined> {
    return parse(await this.#edit(collection, key, (current) => (current === undefined ? undefined : null)))
  }

  async update<T>(
    collection: string,
    key: string,
    change: (current: T | undefined) => T | undefined,
    options?: WriteOptions,
  ): Promise<T | undefined> {
    let next: T | undefined
    const edit: Edit = (current) => {
      next = change(parse(current))
      return JSON.stringify(next)
    }
    await this.#edit(collection, key, edit, options)
    return next
  }

  async delete(collection: string, key: string): Promise<boolean> {
    return (await this.take(collection, key)) !== undefined
  }

  async list<T>(collection: string, options?: ListOptions): Promise<StoredRecord<T>[]> {
    const entries = (await this.entries()).filter((entry) => entry.collection === collection)
    return pageOf(
      entries.flatMap(({ key, json }) => (json === undefined ? [] : [[key, json] as const])),
      options,
    )
  }

  async sweep(): Promise<number> {
    let swept = 0
    await this.#vault().update<Entry[]>(DATA, this.#id, (entries = []) => {
      swept = entries.length - entries.filter(isLive).length
      return entries.filter(isLive)
    })
    return swept
  }

  async close(): Promise<void> {}

  /** Gives what was there before. Without `expiry` the record keeps the one it has. */
  async #edit(collection: string, key: string, edit: Edit, expiry?: WriteOptions): Promise<string | undefined> {
    let before: string | undefined
    await this.#vault().update<Entry[]>(DATA, this.#id, (entries = []) => {
      const old = entries.find((entry) => entry.collection === collection && entry.key === key)
      before = old && isLive(old) ? old.json : undefined
      const json = edit(before)
      if (json === undefined) return undefined
      // An edit comes after the one that it replaces, even where this device's clock is behind.
      const time = Math.max(Date.now(), (old?.time ?? 0) + 1)
      const { expiresAt } = expiry ?? (before === undefined ? {} : (old as Entry))
      return [
        ...entries.filter((entry) => entry !== old),
        { collection, key, json: json ?? undefined, time, expiresAt },
      ]
    })
    return before
  }
}

function parse<T>(json: string | undefined): T | undefined {
  return json === undefined ? undefined : JSON.parse(json)
}
