import { AutonymError } from '../core/errors.ts'
import { randomToken } from '../core/random.ts'
import { ProtocolError } from '../protocols/errors.ts'
import type { Store } from '../storage/store.ts'
import type { Place, StatusLists } from './status-lists.ts'

const COLLECTION = 'offers'

export type OfferStatus = 'offered' | 'expired' | 'issued' | 'suspended' | 'revoked'

/** What is known of an offer. It holds no claim. */
export interface OfferInfo {
  id: string
  type: string
  format: string
  status: OfferStatus
  createdAt: string
  expiresAt: string
  issuedAt?: string
}

interface OfferRecord extends Omit<OfferInfo, 'id'> {
  suspendable?: boolean
  places: Place[]
}

/** The lasting record of each offer, through which what was issued under it is revoked. */
export class Offers {
  readonly #store: Store
  readonly #lists: StatusLists

  constructor(store: Store, lists: StatusLists) {
    this.#store = store
    this.#lists = lists
  }

  async create(type: string, format: string, seconds: number): Promise<string> {
    const now = Date.now()
    // The time in front keeps the records in order of creation.
    const id = now.toString(36).padStart(9, '0') + randomToken(16)
    const [createdAt, expiresAt] = [new Date(now).toISOString(), new Date(now + seconds * 1000).toISOString()]
    await this.#store.put<OfferRecord>(COLLECTION, id, {
      type,
      format,
      status: 'offered',
      createdAt,
      expiresAt,
      places: [],
    })
    return id
  }

  async get(id: string): Promise<OfferInfo> {
    return describe(id, existing(await this.#store.get<OfferRecord>(COLLECTION, id)))
  }

  /** The one step at which an offer is used up. A credential leaves the issuer only after it. */
  async recordIssuance(id: string, places: Place[], suspendable: boolean): Promise<void> {
    await this.#change(id, (offer) => {
      if (offer.status === 'offered')
        return { ...offer, status: 'issued', issuedAt: new Date().toISOString(), places, suspendable }
      const reason = offer.status === 'revoked' ? 'the offer has been withdrawn' : 'the credential was issued before'
      throw new ProtocolError('credential_request_denied', reason)
    })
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

function describe(id: string, { places, suspendable, ...offer }: OfferRecord): OfferInfo {
  const hasLapsed = offer.status === 'offered' && Date.parse(offer.expiresAt) <= Date.now()
  return { id, ...offer, status: hasLapsed ? 'expired' : offer.status }
}
