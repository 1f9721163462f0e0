export interface WriteOptions {
  /** Milliseconds since 1970. From then on the record counts as absent. */
  expiresAt?: number
  /**
   * `false` lets the call resolve before the disk has the record. It is seen at once and outlives the process, but a
   * power cut can take it until a later write has resolved. A Store may ignore this.
   */
  flush?: boolean
}

export interface ListOptions {
  prefix?: string
  /** Start after this key, to read the next page. */
  after?: string
  limit?: number
}

export interface StoredRecord<T> {
  key: string
  value: T
}

/**
 * JSON records by collection and key. Each call is atomic, also between processes, and durable once it resolves.
 * Keys are ordered by code point.
 */
export interface Store {
  get<T>(collection: string, key: string): Promise<T | undefined>
  put<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<void>
  /** Writes only where there is no record. Of several concurrent callers exactly one gets true. */
  add<T>(collection: string, key: string, value: T, options?: WriteOptions): Promise<boolean>
  /** Reads and deletes. Of several concurrent callers exactly one gets the value. */
  take<T>(collection: string, key: string): Promise<T | undefined>
  /**
   * Replaces a record with what `change` makes of it, keeping its expiry unless one is given, and returns the result.
   * `change` may run more than once. Where it returns undefined or throws, nothing is written.
   */
  update<T>(
    collection: string,
    key: string,
    change: (current: T | undefined) => T | undefined,
    options?: WriteOptions,
  ): Promise<T | undefined>
  delete(collection: string, key: string): Promise<boolean>
  list<T>(collection: string, options?: ListOptions): Promise<StoredRecord<T>[]>
  /** Frees the space of expired records and returns their number. */
  sweep(): Promise<number>
  close(): Promise<void>
}

export function expiresIn(seconds: number): { expiresAt: number } {
  return { expiresAt: Date.now() + seconds * 1000 }
}
