import { AutonymError } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import type { Secured } from '../credentials/format.ts'
import type { Identity } from '../keys/identity.ts'
import { generatePhrase, phraseFromEntropy, phraseToEntropy } from '../keys/phrase.ts'
import { createKeyProof, type KeyProofOptions } from '../protocols/openid4vci/key-proof.ts'
import type { CredentialOffer } from '../protocols/openid4vci/messages.ts'
import type { RefusedRequest } from '../protocols/openid4vp/refusal.ts'
import type { Parameters } from '../protocols/parameters.ts'
import { MemoryStore } from '../storage/memory.ts'
import type { Store } from '../storage/store.ts'
import { changeVaultPassphrase, createVault, hasVault, openVault } from '../storage/vault.ts'
import { type Account, type AccountReference, Accounts } from './accounts.ts'
import type { WalletContext, WalletOptions } from './context.ts'
import { type CredentialFilter, type HeldCredential, Holdings } from './holdings.ts'
import { keepCredential } from './keep.ts'
import { Keyring, type WalletCurve } from './keyring.ts'
import { signMessage } from './messages.ts'
import {
  type Choice,
  decline,
  type IncomingRequest,
  present,
  type ReadRequestOptions,
  type RequestPreview,
  readRequest,
  type SentResponse,
} from './present.ts'
import { tokenResponse } from './presenting/sign-in.ts'
import { type OfferPreview, type ReceiveOptions, readOffer, receive } from './receive.ts'
import { Issuances } from './receiving/issuances.ts'

const COLLECTION = 'wallet'
const ROOT = 'root'
const FORMAT_VERSION = 1

interface RootRecord {
  version: number
  phrase: string
}

export interface CreateWalletOptions extends WalletOptions {
  /** Restores the keys of an earlier wallet. Default: a new phrase of 24 words. */
  phrase?: string
}

/**
 * A holder's keys and credentials, encrypted in a Store under a passphrase.
 *
 * @example
 * const wallet = await Wallet.create(store, passphrase)
 * await wallet.receive(offerLink)
 * const request = await wallet.readRequest(requestLink) // show who asks, and for what
 * await wallet.present(request)
 */
export class Wallet {
  readonly #store: Store | undefined
  readonly #phrase: string
  readonly #context: WalletContext

  private constructor(store: Store | undefined, vault: Store, phrase: string, options: WalletOptions) {
    const keyring = new Keyring(phrase)
    this.#store = store
    this.#phrase = phrase
    this.#context = { vault, keyring, accounts: new Accounts(vault, keyring), holdings: new Holdings(vault), options }
  }

  static async exists(store: Store): Promise<boolean> {
    return (await store.get(COLLECTION, ROOT)) !== undefined
  }

  /** Never replaces a wallet that is in the Store. */
  static async create(
    store: Store,
    passphrase: string,
    { phrase: given, ...options }: CreateWalletOptions = {},
  ): Promise<Wallet> {
    const phrase = phraseOf(given)
    const taken = new AutonymError('CONFLICT', 'there is a wallet here already, and it is never overwritten')
    if (await Wallet.exists(store)) throw taken
    const vault = await ((await hasVault(store)) ? openVault : createVault)(store, passphrase)
    if (!(await vault.add<RootRecord>(COLLECTION, ROOT, { version: FORMAT_VERSION, phrase }))) throw taken
    return new Wallet(store, vault, phrase, options)
  }

  static async load(store: Store, passphrase: string, options: WalletOptions = {}): Promise<Wallet> {
    if (!(await Wallet.exists(store))) throw new AutonymError('NOT_FOUND', 'there is no wallet here yet')
    const vault = await openVault(store, passphrase)
    const { version, phrase } = (await vault.get<RootRecord>(COLLECTION, ROOT)) as RootRecord
    if (version > FORMAT_VERSION)
      throw new AutonymError('STORAGE_TOO_NEW', 'the wallet was written by a newer release; upgrade Autonym')
    return new Wallet(store, vault, phrase, options)
  }

  /** A wallet that is stored nowhere and so needs no passphrase, for a demonstration or a test. */
  static inMemory({ phrase, ...options }: CreateWalletOptions = {}): Wallet {
    return new Wallet(undefined, new MemoryStore(), phraseOf(phrase), options)
  }

