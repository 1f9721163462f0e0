import { z } from 'zod'
import { randomToken } from '../../core/random.ts'
import { newestFirst, type Page, pageQuerySchema } from '../../issuer/paging.ts'
import { expiresIn, type Store } from '../../storage/store.ts'
import type { ServerEvent } from './events.ts'

const COLLECTION = 'audit'
const FLUSH_MILLISECONDS = 200
const BATCH_SIZE = 200
/** What may wait in memory while the Store is down. */
const MAX_WAITING = 10_000
const BATCHES_PER_READ = 25
/** One call reads no more, however few events match. */
const MAX_SCANNED_BATCHES = 500

export const auditQuerySchema = pageQuerySchema.extend({
  after: z
    .string()
    .regex(/^[\w-]{0,40}\.\d{1,3}$/, 'expected the "next" of an earlier page')
    .optional(),
  type: z.string().max(100).optional().describe('A type such as offer.issued, or its part before or after the dot'),
  about: z.string().max(2000).optional().describe('An offerId, a handle or a target'),
})

type AuditQuery = z.output<typeof auditQuerySchema>

interface Caller {
  type: string
  offerId?: string
  apiKeyId?: string
}

function matches({ type, data }: ServerEvent, query: AuditQuery): boolean {
  const isOfType = !query.type || [type, ...type.split('.')].includes(query.type)
  return isOfType && (!query.about || [data.offerId, data.handle, data.target].includes(query.about))
}

/** Events are written in batches, one record each, so that an issuance does not wait for further commits. */
export class AuditTrail {
  readonly #store: Store
  readonly #keptSeconds: number
  readonly #onError: (error: unknown) => void
  readonly #waiting: ServerEvent[] = []
  readonly #callers = new Set<Caller>()
  #writing: Promise<void> = Promise.resolve()
  #timer: NodeJS.Timeout | undefined
  #lastTime = 0

  constructor(store: Store, keptDays: number, onError: (error: unknown) => void) {
    this.#store = store
    this.#keptSeconds = keptDays * 86_400
    this.#onError = onError
  }

  /** Writes the event shortly. */
  note(event: ServerEvent): void {
    if (this.#waiting.length < MAX_WAITING) this.#waiting.push(event)
    this.#timer ??= setTimeout(() => this.flush(), FLUSH_MILLISECONDS).unref()
  }

  /** Writes the event now. */
  record(event: ServerEvent): Promise<void> {
    const caller = [...this.#callers].find(({ type, offerId }) => type === event.type && offerId === event.data.offerId)
    if (caller) this.#callers.delete(caller)
    this.note(caller ? { ...event, data: { ...event.data, apiKeyId: caller.apiKeyId } } : event)
    return this.flush()
  }

  /** The Issuer knows no API keys, so the key is matched to the event that it announces while `work` runs. */
  async onBehalfOf(caller: Caller, work: () => Promise<void>): Promise<void> {
    this.#callers.add(caller)
    await work().finally(() => this.#callers.delete(caller))
  }

  /** Never fails, as the events have happened: what cannot be written goes with the next batch. */
  flush(): Promise<void> {
    clearTimeout(this.#timer)
    this.#timer = undefined
    this.#writing = this.#writing.then(() => this.#write()).catch(this.#onError)
    return this.#writing
  }

  async #write(): Promise<void> {
    for (let left = this.#waiting.length; left > 0; left -= BATCH_SIZE) {
      const batch = this.#waiting.slice(0, BATCH_SIZE).reverse()
      this.#lastTime = Math.max(Date.now(), this.#lastTime + 1)
      const key = newestFirst(this.#lastTime) + randomToken(6)
      await this.#store.put(COLLECTION, key, batch, expiresIn(this.#keptSeconds))
      this.#waiting.splice(0, batch.length)
    }
  }

  async list(query: AuditQuery): Promise<Page<ServerEvent>> {
    await this.flush()
    const items: ServerEvent[] = []
    let next = query.after
    let scanned = 0
    for await (const { key, events, from } of this.#batchesAfter(query.after)) {
      for (let index = from; index < events.length; index++) {
        const event = events[index] as ServerEvent
        if (matches(event, query)) {
          if (items.length === query.limit) return { items, next }
          items.push(event)
        }
        next = `${key}.${index}`
      }
      if (++scanned === MAX_SCANNED_BATCHES) return { items, next }
    }
    return { items }
  }

  /** A cursor names a batch and the last event read of it. */
  async *#batchesAfter(cursor = ''): AsyncGenerator<{ key: string; events: ServerEvent[]; from: number }> {
    const [start, index] = cursor.split('.')
    if (start) {
      const events = (await this.#store.get<ServerEvent[]>(COLLECTION, start)) ?? []
      yield { key: start, events, from: Number(index) + 1 }
    }
    for (let after = start || undefined; ; ) {
      const records = await this.#store.list<ServerEvent[]>(COLLECTION, { after, limit: BATCHES_PER_READ })
      for (const { key, value } of records) yield { key, events: value, from: 0 }
      if (records.length < BATCHES_PER_READ) return
      after = records.at(-1)?.key
    }
  }
}
