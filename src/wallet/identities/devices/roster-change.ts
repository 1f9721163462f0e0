import { AutonymError, hasCode } from '../../../core/errors.ts'
import { randomToken } from '../../../core/random.ts'
import { epochSeconds } from '../../../core/time.ts'
import { absoluteId } from '../../../did/document.ts'
import { methodsFor } from '../../../did/listed-methods.ts'
import type { DidRecord } from '../../../did/method.ts'
import {
  type DeviceKey,
  deviceIdOf,
  MAX_DEVICES,
  MAX_REVOKED_DEVICES,
  type Roster,
  signRoster,
} from '../../../protocols/relay/roster.ts'
import type { IdentityContext, IdentityState, Journal } from '../context.ts'
import { kidOf } from '../dids/anchor.ts'
import { anchorOf } from '../dids/anchors.ts'
import { publicKeyOf } from '../keys/device.ts'
import type { RecoveryKeys } from '../keys/recovery.ts'
import type { Whereabouts } from '../keys/shares.ts'
import { type Secrets, unwrapSecrets, wrapSecrets } from '../sync/sealing.ts'
import { absorb, deliveryOf } from '../sync/sync.ts'

interface Keyholder {
  signingKey: DeviceKey
  agreementKey: DeviceKey
}

export type Epoch = Pick<IdentityState, 'roster' | 'secrets'>

export interface RosterChange extends Whereabouts, Journal {
  /** Absent where no earlier roster can be found. */
  previous?: Roster
  add?: Keyholder
  /** The id of a device. */
  revoke?: string
}

export const secretsFor = (recovery: RecoveryKeys, roster: Roster): Promise<Secrets> =>
  unwrapSecrets(roster.recovery.secrets, recovery.key('agreement', 'P-256'))

/** Merges the relay's data, reading it as the recovery key, and gives the newer of its roster and `known`. */
export async function catchUp(
  context: IdentityContext,
  recovery: RecoveryKeys,
  server: string | undefined,
  known?: Roster,
): Promise<Roster | undefined> {
  const mail = server === undefined ? undefined : await context.relay(server, recovery.authority).read()
  if (!mail || (known && mail.roster.epoch < known.epoch)) return known
  // Whatever a stolen device has left in the mailbox must not stand in the way of revoking it.
  await absorb(context, mail.data ?? '', mail.roster, await secretsFor(recovery, mail.roster)).catch(
    (error: unknown) => {
      if (!hasCode(error, 'STORAGE_TOO_NEW', 'LIMIT_EXCEEDED')) throw error
    },
  )
  return mail.roster
}

/** A roster of the devices that the DID lists, with a new key for the data that only they and the phrase can unwrap. */
export async function nextEpoch(
  recovery: RecoveryKeys,
  { method, server, previous }: Pick<RosterChange, 'method' | 'server' | 'previous'>,
  record: DidRecord,
  holders: readonly Keyholder[],
): Promise<Epoch> {
  const secrets = { dataKey: randomToken(), holderPhrase: recovery.holderPhrase }
  const readerOf = async (agreementKey: DeviceKey) => ({
    agreementKey,
    secrets: await wrapSecrets(secrets, agreementKey),
  })
  const devices = await Promise.all(
    holders.map(async ({ signingKey, agreementKey }) => ({
      signingKey,
      kid: kidOf(record.didDocument, signingKey) as string,
      ...(await readerOf(agreementKey)),
    })),
  )
  const gone = (previous?.devices ?? []).map(deviceIdOf).filter((id) => !devices.map(deviceIdOf).includes(id))
  const at = new Date().toISOString()
  const content = {
    did: record.did,
    method,
    server,
    // The time puts this roster after any that the relay has lost or never received.
    epoch: Math.max((previous?.epoch ?? 0) + 1, epochSeconds()),
    authority: publicKeyOf(recovery.authority.publicJwk),
    recovery: await readerOf(publicKeyOf(recovery.key('agreement', 'P-256'))),
    devices,
    revoked: [...(previous?.revoked ?? []), ...gone.map((id) => ({ id, at }))].slice(-MAX_REVOKED_DEVICES),
    record: method === 'btcr2' ? { ...record } : undefined,
  }
  return { roster: await signRoster(content, recovery.authority), secrets }
}

/**
 * Changes the DID, then makes the roster that goes with it. After a failure it can be run again: it works from the
 * document as it stands, and a device that has left the document never comes back with an old roster.
 */
export async function changeDid(
  context: IdentityContext,
  recovery: RecoveryKeys,
  change: RosterChange,
): Promise<Epoch> {
  const { method, server, previous, add, revoke, saved, save } = change
  const anchor = await anchorOf(method)
  const { resolver, ...options } = context.optionsFor(server)
  const anchoring = { recovery, server, options }
  const before = await anchor.load(anchoring, saved ?? previous?.record)
  const kidIn = ({ signingKey }: Keyholder) => kidOf(before.didDocument, signingKey)
  const leaving = [revoke, add && deviceIdOf(add)]
  const staying = (previous?.devices ?? []).filter((device) => kidIn(device) && !leaving.includes(deviceIdOf(device)))
  const holders = add ? [...staying, add] : staying
  if (holders.length > MAX_DEVICES) {
    throw new AutonymError('LIMIT_EXCEEDED', `an identity has at most ${MAX_DEVICES} devices; revoke one first`)
  }
  const kept = [...holders.map(kidIn), ...(anchor.ownKeys ?? []).map((id) => absoluteId(before.did, id))]
  const listed = methodsFor(before.didDocument, 'authentication').map(({ id }) => absoluteId(before.did, id))
  const remove = listed.filter((kid) => !kept.includes(kid))
  const after = await anchor.change(anchoring, before, {
    add: add && !kidIn(add) ? [add.signingKey] : [],
    remove,
    save,
  })
  return nextEpoch(recovery, change, after, holders)
}

/** Hands the relay the new roster, and the data under its new key. */
export async function deliverEpoch(
  context: IdentityContext,
  recovery: RecoveryKeys,
  member: Epoch & Pick<IdentityState, 'keys'>,
): Promise<void> {
  const { server } = member.roster
  if (server === undefined) return
  const relay = context.relay(server, recovery.authority)
  try {
    await relay.write(await deliveryOf(context, member, await context.replica.entries(), 0))
  } catch (error) {
    if (!hasCode(error, 'LIMIT_EXCEEDED')) throw error
    // A full mailbox must not keep a revoked device on the roster. The next sync reports that the data does not fit.
    await relay.write(await deliveryOf(context, member, [], 0))
  }
}
