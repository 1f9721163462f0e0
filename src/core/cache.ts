import { LruCache } from './lru.ts'

/** What a look-up found and how long it may be reused. */
export interface Loaded<T> {
  value: T
  /** 0 keeps nothing; Infinity keeps the value until newer ones push it out. */
  seconds: number
  /** Rough size in bytes, counted against `maxBytes`. */
  bytes: number
}

/** A bounded cache of look-ups. Concurrent look-ups of one key share one load, and failures are never kept. */
export class LookupCache<T extends object> {
  readonly #values: LruCache<T>
  readonly #loading = new Map<string, Promise<T>>()

  constructor(bounds: { maxEntries: number; maxBytes: number }) {
    this.#values = new LruCache({ max: bounds.maxEntries, maxSize: bounds.maxBytes })
  }

  peek(key: string): T | undefined {
    return this.#values.get(key)
  }

  async get(key: string, load: () => Promise<Loaded<T>>): Promise<T> {
    const known = this.#values.get(key) ?? this.#loading.get(key)
    if (known) return known
    const loading: Promise<T> = load()
      .then(({ value, seconds, bytes }) => {
        if (seconds > 0 && this.#loading.get(key) === loading) {
          this.#values.set(key, value, { ttl: seconds * 1000, size: Math.ceil(bytes) + key.length + 1 })
        }
        return value
      })
      .finally(() => {
        if (this.#loading.get(key) === loading) this.#loading.delete(key)
      })
    this.#loading.set(key, loading)
    return loading
  }

  /** Forgets everything, including what loads under way would bring. */
  clear(): void {
    this.#values.clear()
    this.#loading.clear()
  }
}

const identities = new WeakMap<object, number>()
let lastIdentity = 0

function plainOrIdentity(_: string, value: unknown): unknown {
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value !== 'function' && (typeof value !== 'object' || value === null)) return value
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
  if (isPlain) return value
  if (!identities.has(value)) identities.set(value, ++lastIdentity)
  return { identity: identities.get(value) }
}

/** A cache key for settings. Functions and class instances have no JSON form, so they count by identity. */
export function settingsKey(settings: unknown): string {
  return JSON.stringify(settings, plainOrIdentity)
}
