import { AutonymError, quote } from '../core/errors.ts'
import { didKeyIdentity } from '../did/methods/key/method.ts'
import type { Identity } from '../keys/identity.ts'
import type { Store } from '../storage/store.ts'
import { accountKey, type Keyring, type WalletCurve } from './keyring.ts'

const COLLECTION = 'wallet'
const KEY = 'accounts'

export interface Account {
  index: number
  name: string
  curve: WalletCurve
  path: string
  /** The did:key of the account's own key. Credentials are bound to other, fresh keys. */
  did: string
}

/** An account by its name or index. */
export type AccountReference = string | number

interface AccountRecord {
  name: string
  curve: WalletCurve
}

const FIRST: AccountRecord = { name: 'main', curve: 'P-256' }

export class Accounts {
  readonly #store: Store
  readonly #keyring: Keyring

  constructor(store: Store, keyring: Keyring) {
    this.#store = store
    this.#keyring = keyring
  }

  async list(): Promise<Account[]> {
    return (await this.#records()).map((record, index) => this.#describe(record, index))
  }

  async add({ name, curve = 'P-256' }: { name?: string; curve?: WalletCurve } = {}): Promise<Account> {
    if (name !== undefined && (typeof name !== 'string' || /^\d*$/.test(name))) {
      throw new AutonymError('INVALID_ARGUMENT', 'the name of an account must be text, and not a number')
    }
    accountKey(0, curve)
    const records = (await this.#store.update<AccountRecord[]>(COLLECTION, KEY, (current = [FIRST]) => {
      if (current.some((other) => other.name === name))
        throw new AutonymError('CONFLICT', `there is an account ${quote(name)} already`)
      return [...current, { name: name ?? `account-${current.length}`, curve }]
    })) as AccountRecord[]
    return this.#describe(records.at(-1) as AccountRecord, records.length - 1)
  }

  async indexOf(reference: AccountReference = 0): Promise<number> {
    const index = (await this.#records()).findIndex(
      ({ name }, at) => name === reference || String(at) === String(reference),
    )
    if (index < 0) throw new AutonymError('NOT_FOUND', `there is no account ${quote(reference)}`)
    return index
  }

  async identity(reference?: AccountReference): Promise<Identity & { kid: string }> {
    const index = await this.indexOf(reference)
    const { curve } = (await this.#records())[index] as AccountRecord
    return didKeyIdentity(this.#keyring.signer(accountKey(index, curve)))
  }

  async #records(): Promise<AccountRecord[]> {
    return (await this.#store.get<AccountRecord[]>(COLLECTION, KEY)) ?? [FIRST]
  }

  #describe({ name, curve }: AccountRecord, index: number): Account {
    const place = accountKey(index, curve)
    return { index, name, curve, path: place.path, did: didKeyIdentity(this.#keyring.signer(place)).id }
  }
}
