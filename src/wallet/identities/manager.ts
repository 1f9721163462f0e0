import { AutonymError } from '../../core/errors.ts'
import { parseWith } from '../../core/schema.ts'
import type { Store } from '../../storage/store.ts'
import {
  addVaultPasskey,
  changeVaultPassphrase,
  createVault,
  destroyVault,
  hasVault,
  openVault,
  openVaultWithPasskey,
  type PasskeySecret,
  removeVaultPasskey,
  vaultPasskeys,
} from '../../storage/vault.ts'
import type { WalletOptions } from '../context.ts'
import {
  type Arrival,
  applyToJoin,
  type CreateIdentityOptions,
  createIdentity,
  type ImportOptions,
  importIdentity,
} from './arrival.ts'
import { IDENTITIES, IdentityContext, type IdentityState, JOURNALS, ownDeviceId, STATE_VERSION } from './context.ts'
import { describeDevice } from './data/device-names.ts'
import { endSessions } from './data/sessions.ts'
import { parseLink } from './devices/link.ts'
import { ManagedIdentity } from './identity.ts'
import { generateRecoveryPhrase, RecoveryKeys } from './keys/recovery.ts'
import { openSecret, type RecoverySecret } from './keys/shares.ts'
import { checkPassphrase, type NewSettings, optionsOfEndpoints, type Settings, settingsSchema } from './settings.ts'
import { DATA } from './sync/replica.ts'

const COLLECTION = 'identity-manager'
const SETTINGS = 'settings'

export interface ManagerOptions extends WalletOptions {
  /** Called when the manager locks, also by itself. */
  onLock?(): void
}

/** This device's side of being linked. */
export interface Joining {
  /** The other device must show the same before its user approves. */
  code: string
  /** Waits for the approval, and gives the identity. */
  finish(signal?: AbortSignal): Promise<ManagedIdentity>
}

/**
 * The identities on one device, encrypted in a Store.
 *
 * @example
 * const manager = await IdentityManager.setUp(store, passphrase, { device: { name: 'Laptop' } })
 * const identity = await manager.create({ name: 'Ada', server: 'https://id.example.com' })
 */
export class IdentityManager {
  readonly #store: Store
  readonly #onLock?: () => void
  readonly #options: WalletOptions
  readonly #contexts = new Map<string, IdentityContext>()
  #vault?: Store
  #settings: Settings
  #usedAt = Date.now()
  #idleTimer?: ReturnType<typeof setTimeout>

  private constructor(store: Store, vault: Store, settings: Settings, { onLock, ...options }: ManagerOptions) {
    this.#store = store
    this.#vault = vault
    this.#settings = settings
    this.#onLock = onLock
    this.#options = options
    this.touch()
  }

  static async exists(store: Store): Promise<boolean> {
    return (await store.get(COLLECTION, SETTINGS)) !== undefined
  }

  /** Never replaces a manager that is in the Store. */
  static async setUp(
    store: Store,
    passphrase: string,
    { device, idleSeconds, endpoints, ...options }: NewSettings & ManagerOptions,
  ): Promise<IdentityManager> {
    const settings = parseWith(settingsSchema, { device, idleSeconds, endpoints }, 'the settings', 'INVALID_ARGUMENT')
    checkPassphrase(passphrase)
    const taken = new AutonymError('CONFLICT', 'this device is set up already')
    if (await IdentityManager.exists(store)) throw taken
    const vault = await ((await hasVault(store)) ? openVault : createVault)(store, passphrase)
    if (!(await vault.add(COLLECTION, SETTINGS, settings))) throw taken
    return new IdentityManager(store, vault, settings, options)
  }

  /** @param key the passphrase, or what `readPasskey` gives. */
  static async unlock(
    store: Store,
    key: string | PasskeySecret,
    options: ManagerOptions = {},
  ): Promise<IdentityManager> {
    if (!(await IdentityManager.exists(store))) throw new AutonymError('NOT_FOUND', 'this device is not set up yet')
    const vault = await (typeof key === 'string' ? openVault(store, key) : openVaultWithPasskey(store, key))
    return new IdentityManager(store, vault, (await vault.get<Settings>(COLLECTION, SETTINGS)) as Settings, options)
  }

  /** The ids of the passkeys that unlock it. */
  static passkeys(store: Store): Promise<string[]> {
    return vaultPasskeys(store)
  }

  /** For a forgotten passphrase: destroys every identity in the Store, and its vault. */
  static async erase(store: Store): Promise<void> {
    await destroyVault(store, [IDENTITIES, DATA, JOURNALS, COLLECTION])
  }

