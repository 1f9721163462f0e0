import { z } from 'zod'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { expiresIn, type Store, type StoredRecord } from '../../storage/store.ts'
import type { AuditTrail } from '../api/audit.ts'
import { eventNow, type ServerEvent } from '../api/events.ts'
import type { Endpoint, WebhookEndpoints } from './endpoints.ts'
import { type Attempt, type Message, newMessage, send, TIMEOUT_MILLISECONDS } from './send.ts'

const COLLECTION = 'webhook-outbox'
const HOUR = 3600
/** The pauses between ten attempts, which span three days. */
const RETRY_SECONDS = [5, 300, HOUR / 2, 2 * HOUR, 5 * HOUR, 10 * HOUR, 14 * HOUR, 20 * HOUR, 24 * HOUR]
const JITTER = 0.1
/** Clears away what waited for a webhook that is gone. */
const KEPT_SECONDS = 7 * 24 * HOUR
const LEASE_MILLISECONDS = 4 * TIMEOUT_MILLISECONDS
const POLL_MILLISECONDS = 1000
const CONCURRENT_SENDS = 8
const LOOKAHEAD = 100

export const pendingDeliverySchema = z.object({
  id: z.string().describe('Its webhook-id'),
  type: z.string(),
  attempts: z.int(),
  dueAt: z.iso.datetime(),
  lastError: z.string().optional(),
})

export type PendingDelivery = z.output<typeof pendingDeliverySchema>

interface Delivery extends Message {
  attempts: number
  dueAt: number
  /** Until then it belongs to the node that took it. */
  leasedUntil?: number
  lastError?: string
}

interface OutboxParts {
  store: Store
  network: NetworkOptions
  endpoints: WebhookEndpoints
  audit: AuditTrail
  onError(error: unknown): void
}

const isFree = ({ dueAt, leasedUntil = 0 }: Delivery): boolean => Math.max(dueAt, leasedUntil) <= Date.now()

/**
 * Deliveries that wait in the Store, in one queue for each webhook so that a slow receiver holds up no other. Any
 * node may work a queue. A delivery is sent twice only where a node stops between sending it and noting that.
 */
export class Outbox {
  readonly #parts: OutboxParts
  readonly #working = new Map<string, Promise<void>>()
  #poller: NodeJS.Timeout | undefined
  #isStopped = false

  constructor(parts: OutboxParts) {
    this.#parts = parts
  }

  /** Resolves once the deliveries are stored, not sent. */
  async add(event: ServerEvent): Promise<void> {
    for (const endpoint of await this.#parts.endpoints.active()) {
      if (!endpoint.events.includes(event.type)) continue
      await this.#put(endpoint, { ...newMessage(event), attempts: 0, dueAt: Date.now() })
      this.#workOn(endpoint)
    }
  }

  start(): void {
    this.#poller = setInterval(() => this.work().catch(this.#parts.onError), POLL_MILLISECONDS).unref()
  }

  /** Lets the attempts under way end. */
  async stop(): Promise<void> {
    this.#isStopped = true
    clearInterval(this.#poller)
    await Promise.all(this.#working.values())
  }

  /** Sends all that is due. */
  async work(): Promise<void> {
    await Promise.all((await this.#parts.endpoints.active()).map((endpoint) => this.#workOn(endpoint)))
  }

  async pending(webhookId: string): Promise<PendingDelivery[]> {
    const records = await this.#queueOf(await this.#parts.endpoints.get(webhookId))
    return records.map(({ value: { id, event, attempts, dueAt, lastError } }) => {
      return { id, type: event.type, attempts, dueAt: new Date(dueAt).toISOString(), lastError }
    })
  }

  async sendTest(webhookId: string): Promise<Attempt> {
    const { endpoints, network } = this.#parts
    return send(await endpoints.get(webhookId), newMessage(eventNow('webhook.test', { target: webhookId })), network)
  }

  #workOn({ id }: Endpoint): Promise<void> {
    const work =
      this.#working.get(id) ??
      this.#drain(id)
        .catch(this.#parts.onError)
        .finally(() => this.#working.delete(id))
    this.#working.set(id, work)
    return work
  }

  async #drain(webhookId: string): Promise<void> {
    while (!this.#isStopped) {
      const endpoint = (await this.#parts.endpoints.active()).find(({ id }) => id === webhookId)
      if (!endpoint) return
      const due = (await this.#queueOf(endpoint)).filter(({ value }) => isFree(value)).slice(0, CONCURRENT_SENDS)
      if (due.length === 0) return
      const results = await Promise.allSettled(due.map(({ key }) => this.#deliver(endpoint, key)))
      for (const result of results) if (result.status === 'rejected') throw result.reason
    }
  }

  async #deliver(endpoint: Endpoint, key: string): Promise<void> {
    const { store, network } = this.#parts
    const delivery = await store.update<Delivery>(COLLECTION, key, (current) =>
      current && isFree(current) ? { ...current, leasedUntil: Date.now() + LEASE_MILLISECONDS } : undefined,
    )
    if (!delivery) return
    const attempt = await send(endpoint, delivery, network)
    if (!attempt.delivered) await this.#handleFailure(endpoint, delivery, attempt)
    await store.delete(COLLECTION, key)
  }

  async #handleFailure(endpoint: Endpoint, { id, event, attempts }: Delivery, attempt: Attempt): Promise<void> {
    const { audit, endpoints } = this.#parts
    const { status, error, retryAfterSeconds = 0 } = attempt
    const pause = RETRY_SECONDS[attempts]
    if (status !== 410 && pause !== undefined) {
      const seconds = Math.max(pause * (1 + JITTER * Math.random()), Math.min(retryAfterSeconds, 24 * HOUR))
      const dueAt = Date.now() + Math.round(seconds * 1000)
      return this.#put(endpoint, { id, event, attempts: attempts + 1, dueAt, lastError: error })
    }
    if (status === 410) await endpoints.disable(endpoint.id)
    const { offerId, handle } = event.data
    const type = status === 410 ? 'webhook.disabled' : 'webhook.failed'
    await audit.record(eventNow(type, { target: endpoint.id, offerId, handle, error }))
  }

  /** The key orders a queue by when each delivery is due. */
  #put(endpoint: Endpoint, delivery: Delivery): Promise<void> {
    const key = [endpoint.id, String(delivery.dueAt).padStart(15, '0'), delivery.id].join('.')
    return this.#parts.store.put(COLLECTION, key, delivery, expiresIn(KEPT_SECONDS))
  }

  #queueOf({ id }: Endpoint): Promise<StoredRecord<Delivery>[]> {
    return this.#parts.store.list<Delivery>(COLLECTION, { prefix: `${id}.`, limit: LOOKAHEAD })
  }
}
