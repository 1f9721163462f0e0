export interface LruBounds {
  /** The most entries. */
  max: number
  /** The most that the sizes given to `set` may add up to. */
  maxSize?: number
  /** Milliseconds for which an entry is kept. Default: until newer ones push it out. */
  ttl?: number
}

interface Entry<V> {
  value: V
  size: number
  expires: number
}

/** A bounded map that drops what was used longest ago. A package for this would be an eighth of the browser bundle. */
export class LruCache<V> {
  // A Map keeps the order of insertion, so the first entry is the one to drop.
  readonly #entries = new Map<string, Entry<V>>()
  readonly #bounds: LruBounds
  #size = 0
  #newest?: Entry<V>

  constructor(bounds: LruBounds) {
    this.#bounds = bounds
  }

  get(key: string): V | undefined {
    const entry = this.#entries.get(key)
    if (!entry) return undefined
    if (entry.expires !== Infinity && performance.now() > entry.expires) return void this.delete(key)
    if (entry !== this.#newest) {
      this.#entries.delete(key)
      this.#append(key, entry)
    }
    return entry.value
  }

  /** A value that is larger than the whole cache is not kept. */
  set(key: string, value: V, { size = 0, ttl = this.#bounds.ttl ?? Infinity } = {}): void {
    const { max, maxSize = Infinity } = this.#bounds
    this.delete(key)
    if (size > maxSize) return
    this.#append(key, { value, size, expires: performance.now() + ttl })
    this.#size += size
    for (const oldest of this.#entries.keys()) {
      if (this.#entries.size <= max && this.#size <= maxSize) break
      this.delete(oldest)
    }
  }

  delete(key: string): void {
    const entry = this.#entries.get(key)
    if (!entry) return
    this.#entries.delete(key)
    this.#size -= entry.size
    if (entry === this.#newest) this.#newest = undefined
  }

  clear(): void {
    this.#entries.clear()
    this.#size = 0
    this.#newest = undefined
  }

  #append(key: string, entry: Entry<V>): void {
    this.#entries.set(key, entry)
    this.#newest = entry
  }
}
