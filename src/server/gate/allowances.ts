import { LruCache } from '../../core/lru.ts'
import { randomToken } from '../../core/random.ts'
import { hashSecret } from '../../core/secrets.ts'
import type { Store } from '../../storage/store.ts'

const COLLECTION = 'rate-limits'
const MINUTE = 60_000
const MAX_CLIENTS = 50_000
/** A node reports each twentieth of an allowance, so each further node lets a client overdraw by at most that. */
const REPORTS_PER_ALLOWANCE = 20

interface Tally {
  minute: number
  seen: number
  reported: number
  /** What the other nodes had reported when this one last did. */
  elsewhere: number
}

/** Counts requests by the minute, in memory. Only a busy client's count goes to the Store, for the other nodes. */
export class Allowances {
  readonly #store: Store
  readonly #tallies = new LruCache<Tally>({ max: MAX_CLIENTS })
  #salt: string | undefined

  constructor(store: Store) {
    this.#store = store
  }

  /** Counts one request, and gives the seconds to wait if it is one too many. */
  async spend(name: string, perMinute: number): Promise<number | undefined> {
    const now = Date.now()
    const minute = Math.floor(now / MINUTE)
    let tally = this.#tallies.get(name)
    if (tally?.minute !== minute) {
      tally = { minute, seen: 0, reported: 0, elsewhere: 0 }
      this.#tallies.set(name, tally)
    }
    const position = ++tally.seen
    const isDue = position - tally.reported >= Math.ceil(perMinute / REPORTS_PER_ALLOWANCE)
    // Without the database each node goes by its own count.
    if (isDue && position + tally.elsewhere <= perMinute) await this.#report(name, tally).catch(() => {})
    return position + tally.elsewhere <= perMinute ? undefined : Math.ceil((MINUTE - (now % MINUTE)) / 1000)
  }

  async #report(name: string, tally: Tally): Promise<void> {
    const unreported = tally.seen - tally.reported
    tally.reported = tally.seen
    // Keys are not encrypted, and there are few enough addresses to find one from its plain hash.
    this.#salt ??= await this.#store.update<string>('secrets', COLLECTION, (salt = randomToken()) => salt)
    const key = hashSecret(`${this.#salt} ${tally.minute} ${name}`)
    const expiry = { expiresAt: (tally.minute + 2) * MINUTE }
    const total = await this.#store.update<number>(COLLECTION, key, (count = 0) => count + unreported, expiry)
    tally.elsewhere = Math.max(tally.elsewhere, (total ?? 0) - tally.reported)
  }
}