  get isLocked(): boolean {
    // A timer stands still while the device sleeps, and the clock does not.
    const { idleSeconds } = this.#settings
    if (idleSeconds > 0 && Date.now() - this.#usedAt >= idleSeconds * 1000) this.lock()
    return this.#vault === undefined
  }

  /** Forgets the key. From then on, this manager and its identities refuse everything: unlock a new one. */
  lock(): void {
    if (!this.#vault) return
    this.#vault = undefined
    clearTimeout(this.#idleTimer)
    this.#onLock?.()
  }

  /** Says that the user is there, which puts off the idle lock. */
  touch(): void {
    if (this.isLocked) return
    const { idleSeconds } = this.#settings
    this.#usedAt = Date.now()
    clearTimeout(this.#idleTimer)
    this.#idleTimer = idleSeconds > 0 ? setTimeout(() => this.lock(), idleSeconds * 1000) : undefined
    this.#idleTimer?.unref?.()
  }

  get settings(): Settings {
    return structuredClone(this.#settings)
  }

  /** A new device name counts for identities that come later. `devices.rename` changes it in one that is here. */
  async changeSettings(changes: Partial<NewSettings>): Promise<void> {
    const settings = parseWith(settingsSchema, { ...this.#settings, ...changes }, 'the settings', 'INVALID_ARGUMENT')
    await this.#open().put(COLLECTION, SETTINGS, settings)
    this.#usedAt = Date.now()
    this.#settings = settings
    this.touch()
  }

  async changePassphrase(passphrase: string, newPassphrase: string): Promise<void> {
    checkPassphrase(newPassphrase)
    await changeVaultPassphrase(this.#store, passphrase, newPassphrase)
  }

  /** @param passkey what `createPasskey` gives. */
  addPasskey(passphrase: string, passkey: PasskeySecret): Promise<void> {
    return addVaultPasskey(this.#store, passphrase, passkey)
  }

  async removePasskey(id: string): Promise<void> {
    this.#open()
    await removeVaultPasskey(this.#store, id)
  }

  /** Oldest first. */
  async identities(): Promise<ManagedIdentity[]> {
    const keys = (await this.#open().list<IdentityState>(IDENTITIES))
      .sort((left, right) => left.value.createdAt.localeCompare(right.value.createdAt))
      .map(({ key }) => key)
    return Promise.all(keys.map((id) => this.identity(id)))
  }

  async identity(id: string): Promise<ManagedIdentity> {
    const context = this.#contextOf(id)
    return new ManagedIdentity(context, await context.state())
  }

  /** Makes an identity with a new recovery phrase, which stays on the device until `backup.confirm`. */
  async create(options: CreateIdentityOptions): Promise<ManagedIdentity> {
    const recovery = new RecoveryKeys(generateRecoveryPhrase())
    return this.#arrive(recovery.mailbox, async (context) =>
      this.#keep(await createIdentity(context, recovery, this.#settings.device, options)),
    )
  }

  /** Recovers an identity. Shares are enough by themselves; a phrase needs `server`, `method: 'key'` or the `file`. */
  async import(secret: RecoverySecret, options: ImportOptions = {}): Promise<ManagedIdentity> {
    const { phrase, ...named } = await openSecret(secret)
    const recovery = new RecoveryKeys(phrase)
    return this.#arrive(recovery.mailbox, (context) =>
      importIdentity(context, recovery, this.#settings.device, { ...options, ...named }, (arrival) =>
        this.#keep(arrival),
      ),
    )
  }

  /** Answers the invitation of another device. */
  async join(uri: string): Promise<Joining> {
    const link = parseLink(uri)
    await this.#checkAbsent(link.mailbox)
    const { code, approval } = await applyToJoin(this.#contextOf(link.mailbox), link, this.#settings.device)
    const finish = async (signal?: AbortSignal): Promise<ManagedIdentity> => {
      const identity = await this.#arrive(link.mailbox, async () => this.#keep(await approval(signal)))
      await identity.sync()
      return identity
    }
    return { code, finish }
  }

  /** Destroys this device's keys and data for an identity. Where the relay can be reached, its sessions end too. */
  async remove(id: string): Promise<void> {
    const context = this.#contextOf(id)
    const ownId = ownDeviceId(await context.state())
    await endSessions(context.replica, ({ deviceId }) => deviceId === ownId)
    await describeDevice(context.replica, ownId, { removedAt: new Date().toISOString() })
    await (await this.identity(id)).sync().catch(() => {})
    await context.inTurn(async () => {
      await this.#open().delete(IDENTITIES, id)
      await this.#open().delete(DATA, id)
    })
  }

  #open(): Store {
    if (this.isLocked) throw new AutonymError('UNAUTHORIZED', 'the wallet is locked')
    return this.#vault as Store
  }

  #contextOf(id: string): IdentityContext {
    const context =
      this.#contexts.get(id) ??
      new IdentityContext(
        () => this.#open(),
        id,
        () => ({ ...optionsOfEndpoints(this.#settings), ...this.#options }),
      )
    this.#contexts.set(id, context)
    return context
  }

  async #checkAbsent(id: string): Promise<void> {
    if (await this.#open().get(IDENTITIES, id))
      throw new AutonymError('CONFLICT', 'this identity is on this device already')
  }

  async #keep(arrival: Arrival): Promise<void> {
    const state: IdentityState = { version: STATE_VERSION, createdAt: new Date().toISOString(), ...arrival }
    await this.#open().put(IDENTITIES, arrival.roster.mailbox, state)
  }

  /** What fails before it has keys to keep leaves no data behind. */
  async #arrive(id: string, work: (context: IdentityContext) => Promise<void>): Promise<ManagedIdentity> {
    await this.#checkAbsent(id)
    try {
      await work(this.#contextOf(id))
    } catch (error) {
      if (!(await this.#open().get(IDENTITIES, id))) await this.#open().delete(DATA, id)
      throw error
    }
    return this.identity(id)
  }
}
