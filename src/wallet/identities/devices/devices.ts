import { AutonymError } from '../../../core/errors.ts'
import { parseWith } from '../../../core/schema.ts'
import { deviceIdOf, type Roster } from '../../../protocols/relay/roster.ts'
import { recoveryOf } from '../backup.ts'
import { deviceIdentity, type IdentityContext, ownDeviceId } from '../context.ts'
import { type DeviceRecord, describeDevice, describeNewcomer, deviceRecordsOf, UNNAMED } from '../data/device-names.ts'
import { endSessions } from '../data/sessions.ts'
import { singleKey } from '../dids/anchors.ts'
import { type Newcomer, nameSchema } from '../keys/device.ts'
import type { RecoverySecret } from '../keys/shares.ts'
import { sync } from '../sync/sync.ts'
import { Invitation } from './invitation.ts'
import { catchUp, changeDid, deliverEpoch } from './roster-change.ts'

export interface Device extends DeviceRecord {
  id: string
  isCurrent: boolean
  revokedAt?: string
}

/** The devices of an identity. Linking and revoking change the DID, which only the recovery phrase can. */
export class Devices {
  readonly #context: IdentityContext

  constructor(context: IdentityContext) {
    this.#context = context
  }

  /** Those that are linked, in the order of linking, and then those that were revoked. */
  async list(): Promise<Device[]> {
    const state = await this.#context.state()
    const records = await deviceRecordsOf(this.#context.replica)
    const ownId = ownDeviceId(state)
    const describe = (id: string): Device => ({ id, ...(records.get(id) ?? UNNAMED), isCurrent: id === ownId })
    return [
      ...state.roster.devices.map(deviceIdOf).map(describe),
      ...state.roster.revoked.map(({ id, at }) => ({ ...describe(id), revokedAt: at })),
    ]
  }

  async rename(id: string, name: string): Promise<void> {
    await this.#find(id)
    await describeDevice(this.#context.replica, id, {
      name: parseWith(nameSchema, name, 'the name', 'INVALID_ARGUMENT'),
    })
  }

  /** Starts linking another device, which takes the invitation's `uri` to `IdentityManager.join`. */
  async invite(): Promise<Invitation> {
    const state = await this.#context.state()
    const { server, method } = state.roster
    if (method === 'key') throw singleKey()
    if (server === undefined)
      throw new AutonymError('ENDPOINT_NOT_CONFIGURED', 'linking needs an identity with a server')
    await this.#context.inTurn(() => sync(this.#context))
    const relay = this.#context.relay(server, deviceIdentity(state).signer)
    return Invitation.open(relay, { server, mailbox: this.#context.id }, (add, secret) => this.#change({ add }, secret))
  }

  /**
   * Takes a device out of the DID, which ends its sessions, and gives the others a new key for the data.
   *
   * @param secret may be left out until the backup is confirmed.
   */
  async revoke(id: string, secret?: RecoverySecret): Promise<void> {
    const device = await this.#find(id)
    if (device.isCurrent) throw new AutonymError('INVALID_ARGUMENT', 'a device is revoked from another one')
    if (!device.revokedAt) await this.#change({ revoke: id }, secret)
  }

  async #find(id: string): Promise<Device> {
    const device = (await this.list()).find((candidate) => candidate.id === id)
    if (!device) throw new AutonymError('NOT_FOUND', 'the identity has no device with this id')
    return device
  }

  #change({ add, revoke }: { add?: Newcomer; revoke?: string }, secret: RecoverySecret | undefined): Promise<void> {
    const context = this.#context
    return context.inTurn(async () => {
      const state = await context.state()
      const { keys } = state
      const { method, server } = state.roster
      const recovery = await recoveryOf(state, secret)
      const previous = (await catchUp(context, recovery, server, state.roster)) as Roster
      deviceIdentity({ roster: previous, keys })
      const change = { method, server, previous, add, revoke, ...(await context.journal(previous)) }
      const next = await changeDid(context, recovery, change)
      if (add) await describeNewcomer(context.replica, add)
      await endSessions(context.replica, ({ deviceId }) => deviceId === revoke)
      // The DID has changed, so this roster stands even if the relay fails now. The next sync then delivers it.
      await context.updateState({ ...next, relayed: undefined })
      await deliverEpoch(context, recovery, { ...next, keys })
    })
  }
}