  /** A wallet in a Store that the caller keeps secret, under a phrase that the caller keeps. */
  static over(vault: Store, phrase: string, options: WalletOptions = {}): Wallet {
    return new Wallet(undefined, vault, phraseOf(phrase), options)
  }

  /** The phrase restores keys, not credentials. Whoever has it is the holder. */
  exportPhrase(): string {
    return this.#phrase
  }

  async changePassphrase(passphrase: string, newPassphrase: string): Promise<void> {
    if (!this.#store) throw new AutonymError('UNSUPPORTED', 'this wallet has no passphrase of its own')
    await changeVaultPassphrase(this.#store, passphrase, newPassphrase)
  }

  accounts(): Promise<Account[]> {
    return this.#context.accounts.list()
  }

  addAccount(options?: { name?: string; curve?: WalletCurve }): Promise<Account> {
    return this.#context.accounts.add(options)
  }

  /** The DID and Signer of an account, by default the first. */
  identity(account?: AccountReference): Promise<Identity & { kid: string }> {
    return this.#context.accounts.identity(account)
  }

  /** Anyone can check the result with `verifyMessage`. */
  async signMessage(message: string | Uint8Array, account?: AccountReference): Promise<string> {
    return signMessage(message, await this.identity(account))
  }

  /** An OpenID4VCI key proof with the account's own key. `receive` makes its own, with a fresh key. */
  async createKeyProof(options: KeyProofOptions, account?: AccountReference): Promise<string> {
    return createKeyProof(await this.identity(account), options)
  }

  /** Keeps a credential that came by some other way. It must be bound to an account of this wallet, or to nobody. */
  async storeCredential(credential: Secured, account?: AccountReference): Promise<HeldCredential> {
    const { accounts } = this.#context
    const keys = (await accounts.list()).map(({ curve, path }) => ({ curve, path }))
    return keepCredential(this.#context, { credential, account: await accounts.indexOf(account) }, keys)
  }

  /** Newest first. */
  async credentials(filter?: CredentialFilter): Promise<HeldCredential[]> {
    return (await this.#context.holdings.list(filter)).map(({ held }) => held)
  }

  async deleteCredential(id: string): Promise<void> {
    await this.#context.holdings.delete(id)
    await this.issuances.forget(id)
  }

  /** Sign-ins that leave the page, deferred credentials, and refresh. */
  get issuances(): Issuances {
    return new Issuances(this.#context)
  }

  readOffer(link: string | CredentialOffer): Promise<OfferPreview> {
    return readOffer(this.#context, link)
  }

  /** Takes up an offer, binding each credential to a key of its own. What is deferred is in `issuances.pending()`. */
  async receive(offer: string | OfferPreview, options: ReceiveOptions = {}): Promise<HeldCredential[]> {
    return receive(this.#context, typeof offer === 'string' ? await this.readOffer(offer) : offer, options)
  }

  /** Checks who asks and works out what would be shared. Nothing is sent. */
  readRequest(link: IncomingRequest, options: ReadRequestOptions = {}): Promise<RequestPreview> {
    return readRequest(this.#context, link, options)
  }

  /** Answers a request that the user has seen. `selection` picks other entries of `request.choices`. */
  async present(request: RequestPreview, selection?: readonly Choice[]): Promise<SentResponse> {
    if (typeof request?.request !== 'object')
      throw new AutonymError('INVALID_ARGUMENT', 'present takes what readRequest gives')
    return present(this.#context, request, selection ?? request.selection)
  }

  /** Tells the verifier no, or why `readRequest` refused its request. */
  decline(request: RequestPreview | RefusedRequest): Promise<SentResponse> {
    return decline(this.#context, request)
  }

  /** The token endpoint of the SIOPv2 code flow, for a wallet with a `providerIssuer`. Refuses with a ProtocolError. */
  token(form: Parameters): Promise<JsonObject> {
    return tokenResponse(this.#context, form)
  }
}

function phraseOf(given: string | undefined): string {
  return given === undefined ? generatePhrase() : phraseFromEntropy(phraseToEntropy(given))
}
