import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { checkUrl } from '../../core/fetch/addresses.ts'
import { localAccess, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { randomToken } from '../../core/random.ts'
import type { Store } from '../../storage/store.ts'
import { EXCHANGE_EVENTS } from '../api/events.ts'
import { newSecret } from './send.ts'

const RECORD = ['server', 'webhooks'] as const
const MAX_WEBHOOKS = 20

export const webhookRequestSchema = z.strictObject({
  url: z.url({ protocol: /^https?$/, error: 'expected an https URL' }).max(2000),
  events: z
    .array(z.enum(EXCHANGE_EVENTS))
    .min(1)
    .max(EXCHANGE_EVENTS.length)
    .default(['offer.issued', 'offer.failed', 'request.presented', 'request.failed']),
})

export const webhookSchema = z.object({
  id: z.string(),
  url: z.string(),
  events: z.array(z.string()),
  status: z.enum(['active', 'disabled']).describe('Disabled once the receiver has answered 410'),
  createdAt: z.iso.datetime(),
})

export const createdWebhookSchema = webhookSchema.extend({ secret: z.string() })

export type Webhook = z.output<typeof webhookSchema>
export type Endpoint = z.output<typeof createdWebhookSchema>

function found(endpoints: Endpoint[], id: string): Endpoint {
  const endpoint = endpoints.find((one) => one.id === id)
  if (!endpoint) throw new AutonymError('NOT_FOUND', 'there is no webhook with this id')
  return endpoint
}

/** All in one record, as each event needs all of them. */
export class WebhookEndpoints {
  readonly #store: Store
  readonly #network: NetworkOptions

  constructor(store: Store, network: NetworkOptions) {
    this.#store = store
    this.#network = network
  }

  async list(): Promise<Webhook[]> {
    return (await this.#all()).map(({ secret, ...webhook }) => webhook)
  }

  async active(): Promise<Endpoint[]> {
    return (await this.#all()).filter(({ status }) => status === 'active')
  }

  async get(id: string): Promise<Endpoint> {
    return found(await this.#all(), id)
  }

  async create({ url, events }: z.output<typeof webhookRequestSchema>): Promise<Endpoint> {
    checkUrl(new URL(url), localAccess(this.#network))
    const createdAt = new Date().toISOString()
    const endpoint: Endpoint = { id: randomToken(12), url, events, status: 'active', createdAt, secret: newSecret() }
    await this.#change((endpoints) => {
      if (endpoints.length < MAX_WEBHOOKS) return [...endpoints, endpoint]
      throw new AutonymError('CONFLICT', `there can be at most ${MAX_WEBHOOKS} webhooks`)
    })
    return endpoint
  }

  disable(id: string): Promise<void> {
    return this.#change((endpoints) => endpoints.map((one) => (one.id === id ? { ...one, status: 'disabled' } : one)))
  }

  delete(id: string): Promise<void> {
    return this.#change((endpoints) => endpoints.toSpliced(endpoints.indexOf(found(endpoints, id)), 1))
  }

  async #all(): Promise<Endpoint[]> {
    return (await this.#store.get<Endpoint[]>(...RECORD)) ?? []
  }

  async #change(change: (endpoints: Endpoint[]) => Endpoint[]): Promise<void> {
    await this.#store.update<Endpoint[]>(...RECORD, (endpoints = []) => change(endpoints))
  }
}
