import { baseUrlOf } from '../../core/base-url.ts'
import { AutonymError, hasCode, quote } from '../../core/errors.ts'
import { didKey, didKeyOf } from '../../did/methods/key/method.ts'
import { createSigner } from '../../keys/signer.ts'
import type { ProfileType } from '../../protocols/app-login/profile.ts'
import { INVITATION_SECONDS } from '../../protocols/relay/messages.ts'
import { IDENTITY_METHODS, type IdentityMethod, type Roster, verifyRoster } from '../../protocols/relay/roster.ts'
import { expiresIn } from '../../storage/store.ts'
import { parseBackupFile } from './backup.ts'
import { type IdentityContext, type IdentityState, ownListing } from './context.ts'
import { describeNewcomer } from './data/device-names.ts'
import { checkProfileChanges, ProfileBook } from './data/profile.ts'
import { codeOf, invitationEnded, type Link, poll, sealNewcomer, slotOf } from './devices/link.ts'
import { catchUp, changeDid, deliverEpoch, nextEpoch, secretsFor } from './devices/roster-change.ts'
import { anchorOf } from './dids/anchors.ts'
import { type DeviceInfo, generateDeviceKeys, newcomerOf, publicKeyOf } from './keys/device.ts'
import type { RecoveryKeys } from './keys/recovery.ts'
import type { Whereabouts } from './keys/shares.ts'
import { openEntries, unwrapSecrets } from './sync/sealing.ts'

// The three ways in which an identity comes to a device: it is created, imported, or linked.

export type Arrival = Pick<IdentityState, 'roster' | 'secrets' | 'keys' | 'phrase'>

export interface CreateIdentityOptions {
  /** The name in the profile. It is private until it is made public. */
  name: string
  type?: ProfileType
  /** Default: `webvh`. */
  method?: IdentityMethod
  /** The Autonym server with the relay, and for a did:webvh the log. A did:key uses none. */
  server?: string
  /** For a did:btcr2. Default: `bitcoin`. */
  network?: string
}

export interface ImportOptions extends Partial<Whereabouts> {
  /** What `backup.file()` gave. It names the method and the server, as shares do. */
  file?: string | Uint8Array
  /** Where the server of the file is gone for good: restores its credentials and data under a did:key. */
  withoutServer?: boolean
}

function whereaboutsOf({ method = 'webvh', server }: Partial<Whereabouts>): Whereabouts {
  if (!IDENTITY_METHODS.includes(method)) {
    throw new AutonymError(
      'INVALID_ARGUMENT',
      `method must be one of ${IDENTITY_METHODS.join(', ')}, not ${quote(method)}`,
    )
  }
  return { method, server: method === 'key' || server === undefined ? undefined : baseUrlOf(server, 'server') }
}

/** The key of a did:key can never be replaced, so it comes from the phrase and is the same wherever it is restored. */
async function arriveAsKey(context: IdentityContext, recovery: RecoveryKeys, device: DeviceInfo): Promise<Arrival> {
  const keys = { ...(await generateDeviceKeys()), signing: recovery.key('key', 'P-256') }
  const did = didKeyOf(publicKeyOf(keys.signing))
  const record = { did, ...(await didKey.resolve(did)), keys: {}, state: {} }
  const newcomer = newcomerOf(device, keys)
  await describeNewcomer(context.replica, newcomer)
  return { ...(await nextEpoch(recovery, { method: 'key' }, record, [newcomer])), keys }
}

export async function createIdentity(
  context: IdentityContext,
  recovery: RecoveryKeys,
  device: DeviceInfo,
  { name, type, network, ...given }: CreateIdentityOptions,
): Promise<Arrival> {
  const where = whereaboutsOf(given)
  const profile = { type, fields: { name: { value: name } } }
  checkProfileChanges(profile)
  await new ProfileBook(context.replica).update(profile)
  const { phrase } = recovery
  if (where.method === 'key') return { ...(await arriveAsKey(context, recovery, device)), phrase }

  const keys = await generateDeviceKeys()
  const { resolver, ...options } = context.optionsFor(where.server)
  const record = await (await anchorOf(where.method)).create({ recovery, server: where.server, options }, keys, network)
  const newcomer = newcomerOf(device, keys)
  await describeNewcomer(context.replica, newcomer)
  const arrival = { ...(await nextEpoch(recovery, where, record, [newcomer])), keys, phrase }
  await deliverEpoch(context, recovery, arrival)
  return arrival
}

async function mergeFile(context: IdentityContext, recovery: RecoveryKeys, file: string | Uint8Array): Promise<Roster> {
  const { roster: token, data } = parseBackupFile(file)
  const roster = await verifyRoster(token, recovery.mailbox)
  await context.replica.merge(openEntries(data, roster, await secretsFor(recovery, roster)))
  return roster
}

/** Adds this device to an identity with its recovery keys alone. The devices that it has stay linked. */
export async function importIdentity(
  context: IdentityContext,
  recovery: RecoveryKeys,
  device: DeviceInfo,
  { file, withoutServer, ...given }: ImportOptions,
  keep: (arrival: Arrival) => Promise<void>,
): Promise<void> {
  const filed = file === undefined ? undefined : await mergeFile(context, recovery, file)
  const stated = whereaboutsOf(filed ?? given)
  if (stated.method === 'key' || withoutServer) return keep(await arriveAsKey(context, recovery, device))

  const previous = await catchUp(context, recovery, stated.server, filed)
  const keys = await generateDeviceKeys()
  const add = newcomerOf(device, keys)
  const change = { ...whereaboutsOf(previous ?? stated), previous, add, ...(await context.journal(previous)) }
  const epoch = await changeDid(context, recovery, change).catch((error: unknown) => {
    if (previous || !hasCode(error, 'NOT_FOUND')) throw error
    throw new AutonymError('NOT_FOUND', `${stated.server} has no identity for this recovery phrase`)
  })
  await describeNewcomer(context.replica, add)
  // The DID lists the new keys now, so they are kept whatever the relay does.
  await keep({ ...epoch, keys })
  await deliverEpoch(context, recovery, { ...epoch, keys })
}

/** Answers an invitation. `approval` waits until a roster lists this device. */
export async function applyToJoin(context: IdentityContext, link: Link, device: DeviceInfo) {
  const keys = await generateDeviceKeys()
  const newcomer = newcomerOf(device, keys)
  const relay = context.relay(link.server, createSigner(keys.signing))
  await relay.answerInvitation(slotOf(link), sealNewcomer(newcomer, link)).catch((error: unknown) => {
    throw hasCode(error, 'NOT_FOUND') ? invitationEnded() : error
  })
  const check = async (): Promise<Arrival | undefined> => {
    // In this order, an approval that comes just before the invitation's end is still seen.
    const isOpen = (await relay.readInvitation(slotOf(link))) !== undefined
    const roster = (await relay.read())?.roster
    const listing = roster && ownListing({ roster, keys })
    if (listing) return { roster, keys, secrets: await unwrapSecrets(listing.secrets, keys.agreement) }
    return isOpen ? undefined : Promise.reject(invitationEnded())
  }
  const { expiresAt } = expiresIn(INVITATION_SECONDS)
  return { code: codeOf(newcomer, link), approval: (signal?: AbortSignal) => poll(check, expiresAt, signal) }
}
