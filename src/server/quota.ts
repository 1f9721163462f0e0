import type { Context } from 'hono'
import { AutonymError } from '../core/errors.ts'
import { epochSeconds } from '../core/time.ts'
import { expiresIn, type Store, type WriteOptions } from '../storage/store.ts'
import { answerWithProblem } from './http.ts'

const HOUR_SECONDS = 3600

/** The server is full, as opposed to the request being too large. */
class QuotaError extends AutonymError {}

export function answerWithRefusal(error: Error, context: Context): Response {
  return error instanceof QuotaError ? context.json({ error: error.toJSON() }, 429) : answerWithProblem(error, context)
}

interface PlaceLimits {
  /** Where the counters are kept, and the key of the one that counts every place. */
  collection: string
  counter: string
  /** What takes a place, for the refusal. */
  noun: string
  total: number
  perHour: number
}

/** Counts what strangers have stored, in all and in this hour. */
export class Places {
  readonly #store: Store
  readonly #limits: PlaceLimits

  constructor(store: Store, limits: PlaceLimits) {
    this.#store = store
    this.#limits = limits
  }

  /** Takes a place for what `write` stores, and gives it back if that fails. */
  async fill(write: () => Promise<unknown>): Promise<void> {
    const { counter, noun, total, perHour } = this.#limits
    await this.#reserve(counter, total, `this server has no room for another ${noun}`)
    try {
      const hour = `hour-${Math.floor(epochSeconds() / HOUR_SECONDS)}`
      await this.#reserve(hour, perHour, `this server takes no further ${noun} this hour`, expiresIn(HOUR_SECONDS))
      await write()
    } catch (error) {
      await this.release()
      throw error
    }
  }

  async release(): Promise<void> {
    await this.#store.update<number>(this.#limits.collection, this.#limits.counter, (used = 1) => used - 1)
  }

  async #reserve(counter: string, limit: number, refusal: string, expiry?: WriteOptions): Promise<void> {
    const take = (used = 0) => (used < limit ? used + 1 : undefined)
    if ((await this.#store.update<number>(this.#limits.collection, counter, take, expiry)) === undefined) {
      throw new QuotaError('LIMIT_EXCEEDED', refusal)
    }
  }
}
