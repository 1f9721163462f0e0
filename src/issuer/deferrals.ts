import { z } from 'zod'
import { AutonymError } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import type { Recipient } from '../protocols/openid4vci/encryption.ts'
import { expiresIn, type Store } from '../storage/store.ts'
import { checkClaims, findOfferable, type Offerable } from './credential-types.ts'
import type { HolderKey } from './holder-keys.ts'
import type { Offers, Taker } from './offers.ts'
import { claimsSchema } from './options.ts'
import { type Page, pageOf, pageQuerySchema } from './paging.ts'

const COLLECTION = 'deferred-requests'
const DECISIONS = ['pending', 'approved', 'rejected'] as const

/** The query of `GET /api/deferred`. */
export const deferredQuerySchema = pageQuerySchema.extend({ status: z.enum(DECISIONS).optional() })
/** The body of `POST /api/deferred/:id/approve`. Claims given here replace those of the request. */
export const approvalSchema = z.strictObject({ claims: claimsSchema.optional() })
/** The body of `POST /api/deferred/:id/reject`. The wallet is told the reason. */
export const rejectionSchema = z.strictObject({ reason: z.string().trim().min(1).max(500) })

export type DeferredQuery = z.input<typeof deferredQuerySchema>

/** A request that waits for the operator. It is gone once the wallet has its credential. */
export interface DeferredRequest {
  /** That of its offer. */
  id: string
  type: string
  format: string
  status: (typeof DECISIONS)[number]
  requestedAt: string
  expiresAt: string
  subject?: string
  /** Dropped at a rejection. */
  claims?: JsonObject
  reason?: string
}

export interface DeferredRecord extends Omit<DeferredRequest, 'id'> {
  keys: HolderKey[]
  /** Wallets of a draft give it only with their first request. */
  recipient?: Recipient
}

const describe = (id: string, { keys, recipient, ...request }: DeferredRecord): DeferredRequest => ({ id, ...request })

function pendingOf(record: DeferredRecord | undefined): DeferredRecord {
  if (!record) throw new AutonymError('NOT_FOUND', 'no deferred request has this id')
  if (record.status !== 'pending') throw new AutonymError('CONFLICT', `the request is ${record.status} already`)
  return record
}

export class Deferrals {
  readonly #store: Store
  readonly #offers: Offers
  readonly #offerables: readonly Offerable[]

  constructor(store: Store, offers: Offers, offerables: readonly Offerable[]) {
    this.#store = store
    this.#offers = offers
    this.#offerables = offerables
  }

  async add(
    id: string,
    taker: Taker,
    content: Pick<DeferredRecord, 'type' | 'format' | 'claims' | 'keys' | 'recipient'>,
    seconds: number,
  ): Promise<void> {
    const expiry = expiresIn(seconds)
    const times = { requestedAt: new Date().toISOString(), expiresAt: new Date(expiry.expiresAt).toISOString() }
    await this.#offers.recordDeferral(id, taker, times.expiresAt)
    const record: DeferredRecord = { ...content, ...times, status: 'pending', subject: taker.subject }
    await this.#store.put(COLLECTION, id, record, expiry)
    await this.#offers.announce(id, { type: 'deferred' }, record)
  }

  get(id: string): Promise<DeferredRecord | undefined> {
    return this.#store.get(COLLECTION, id)
  }

  async delete(id: string): Promise<void> {
    await this.#store.delete(COLLECTION, id)
  }

  list({ status, ...page }: z.output<typeof deferredQuerySchema>): Promise<Page<DeferredRequest>> {
    return pageOf(this.#store, COLLECTION, page, (id, record: DeferredRecord) =>
      (status ?? record.status) === record.status ? describe(id, record) : undefined,
    )
  }

  async approve(id: string, claims: JsonObject | undefined): Promise<DeferredRequest> {
    if (claims) {
      const { type, format } = pendingOf(await this.#store.get<DeferredRecord>(COLLECTION, id))
      await checkClaims(claims, findOfferable(this.#offerables, type, format))
    }
    const record = await this.#decide(id, (pending) => ({
      ...pending,
      status: 'approved',
      claims: claims ?? pending.claims,
    }))
    await this.#offers.announce(id, { type: 'approved' }, record)
    return describe(id, record)
  }

  async reject(id: string, reason: string): Promise<DeferredRequest> {
    const record = await this.#decide(id, (pending) => ({
      ...pending,
      status: 'rejected',
      reason,
      claims: undefined,
      keys: [],
    }))
    await this.#offers.recordRejection(id)
    await this.#offers.announce(id, { type: 'rejected' }, record)
    return describe(id, record)
  }

  async #decide(id: string, decide: (pending: DeferredRecord) => DeferredRecord): Promise<DeferredRecord> {
    return (await this.#store.update<DeferredRecord>(COLLECTION, id, (record) =>
      decide(pendingOf(record)),
    )) as DeferredRecord
  }
}
