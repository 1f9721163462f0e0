import { decodeUtf8, toBytes } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import { seal, unseal } from './seal.ts'
import type { ListOptions, Store, StoredRecord, WriteOptions } from './store.ts'

/**
 * Encrypts every value before it reaches another Store. Collections and keys stay readable, so they must hold no
 * secret; each value is bound to its collection and key, so records cannot be swapped.
 */
export class EncryptedStore implements Store {
  readonly #inner: Store
  readonly #key: Uint8Array

  constructor(inner: Store, key: Uint8Array) {
    if (key.length !== 32) throw new AutonymError('INVALID_ARGUMENT', 'the encryption key must be 32 bytes')
    this.#inner = inner
    this.#key = key
  }

  async get<T>(collection: string, key: string): Promise<T | undefined> {
    return this.#open(collection, key, await this.#inner.get(collection, key))
  }

  put<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<void> {
    return this.#inner.put(collection, key, this.#seal(collection, key, value), options)
  }

  add<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<boolean> {
    return this.#inner.add(collection, key, this.#seal(collection, key, value), options)
  }

  async take<T>(collection: string, key: string): Promise<T | undefined> {
    return this.#open(collection, key, await this.#inner.take(collection, key))
  }

  async update<T>(
    collection: string,
    key: string,
    change: (current: T | undefined) => T | undefined,
    options?: WriteOptions,
  ): Promise<T | undefined> {
    let next: T | undefined
    const changeSealed = (sealed: string | undefined): string | undefined => {
      next = change(this.#open(collection, key, sealed))
      return next === undefined ? undefined : this.#seal(collection, key, next)
    }
    await this.#inner.update(collection, key, changeSealed, options)
    return next
  }

  delete(collection: string, key: string): Promise<boolean> {
    return this.#inner.delete(collection, key)
  }

  async list<T>(collection: string, options?: ListOptions): Promise<StoredRecord<T>[]> {
    const records = await this.#inner.list<string>(collection, options)
    return records.map(({ key, value }) => ({ key, value: this.#open(collection, key, value) as T }))
  }

  sweep(): Promise<number> {
    return this.#inner.sweep()
  }

  close(): Promise<void> {
    return this.#inner.close()
  }

  #seal(collection: string, key: string, value: unknown): string {
    return seal(this.#key, JSON.stringify([collection, key]), toBytes(JSON.stringify(value)))
  }

  #open<T>(collection: string, key: string, sealed: string | undefined): T | undefined {
    if (sealed === undefined) return undefined
    const plaintext = unseal(this.#key, JSON.stringify([collection, key]), sealed)
    if (!plaintext) {
      throw new AutonymError('DECRYPTION_FAILED', `a record in "${collection}" is damaged or under another key`)
    }
    return JSON.parse(decodeUtf8(plaintext, 'a stored record'))
  }
}
