import { AutonymError, hasCode } from '../../core/errors.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import type { Display } from '../../protocols/openid4vci/messages.ts'
import type { WalletContext } from '../context.ts'
import type { HeldCredential } from '../holdings.ts'
import { beginAuthorization, completeAuthorization } from '../receive.ts'
import { connect } from './connection.ts'
import type { OfferPreview } from './offer.ts'
import type { AuthorizationOptions } from './options.ts'
import { type Item, SESSIONS, Session, type SessionRecord } from './session.ts'

/** After these, asking again cannot help (§9.3). */
const FINAL_ERRORS = ['credential_request_denied', 'invalid_transaction_id', 'invalid_grant']

/** A credential that its issuer has deferred. */
export interface PendingCredential {
  id: string
  issuer: OfferPreview['issuer']
  configurationId: string
  display?: Display
  /** The issuer asks not to be called again before this. */
  retryAt: string
}

/** The steps of issuance that outlast one call. Their state is in the wallet's Store, so they survive a restart. */
export class Issuances {
  readonly #wallet: WalletContext

  constructor(wallet: WalletContext) {
    this.#wallet = wallet
  }

  /** Starts the authorization code flow, for a page that has to leave. Gives the URL to send the browser to. */
  begin(offer: OfferPreview, options: AuthorizationOptions & { redirectUri: string }): Promise<string> {
    return beginAuthorization(this.#wallet, offer, options)
  }

  /** Takes the URL that the browser came back to. */
  complete(redirectedUrl: string): Promise<HeldCredential[]> {
    return completeAuthorization(this.#wallet, redirectedUrl)
  }

  async pending(): Promise<PendingCredential[]> {
    return (await this.#records()).flatMap(({ terms: { issuer, credentials }, items }) =>
      items.flatMap(({ id, configurationId, deferred }) => {
        const display = credentials.find((one) => one.id === configurationId)?.display
        return deferred ? { id, issuer, configurationId, display, retryAt: deferred.retryAt } : []
      }),
    )
  }

  /** Asks for a pending credential. Gives nothing while it is undecided, and throws the reason for a rejection. */
  async collect(pendingId: string): Promise<HeldCredential[]> {
    const found = await this.#find(({ id }) => id === pendingId)
    if (!found?.item.deferred) throw notPending()
    try {
      return await found.session.collect(found.item, found.item.deferred)
    } catch (error) {
      if (error instanceof ProtocolError && FINAL_ERRORS.includes(error.error)) await this.abandon(pendingId)
      throw error
    }
  }

  /** Stops waiting for a pending credential. */
  async abandon(pendingId: string): Promise<void> {
    const found = await this.#find(({ id }) => id === pendingId)
    if (!found?.item.deferred) throw notPending()
    found.item.deferred = undefined
    await found.session.save()
  }

  /** Gets a credential anew, on fresh keys and without its user. The new copies replace the old ones. */
  async refresh(credentialId: string): Promise<HeldCredential[]> {
    const { holdings } = this.#wallet
    await holdings.get(credentialId)
    const found = await this.#find(({ credentialIds }) => credentialIds.includes(credentialId))
    if (!found) throw new AutonymError('UNSUPPORTED', 'the issuer gave no refresh token with this credential')
    const { session, item } = found
    const old = item.credentialIds
    await session.renewToken()
    const received = await session.request(item)
    for (const id of received.length > 0 ? old : []) {
      await holdings.delete(id).catch((error: unknown) => {
        if (!hasCode(error, 'NOT_FOUND')) throw error
      })
    }
    return received
  }

  /** Gives up refreshing a credential. The tokens go with the last copy. */
  async forget(credentialId: string): Promise<void> {
    const found = await this.#find(({ credentialIds }) => credentialIds.includes(credentialId))
    if (!found) return
    found.item.credentialIds = found.item.credentialIds.filter((id) => id !== credentialId)
    await found.session.save()
  }

  async #records(): Promise<SessionRecord[]> {
    return (await this.#wallet.vault.list<SessionRecord>(SESSIONS)).map(({ value }) => value)
  }

  async #find(isWanted: (item: Item) => boolean): Promise<{ session: Session; item: Item } | undefined> {
    const record = (await this.#records()).find(({ items }) => items.some(isWanted))
    const item = record?.items.find(isWanted)
    return record && item && { session: new Session(connect(this.#wallet, record.terms), record), item }
  }
}

const notPending = (): AutonymError => new AutonymError('NOT_FOUND', 'no pending credential has this id')
