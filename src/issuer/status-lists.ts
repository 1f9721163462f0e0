import { LookupCache } from '../core/cache.ts'
import { AutonymError } from '../core/errors.ts'
import { randomBelow, randomToken } from '../core/random.ts'
import { keyUriOf } from '../credentials/binding.ts'
import type { StatusMechanism, StatusSlot } from '../credentials/format.ts'
import { MIN_ENTRIES, signBitstringStatusList } from '../credentials/status/bitstring-list.ts'
import { signTokenStatusList, TOKEN_LIST_TYPE } from '../credentials/status/token-list.ts'
import type { IdentitySource } from '../did/identity-source.ts'
import type { Store } from '../storage/store.ts'

export const LISTS = 'status-lists'
export const OPEN_LISTS = 'open-status-lists'
const TAKEN = 'status-slots'
const LIST_SIZE = MIN_ENTRIES
/** So many taken places in a row mean that a list is over half full, which needs no shared counter to find out. */
const DRAWS_PER_LIST = 16
const LIST_VALIDITY_SECONDS = 24 * 3600
const RESIGN_AFTER_SECONDS = 600

/** The place of one credential. Every view of a list gives it the same index. */
export interface Place {
  list: string
  index: number
}

interface ListRecord {
  issuer: string
  version: number
  revoked: number[]
  suspended: number[]
}

export interface SignedList {
  body: string
  contentType: string
  cacheControl: string
}

export interface StatusListOptions {
  /** The lists are served under `<url>/<list>/<view>`. */
  url: string
  store: Store
  identities: IdentitySource
  ttlSeconds: number
}

/** An issuer's lists, each published as a Token Status List and as Bitstring Status Lists. */
export class StatusLists {
  readonly #options: StatusListOptions
  readonly #signed = new LookupCache<SignedList>({ maxEntries: 500, maxBytes: 16 * 1024 * 1024 })

  constructor(options: StatusListOptions) {
    this.#options = options
  }

  /** Draws a place that nobody can predict and that no other credential has. */
  async allocate(issuer: string): Promise<Place> {
    const { store } = this.#options
    let list = (await store.get<string>(OPEN_LISTS, issuer)) ?? (await this.#openList(issuer, undefined))
    for (let draws = 1; ; draws++) {
      const index = randomBelow(LIST_SIZE)
      // Recording the issuance flushes it, before the credential leaves.
      if (await store.add(TAKEN, `${list}/${index}`, true, { flush: false })) return { list, index }
      if (draws % DRAWS_PER_LIST === 0) list = await this.#openList(issuer, list)
    }
  }

  /** @param isCertified whether the credential names its issuer by a certificate, as its list then has to. */
  slotOf({ list, index }: Place, mechanism: StatusMechanism, suspendable: boolean, isCertified = false): StatusSlot {
    if (mechanism === 'token-status-list') return { uri: this.#uri(list, isCertified ? 'certified' : 'token'), index }
    return {
      uri: this.#uri(list, 'revocation'),
      index,
      suspensionUri: suspendable ? this.#uri(list, 'suspension') : undefined,
    }
  }

  async mark({ list, index }: Place, flag: 'revoked' | 'suspended', isSet: boolean): Promise<void> {
    await this.#options.store.update<ListRecord>(LISTS, list, (record) => {
      if (!record)
        throw new AutonymError('STORAGE_FAILED', 'the status list of the credential is missing from the store')
      if (record[flag].includes(index) === isSet) return undefined
      const indexes = isSet ? [...record[flag], index] : record[flag].filter((other) => other !== index)
      return { ...record, version: record.version + 1, [flag]: indexes }
    })
  }

  /** The record is read on every call, so a change by any node shows at once. */
  async signed(list: string, view: string): Promise<SignedList> {
    const isToken = view === 'token' || view === 'certified'
    const isView = isToken || view === 'revocation' || view === 'suspension'
    const record = isView && (await this.#options.store.get<ListRecord>(LISTS, list))
    if (!record) throw new AutonymError('NOT_FOUND', 'there is no such status list')
    const identity = await this.#options.identities.byId(record.issuer)
    // Only a signer that is not named by a DID sends its certificates. The kid still leads to the DID.
    const isRenamed = view === 'certified' && identity.id.startsWith('did:')
    const issuer = isRenamed ? { ...identity, id: keyUriOf(identity.signer.publicJwk) } : identity
    return this.#signed.get(`${list}/${view}/${record.version}/${issuer.kid}`, async () => {
      const { ttlSeconds } = this.#options
      const validUntil = new Date(Date.now() + LIST_VALIDITY_SECONDS * 1000)
      const common = { uri: this.#uri(list, view), issuer, size: LIST_SIZE, validUntil, ttlSeconds }
      const { revoked, suspended } = record
      const body = await (isToken
        ? signTokenStatusList({ ...common, revoked, suspended })
        : signBitstringStatusList({ ...common, purpose: view, set: view === 'revocation' ? revoked : suspended }))
      const contentType = isToken ? `application/${TOKEN_LIST_TYPE}` : 'application/jwt'
      const cacheControl = ttlSeconds > 0 ? `public, max-age=${ttlSeconds}` : 'no-cache'
      return { value: { body, contentType, cacheControl }, seconds: RESIGN_AFTER_SECONDS, bytes: body.length }
    })
  }

  #uri(list: string, view: string): string {
    return `${this.#options.url}/${list}/${view}`
  }

  /** The id is random: after a loss of the store, old credentials must find no list rather than a new, clean one. */
  async #openList(issuer: string, full: string | undefined): Promise<string> {
    const { store } = this.#options
    const fresh = randomToken(12)
    await store.put<ListRecord>(LISTS, fresh, { issuer, version: 0, revoked: [], suspended: [] })
    const open = (await store.update<string>(OPEN_LISTS, issuer, (current) =>
      current === full ? fresh : current,
    )) as string
    if (open !== fresh) await store.delete(LISTS, fresh)
    return open
  }
}
