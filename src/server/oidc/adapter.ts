import type { Adapter, AdapterPayload } from 'oidc-provider'
import { hashSecret } from '../../core/secrets.ts'
import { epochSeconds } from '../../core/time.ts'
import { expiresIn, type Store } from '../../storage/store.ts'
import type { Login } from './login.ts'

const LOGINS = 'oidc-logins'
const SESSION_IDS = 'oidc-session-ids'

const collectionOf = (model: string): string => `oidc-${model.replace(/\B[A-Z]/g, '-$&').toLowerCase()}s`

/** What a wallet proved lasts as long as the grant that it led to. */
export function saveLogin(store: Store, grantId: string, login: Login, seconds: number): Promise<void> {
  return store.put(LOGINS, hashSecret(grantId), login, expiresIn(seconds))
}

export function findLogin(store: Store, grantId: string): Promise<Login | undefined> {
  return store.get<Login>(LOGINS, hashSecret(grantId))
}

/** Keeps one model of oidc-provider in the Store. The id of a code or a token is its secret, so only a hash is kept. */
export class StoreAdapter implements Adapter {
  readonly #store: Store
  readonly #model: string
  readonly #collection: string
  readonly #usedBefore: () => Error

  /** @param usedBefore makes the refusal for a code or refresh token that comes twice. */
  constructor(store: Store, model: string, usedBefore: () => Error) {
    this.#store = store
    this.#model = model
    this.#collection = collectionOf(model)
    this.#usedBefore = usedBefore
  }

  async upsert(id: string, { jti, ...payload }: AdapterPayload, seconds = 0): Promise<void> {
    const expiry = expiresIn(seconds)
    await this.#store.put(this.#collection, hashSecret(id), payload, expiry)
    if (this.#model === 'Session' && payload.uid)
      await this.#store.put(SESSION_IDS, hashSecret(payload.uid), id, expiry)
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    const payload = await this.#store.get<AdapterPayload>(this.#collection, hashSecret(id))
    return payload && { ...payload, jti: id }
  }

  async findByUid(uid: string): Promise<AdapterPayload | undefined> {
    const id = await this.#store.get<string>(SESSION_IDS, hashSecret(uid))
    return id === undefined ? undefined : this.find(id)
  }

  /** Only the device flow has user codes, and it is off. */
  async findByUserCode(): Promise<undefined> {}

  /**
   * The provider has checked `consumed` on a copy that it read earlier, which two requests can both pass. So the check
   * is made again in the write, and the loser ends the grant as any second use does (RFC 9700 §4.2.4, §4.14.2).
   */
  async consume(id: string): Promise<void> {
    let grantId: string | undefined
    const consumed = await this.#store.update<AdapterPayload>(this.#collection, hashSecret(id), (current) => {
      grantId = current?.grantId
      return current && !current.consumed ? { ...current, consumed: epochSeconds() } : undefined
    })
    if (consumed) return
    if (grantId) await this.revokeByGrantId(grantId)
    throw this.#usedBefore()
  }

  async destroy(id: string): Promise<void> {
    await this.#store.delete(this.#collection, hashSecret(id))
  }

  /** Every use of a token reads its grant and its login, so no token has to be found, not even one being made now. */
  async revokeByGrantId(grantId: string): Promise<void> {
    await this.#store.delete(LOGINS, hashSecret(grantId))
    await this.#store.delete(collectionOf('Grant'), hashSecret(grantId))
  }
}
