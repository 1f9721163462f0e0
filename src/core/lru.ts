export interface LruBounds {
  /** The most entries. */
  max: number
  /** The most that the sizes given to `set` may add up to. */
  maxSize?: number
  /** Milliseconds for which an entry is kept. Default: until newer ones push it out. */
  ttl?: number
}

/** A place in a ring that runs from the oldest entry to the newest. */
interface Link {
  key: string
  older: Link
  newer: Link
}

interface Entry<V> extends Link {
  value: V
  size: number
  expires: number
}

/** A bounded map that drops what was used longest ago. A package for this would be an eighth of the browser bundle. */
export class LruCache<V> {
  // The order of a Map would do, but deleting and setting one key again and again is slow in a large one.
  readonly #entries = new Map<string, Entry<V>>()
  readonly #ends = {} as Link
  readonly #bounds: LruBounds
  #size = 0

  constructor(bounds: LruBounds) {
    this.#bounds = bounds
    this.clear()
  }

  get(key: string): V | undefined {
    const entry = this.#entries.get(key)
    if (!entry) return undefined
    if (entry.expires !== Infinity && performance.now() > entry.expires) return void this.delete(key)
    join(entry.older, entry.newer)
    this.#append(entry)
    return entry.value
  }

  /** A value that is larger than the whole cache is not kept. */
  set(key: string, value: V, { size = 0, ttl = this.#bounds.ttl ?? Infinity } = {}): void {
    const { max, maxSize = Infinity } = this.#bounds
    this.delete(key)
    if (size > maxSize) return
    const entry = { key, value, size, expires: performance.now() + ttl, older: this.#ends, newer: this.#ends }
    this.#entries.set(key, entry)
    this.#append(entry)
    this.#size += size
    while (this.#entries.size > max || (this.#size > maxSize && this.#entries.size > 0))
      this.delete(this.#ends.newer.key)
  }

  delete(key: string): void {
    const entry = this.#entries.get(key)
    if (!entry) return
    this.#entries.delete(key)
    this.#size -= entry.size
    join(entry.older, entry.newer)
  }

  clear(): void {
    this.#entries.clear()
    this.#size = 0
    join(this.#ends, this.#ends)
  }

  #append(entry: Link): void {
    join(this.#ends.older, entry)
    join(entry, this.#ends)
  }
}

function join(older: Link, newer: Link): void {
  older.newer = newer
  newer.older = older
}
