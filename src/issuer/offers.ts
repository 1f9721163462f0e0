import { z } from 'zod'
import { AutonymError } from '../core/errors.ts'
import { randomToken } from '../core/random.ts'
import { ProtocolError } from '../protocols/errors.ts'
import type { NotificationEvent } from '../protocols/openid4vci/messages.ts'
import type { Store } from '../storage/store.ts'
import type { Offerable } from './credential-types.ts'
import type { Happening, IssuerEvent } from './events.ts'
import { newestFirst, type Page, pageOf, pageQuerySchema } from './paging.ts'
import type { Place, StatusLists } from './status-lists.ts'

const COLLECTION = 'offers'
const STATUSES = ['offered', 'expired', 'deferred', 'rejected', 'issued', 'suspended', 'revoked'] as const
/** Bounds what refreshing can add to one record. */
const MAX_CREDENTIALS = 2000

export type OfferStatus = (typeof STATUSES)[number]

/** What is known of an offer. It holds no claim. */
export interface OfferInfo {
  id: string
  type: string
  format: string
  status: OfferStatus
  createdAt: string
  expiresAt: string
  issuedAt?: string
  /** How many credentials were issued, counting batches and refreshes. */
  count?: number
  reference?: string
  /** Who signed in, or has to. */
  subject?: string
  /** What the wallet last reported. */
  notification?: NotificationEvent
}

/** The query of `GET /api/offers`. */
export const offerQuerySchema = pageQuerySchema.extend({
  type: z.string().optional(),
  format: z.string().optional(),
  status: z.enum(STATUSES).optional(),
  /** Part of the id, the reference or the subject, in any case. */
  search: z.string().max(500).optional(),
})

export type OfferQuery = z.input<typeof offerQuerySchema>

/** Who takes an offer up. */
export interface Taker {
  /** Stays the same from one access token to the next. */
  owner: string
  /** Counts the owner's access tokens. */
  round: number
  subject?: string
}

interface OfferRecord extends Omit<OfferInfo, 'id'>, Partial<Taker> {
  suspendable?: boolean
  places: Place[]
}

export interface Issuance extends Taker {
  count: number
  places: Place[]
  suspendable: boolean
  /** Set for a deferred request that has been approved. */
  isApproved?: boolean
  refreshSeconds?: number
}

export const denied = (reason: string): ProtocolError => new ProtocolError('credential_request_denied', reason)

const REFUSALS: Partial<Record<OfferStatus, string>> = {
  revoked: 'the offer has been withdrawn',
  rejected: 'the request has been rejected',
  deferred: 'the credential was asked for before, and is deferred',
  suspended: 'the credential is suspended',
}
const refusalFor = ({ status }: OfferRecord) => denied(REFUSALS[status] ?? 'the credential was issued before')

function mayIssue(offer: OfferRecord, { owner, round, count, isApproved, refreshSeconds = 0 }: Issuance): boolean {
  if (isApproved) return offer.status === 'deferred'
  if (offer.status !== 'issued') return offer.status === 'offered'
  const isInTime = Date.parse(offer.issuedAt ?? '') + refreshSeconds * 1000 > Date.now()
  const hasRoom = (offer.count ?? 0) + count <= MAX_CREDENTIALS
  return refreshSeconds > 0 && isInTime && hasRoom && offer.owner === owner && round > (offer.round ?? round)
}

/** The lasting record of each offer, through which what was issued under it is revoked. */
export class Offers {
  readonly #store: Store
  readonly #lists: StatusLists
  readonly #onEvent: ((event: IssuerEvent) => unknown) | undefined

  constructor(store: Store, lists: StatusLists, onEvent?: (event: IssuerEvent) => unknown) {
    this.#store = store
    this.#lists = lists
    this.#onEvent = onEvent
  }

  async create(
    { name: type, format }: Offerable,
    seconds: number,
    labels: Pick<OfferInfo, 'reference' | 'subject'>,
  ): Promise<string> {
    const now = Date.now()
    const id = newestFirst(now) + randomToken(16)
    const [createdAt, expiresAt] = [new Date(now).toISOString(), new Date(now + seconds * 1000).toISOString()]
    const offer: OfferRecord = { type, format, status: 'offered', createdAt, expiresAt, places: [], ...labels }
    // The grant that is stored next flushes it.
    await this.#store.put(COLLECTION, id, offer, { flush: false })
    await this.announce(id, { type: 'offered' }, offer)
    return id
  }

