import { AutonymError } from '../../core/errors.ts'
import { randomToken } from '../../core/random.ts'
import { isDpopToken } from '../../protocols/oauth/channel.ts'
import type { TokenResponse } from '../../protocols/oauth/messages.ts'
import { referencesFor } from '../../protocols/openid4vci/client.ts'
import { CredentialExchange, type CredentialReference } from '../../protocols/openid4vci/exchange.ts'
import type { CredentialResponse } from '../../protocols/openid4vci/messages.ts'
import { configurationOf } from '../../protocols/openid4vci/metadata.ts'
import { type HeldCredential, newId } from '../holdings.ts'
import { keepCredential } from '../keep.ts'
import type { KeyPlace } from '../keyring.ts'
import type { Connection, Terms } from './connection.ts'
import { newHolderKeys } from './proofs.ts'

export const SESSIONS = 'wallet-issuances'
const DEFAULT_INTERVAL_SECONDS = 5
const MAX_INTERVAL_SECONDS = 30 * 86_400
const EXPIRY_MARGIN_SECONDS = 30

/** One credential of an issuance, with all its copies. */
export interface Item {
  id: string
  configurationId: string
  reference: CredentialReference
  credentialIds: string[]
  deferred?: { transactionId: string; places: KeyPlace[]; retryAt: string }
}

/** An issuance that can go on later: it has a deferred credential, or a refresh token. */
export interface SessionRecord {
  id: string
  terms: Terms
  token: TokenResponse
  tokenExpiresAt?: number
  items: Item[]
}

const expiryOf = ({ expires_in: seconds }: TokenResponse): number | undefined =>
  seconds === undefined ? undefined : Date.now() + (seconds - EXPIRY_MARGIN_SECONDS) * 1000

/** The wallet's dealings with an issuer under one grant. */
export class Session {
  readonly #connection: Connection
  readonly #record: SessionRecord
  #open: CredentialExchange | undefined

  constructor(connection: Connection, record: SessionRecord) {
    this.#connection = connection
    this.#record = record
  }

  /** Asks for all that the token gives. */
  static async receive(connection: Connection, terms: Terms, token: TokenResponse): Promise<HeldCredential[]> {
    const items = terms.credentials.flatMap(({ id: configurationId }) =>
      referencesFor(token, configurationId).map((reference) => ({
        id: newId(),
        configurationId,
        reference,
        credentialIds: [],
      })),
    )
    const session = new Session(connection, { id: newId(), terms, token, tokenExpiresAt: expiryOf(token), items })
    const received: HeldCredential[] = []
    for (const item of items) received.push(...(await session.request(item)))
    return received
  }

  async request(item: Item): Promise<HeldCredential[]> {
    const { metadata, account, batch, clientId } = this.#record.terms
    const keys = newHolderKeys(this.#connection.wallet, account, configurationOf(metadata, item.configurationId), batch)
    const prove = keys && ((nonce?: string) => keys.prove({ audience: metadata.credential_issuer, nonce, clientId }))
    return this.#take(item, await this.#exchange.request(item.reference, prove), keys?.places ?? [])
  }

  async collect(item: Item, { transactionId, places }: NonNullable<Item['deferred']>): Promise<HeldCredential[]> {
    const { token, tokenExpiresAt = 0 } = this.#record
    if (token.refresh_token && tokenExpiresAt <= Date.now()) await this.renewToken()
    return this.#take(item, await this.#exchange.collect(transactionId), places)
  }

  async renewToken(): Promise<void> {
    const { terms } = this.#record
    const { oauth } = await this.#connection.client()
    const token = await oauth.refresh(this.#record.token, resourceOf(terms))
    Object.assign(this.#record, { token, tokenExpiresAt: expiryOf(token) })
    // The old refresh token may be void now, so the new one is kept before anything else can fail.
    await this.save()
    this.#open = undefined
  }

  /** Keeps the session for as long as there is anything to go on with. */
  async save(): Promise<void> {
    const { vault } = this.#connection.wallet
    const { id, token, items } = this.#record
    const goesOn = items.some(
      ({ deferred, credentialIds }) => deferred || (token.refresh_token && credentialIds.length > 0),
    )
    await (goesOn ? vault.put(SESSIONS, id, this.#record) : vault.delete(SESSIONS, id))
  }

  get #exchange(): CredentialExchange {
    const { terms, token } = this.#record
    if (this.#connection.wallet.options.haip && !isDpopToken(token))
      throw new AutonymError('UNSUPPORTED', 'HAIP demands an access token that is bound by DPoP')
    this.#open ??= new CredentialExchange(terms.metadata, this.#connection.channel, token, terms.encryption)
    return this.#open
  }

  async #take(item: Item, response: CredentialResponse, places: KeyPlace[]): Promise<HeldCredential[]> {
    const { transaction_id: transactionId, interval = DEFAULT_INTERVAL_SECONDS } = response
    const received = transactionId ? [] : await this.#keep(item, response, places)
    const retryAt = new Date(Date.now() + Math.min(interval, MAX_INTERVAL_SECONDS) * 1000).toISOString()
    item.deferred = transactionId ? { transactionId, places, retryAt } : undefined
    if (!transactionId) item.credentialIds = received.map(({ id }) => id)
    await this.save()
    return received
  }

  /** §11.1: a batch is kept whole or not at all. A notification that does not arrive changes nothing. */
  async #keep(item: Item, response: CredentialResponse, places: KeyPlace[]): Promise<HeldCredential[]> {
    const { wallet } = this.#connection
    const { account, issuer, credentials } = this.#record.terms
    const display = credentials.find(({ id }) => id === item.configurationId)?.display
    const notify = (event: 'credential_accepted' | 'credential_failure') =>
      this.#exchange.notify(response.notification_id, event).catch(() => {})
    const batch = (response.credentials?.length ?? 0) > 1 ? randomToken(8) : undefined
    const kept: HeldCredential[] = []
    try {
      if ((response.credentials?.length ?? 0) > Math.max(places.length, 1))
        throw new AutonymError('MALFORMED', 'the issuer must send no more credentials than keys were given')
      for (const { credential } of response.credentials ?? [])
        kept.push(
          await keepCredential(wallet, { credential, account, batch, display, issuerDisplay: issuer.display }, places),
        )
    } catch (error) {
      for (const { id } of kept) await wallet.holdings.delete(id)
      await notify('credential_failure')
      throw error
    }
    await notify('credential_accepted')
    return kept
  }
}

/** §5.1.2: a server that may guard several issuers is told which one is meant (RFC 8707). */
export function resourceOf({ server, metadata }: Terms): { resource?: string } {
  return server.issuer === metadata.credential_issuer ? {} : { resource: metadata.credential_issuer }
}
