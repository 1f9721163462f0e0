import type { Identity } from '../../keys/identity.ts'
import type { IdentityMethod } from '../../protocols/relay/roster.ts'
import type { WalletOptions } from '../context.ts'
import { Wallet } from '../wallet.ts'
import { Apps } from './apps.ts'
import { Backup } from './backup.ts'
import { deviceIdentity, type IdentityContext, type IdentityState, ownListing, sidecarOf } from './context.ts'
import { Credentials } from './credentials.ts'
import { type HistoryEvent, historyOf } from './data/history.ts'
import { ProfileBook } from './data/profile.ts'
import { Devices } from './devices/devices.ts'
import { digestOfEntries } from './sync/entries.ts'
import { sync } from './sync/sync.ts'

export interface IdentityStatus {
  /** Whether the recovery phrase is off this device. */
  isBackedUp: boolean
  /** Whether this device has learnt that it is revoked. It then signs and syncs nothing. */
  isRevoked: boolean
  /** Whether there are edits that the relay does not have yet. */
  hasUnsyncedEdits: boolean
  syncedAt?: string
}

/** One identity on this device. Edits are kept here at once, and reach the other devices through `sync`. */
export class ManagedIdentity {
  /** The same on every device. It is also the name of the mailbox. */
  readonly id: string
  readonly did: string
  readonly method: IdentityMethod
  readonly server?: string
  readonly profile: ProfileBook
  readonly devices: Devices
  readonly apps: Apps
  readonly backup: Backup
  readonly credentials: Credentials
  readonly #context: IdentityContext

  constructor(context: IdentityContext, { roster }: IdentityState) {
    this.id = context.id
    this.did = roster.did
    this.method = roster.method
    this.server = roster.server
    this.profile = new ProfileBook(context.replica)
    this.devices = new Devices(context)
    this.apps = new Apps(context)
    this.backup = new Backup(context)
    this.credentials = new Credentials(context, () => this.wallet())
    this.#context = context
  }

  /** The Wallet of this identity. Its keys are the same on every device, and have nothing to do with the DID. */
  async wallet(): Promise<Wallet> {
    const { secrets } = await this.#context.state()
    return Wallet.over(this.#context.replica, secrets.holderPhrase, this.#context.options())
  }

  /** The DID with this device's key, to issue or sign with. */
  async signer(): Promise<Identity & { kid: string }> {
    return deviceIdentity(await this.#context.state())
  }

  /** The options with which this device resolves the DID: its endpoints, and the sidecar of a did:btcr2. */
  async resolveOptions(): Promise<WalletOptions> {
    const sidecar = sidecarOf((await this.#context.state()).roster)
    return { ...this.#context.optionsFor(this.server), ...(sidecar && { sidecar }) }
  }

  async status(): Promise<IdentityStatus> {
    const state = await this.#context.state()
    const digest = digestOfEntries(await this.#context.replica.entries())
    return {
      isBackedUp: state.phrase === undefined,
      isRevoked: !ownListing(state),
      hasUnsyncedEdits: this.server !== undefined && digest !== state.relayed?.digest,
      syncedAt: state.relayed?.at,
    }
  }

  /** The last two years, newest first. */
  history(): Promise<HistoryEvent[]> {
    return historyOf(this.#context.replica)
  }

  /** Merges the edits of the other devices and sends this one's, with the public profile and the ended sessions. */
  sync(): Promise<void> {
    return this.#context.inTurn(() => sync(this.#context))
  }
}
