import { LookupCache } from '../../core/cache.ts'
import type { Store } from '../../storage/store.ts'

/** Whether a node should be sent requests. */
export class Readiness {
  isDraining = false
  readonly #store: Store
  /** Keeps nothing, but makes probes that overlap share one read. */
  readonly #probes = new LookupCache<{ isUp: boolean }>({ maxEntries: 1, maxBytes: 1 })

  constructor(store: Store) {
    this.#store = store
  }

  async isDatabaseUp(): Promise<boolean> {
    const probe = async () => {
      const [read] = await Promise.allSettled([this.#store.get('server', 'probe')])
      return { value: { isUp: read.status === 'fulfilled' }, seconds: 0, bytes: 0 }
    }
    return (await this.#probes.get('database', probe)).isUp
  }

  async status(): Promise<'ok' | 'draining' | 'database unavailable'> {
    if (this.isDraining) return 'draining'
    return (await this.isDatabaseUp()) ? 'ok' : 'database unavailable'
  }
}