  async get(id: string): Promise<OfferInfo> {
    return describe(id, existing(await this.#store.get<OfferRecord>(COLLECTION, id)))
  }

  /** Undefined unless `owner` took the offer up. */
  async takenBy(owner: string, id: string): Promise<OfferInfo | undefined> {
    const offer = await this.#store.get<OfferRecord>(COLLECTION, id)
    return offer?.owner === owner ? describe(id, offer) : undefined
  }

  list({ type, format, status, search = '', ...page }: z.output<typeof offerQuerySchema>): Promise<Page<OfferInfo>> {
    const fits = (wanted: string | undefined, actual: string): boolean => wanted === undefined || wanted === actual
    return pageOf(this.#store, COLLECTION, page, (id, record: OfferRecord) => {
      const offer = describe(id, record)
      const isFound = [id, offer.reference, offer.subject].some((one) =>
        one?.toLowerCase().includes(search.toLowerCase()),
      )
      return isFound && fits(type, offer.type) && fits(format, offer.format) && fits(status, offer.status)
        ? offer
        : undefined
    })
  }

  /** The one step at which an offer is used up. A credential leaves the issuer only after it. */
  async recordIssuance(id: string, issuance: Issuance): Promise<void> {
    const { owner, round, subject, count, places, suspendable } = issuance
    const issued = await this.#change(id, (offer) => {
      if (!mayIssue(offer, issuance)) throw refusalFor(offer)
      const totals = { count: (offer.count ?? 0) + count, places: [...offer.places, ...places] }
      const first = { issuedAt: offer.issuedAt ?? new Date().toISOString(), subject: offer.subject ?? subject }
      return { ...offer, ...totals, ...first, status: 'issued', owner, round, suspendable, notification: undefined }
    })
    await this.announce(id, { type: 'issued', count }, issued)
  }

  /** Uses an offer up, as issuing does. */
  async recordDeferral(id: string, { owner, round, subject }: Taker, expiresAt: string): Promise<void> {
    await this.#change(id, (offer) => {
      if (offer.status !== 'offered') throw refusalFor(offer)
      return { ...offer, status: 'deferred', owner, round, subject: offer.subject ?? subject, expiresAt }
    })
  }

  async recordRejection(id: string): Promise<void> {
    await this.#change(id, (offer) => (offer.status === 'deferred' ? { ...offer, status: 'rejected' } : offer))
  }

  async recordNotification(owner: string, id: string, event: NotificationEvent): Promise<void> {
    const note = (offer?: OfferRecord): OfferRecord | undefined => {
      if (offer?.owner !== owner || !offer.issuedAt)
        throw new ProtocolError('invalid_notification_id', 'nothing was issued to this wallet under notification_id')
      return offer.notification === event ? undefined : { ...offer, notification: event }
    }
    // Nothing is decided by it, so it is not worth a flush.
    const changed = await this.#store.update(COLLECTION, id, note, { flush: false })
    if (changed) await this.announce(id, { type: 'notification', event }, changed)
  }

  async announce(offerId: string, happening: Happening, known?: Pick<OfferInfo, 'type' | 'format'>): Promise<void> {
    if (!this.#onEvent) return
    try {
      const { type: credentialType, format } = known ?? (await this.get(offerId))
      await this.#onEvent({ ...happening, offerId, credentialType, format, at: new Date().toISOString() })
    } catch {
      // The step is stored, so a listener's failure must not keep the credential from its holder.
    }
  }

  /** Runs a wallet's step, and announces its refusal. */
  async watching<T>(offerIds: readonly string[], step: () => Promise<T>): Promise<T> {
    try {
      return await step()
    } catch (failure) {
      const error = failure instanceof ProtocolError ? failure.error : 'server_error'
      for (const id of offerIds) await this.announce(id, { type: 'failed', error })
      throw failure
    }
  }

  /** The lists change after the record, so that after a crash in between the call can simply be repeated. */
  async revoke(id: string): Promise<OfferInfo> {
    const offer = await this.#change(id, (current) => {
      if (current.issuedAt && current.places.length === 0) {
        throw new AutonymError('CONFLICT', 'the credential was issued without a status, as its type is not revocable')
      }
      return { ...current, status: 'revoked' }
    })
    for (const place of offer.places) await this.#lists.mark(place, 'revoked', true)
    await this.announce(id, { type: 'revoked' }, offer)
    return describe(id, offer)
  }

  async setSuspended(id: string, isSuspended: boolean): Promise<OfferInfo> {
    let offer = await this.#change(id, (current) => {
      if (current.status !== 'issued' && current.status !== 'suspended') {
        throw new AutonymError(
          'CONFLICT',
          `only an issued credential is suspended or reinstated; this one is ${current.status}`,
        )
      }
      if (!current.suspendable)
        throw new AutonymError('CONFLICT', 'the credential was issued under a type that is not suspendable')
      return { ...current, status: isSuspended ? 'suspended' : 'issued' }
    })
    // An opposite call may run at the same time, so the lists follow the record until the two agree.
    for (let written: OfferStatus | undefined; written !== offer.status; ) {
      written = offer.status
      if (written !== 'revoked')
        for (const place of offer.places) await this.#lists.mark(place, 'suspended', written === 'suspended')
      offer = existing(await this.#store.get<OfferRecord>(COLLECTION, id))
    }
    await this.announce(id, { type: isSuspended ? 'suspended' : 'reinstated' }, offer)
    return describe(id, offer)
  }

  async #change(id: string, change: (offer: OfferRecord) => OfferRecord): Promise<OfferRecord> {
    return existing(await this.#store.update<OfferRecord>(COLLECTION, id, (offer) => change(existing(offer))))
  }
}

function existing(offer: OfferRecord | undefined): OfferRecord {
  if (!offer) throw new AutonymError('NOT_FOUND', 'there is no offer with this id')
  return offer
}

function describe(id: string, { places, suspendable, owner, round, ...offer }: OfferRecord): OfferInfo {
  const hasLapsed =
    (offer.status === 'offered' || offer.status === 'deferred') && Date.parse(offer.expiresAt) <= Date.now()
  return { id, ...offer, status: hasLapsed ? 'expired' : offer.status }
}
