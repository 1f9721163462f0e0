import { AutonymError } from '../../core/errors.ts'
import { isObject, type JsonObject } from '../../core/json.ts'
import { epochSeconds } from '../../core/time.ts'
import type { DidRecord } from '../../did/method.ts'
import type { Sidecar } from '../../did/methods/btcr2/sidecar.ts'
import { signJwt } from '../../jose/jwt.ts'
import type { Identity } from '../../keys/identity.ts'
import { createSigner, type Signer } from '../../keys/signer.ts'
import { deviceIdOf, type Roster, type RosterDevice } from '../../protocols/relay/roster.ts'
import type { Store } from '../../storage/store.ts'
import { optionsForLink, type WalletOptions } from '../context.ts'
import { type DeviceKeys, publicKeyOf } from './keys/device.ts'
import { RelayClient } from './sync/relay-client.ts'
import { Replica } from './sync/replica.ts'
import type { Secrets } from './sync/sealing.ts'

export const IDENTITIES = 'identities'
export const JOURNALS = 'identity-journals'
export const STATE_VERSION = 1

/** What a device alone knows about an identity. None of it replicates. */
export interface IdentityState {
  version: number
  createdAt: string
  roster: Roster
  secrets: Secrets
  keys: DeviceKeys
  /** The recovery phrase, until its backup is confirmed. */
  phrase?: string
  /** The relay's copy as this device last saw it. */
  relayed?: { revision: number; digest: string; at: string }
}

export interface Journal {
  saved?: JsonObject
  save(record: DidRecord): Promise<void>
}

/** The parts of an identity that its features work with. Keys are read for each use, so locking leaves none behind. */
export class IdentityContext {
  readonly replica: Replica
  readonly id: string
  readonly options: () => WalletOptions
  readonly #vault: () => Store
  #queue: Promise<unknown> = Promise.resolve()

  constructor(vault: () => Store, id: string, options: () => WalletOptions) {
    this.replica = new Replica(vault, id)
    this.id = id
    this.options = options
    this.#vault = vault
  }

  async state(): Promise<IdentityState> {
    const state = await this.#vault().get<IdentityState>(IDENTITIES, this.id)
    if (!state) throw new AutonymError('NOT_FOUND', 'the identity is not on this device')
    if (state.version > STATE_VERSION) {
      throw new AutonymError('STORAGE_TOO_NEW', 'the identity was written by a newer release; upgrade Autonym')
    }
    return state
  }

  /** Another tab may have got further meanwhile, and a roster never goes back. */
  async updateState(changes: Partial<IdentityState>): Promise<void> {
    await this.#vault().update<IdentityState>(IDENTITIES, this.id, (state) => {
      const isStale = state && changes.roster && changes.roster.epoch < state.roster.epoch
      return state && !isStale ? { ...state, ...changes } : undefined
    })
  }

  /** Keeps the DID's record during a change to a roster, and gives the one that an unfinished attempt left. */
  async journal(roster: Roster | undefined): Promise<Journal> {
    const key = `${this.id} ${roster?.epoch}`
    const saved = await this.#vault().get<JsonObject>(JOURNALS, key)
    return { saved, save: (record) => this.#vault().put(JOURNALS, key, record) }
  }

  /** Runs one exchange with the relay at a time. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work)
    this.#queue = result.catch(() => {})
    return result
  }

  /** The user chose this server, so it may be on loopback. */
  optionsFor(server: string | undefined): WalletOptions {
    return optionsForLink(this.options(), server)
  }

  relay(server: string, signer?: Signer): RelayClient {
    return new RelayClient(server, this.id, this.optionsFor(server), signer)
  }
}

/** A roster with the keys of one device, which may or may not be on it. */
export type Membership = Pick<IdentityState, 'roster' | 'keys'>

export const ownDeviceId = ({ keys }: Pick<Membership, 'keys'>): string =>
  deviceIdOf({ signingKey: publicKeyOf(keys.signing) })

export function ownListing(membership: Membership): RosterDevice | undefined {
  const id = ownDeviceId(membership)
  return membership.roster.devices.find((device) => deviceIdOf(device) === id)
}

export function deviceIdentity(membership: Membership): Identity & { kid: string } {
  const listing = ownListing(membership)
  if (!listing) throw new AutonymError('KEY_NOT_AUTHORIZED', 'this device has been revoked')
  return { id: membership.roster.did, kid: listing.kid, signer: createSigner(membership.keys.signing) }
}

/** What a did:btcr2 cannot be resolved without. */
export function sidecarOf({ record }: Roster): Sidecar | undefined {
  return isObject(record?.state) ? (record.state.sidecar as Sidecar) : undefined
}

export function signAsDevice(membership: Membership, typ: string, claims: JsonObject): Promise<string> {
  const { id, kid, signer } = deviceIdentity(membership)
  return signJwt({ iss: id, iat: epochSeconds(), ...claims }, signer, {
    typ,
    kid,
    sidecar: sidecarOf(membership.roster),
  })
}
