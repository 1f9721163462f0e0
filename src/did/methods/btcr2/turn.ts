import { AutonymError, quote } from '../../../core/errors.ts'
import type { ResolveOptions } from '../../resolution.ts'
import { beaconAddress, beaconsOf } from './beacon.ts'
import { adoptDocument } from './document.ts'
import { chainOf, resolveOnline, sidecarOf } from './drive.ts'
import { decodeIdentifier } from './identifier.ts'
import type { Journal } from './journal.ts'
import { parseMinConf } from './resolver.ts'
import type { Sidecar } from './sidecar.ts'
import { type Version, versionOf } from './update.ts'

/** Where to read the chain. `minConf` is how deep one update must lie before the next is made. */
export type ChainOptions = Omit<ResolveOptions, 'versionId' | 'versionTime' | 'noCache'>

/** The newest version that is in a block, however shallow. */
export interface Head extends Version {
  confirmations: number
  isSettled: boolean
  /** All the data that went into resolving it. */
  sidecar: Sidecar
}

export async function readHead(journal: Journal, options: ChainOptions): Promise<Head> {
  const minConf = parseMinConf(options.minConf)
  const sidecar = await sidecarOf(journal.did, options, journal.sidecar)
  const latest = { ...options, sidecar, minConf: 1, versionId: undefined, versionTime: undefined }
  const { didDocument, metadata } = await resolveOnline(journal.did, latest)
  const version = versionOf(adoptDocument(didDocument), Number(metadata.versionId))
  const { confirmations } = metadata
  return { ...version, confirmations, isSettled: version.versionId === 1 || confirmations >= minConf, sidecar }
}

/**
 * Gives the version that a new update must build on, unless an earlier update is still on its way. Two different
 * updates for one version, or a gap, would end the DID.
 */
export async function takeTurn(journal: Journal, options: ChainOptions): Promise<Head> {
  const head = await readHead(journal, options)
  const { document, versionId, confirmations } = head
  if (document.deactivated === true)
    throw new AutonymError('DID_DEACTIVATED', `${quote(journal.did)} has been deactivated`)
  if (journal.commitmentTo(versionId + 1)) {
    const advice = 'wait for it, or send it again with DidBtcr2.resume or "autonym did resume"'
    throw new AutonymError('CONFLICT', `the update to version ${versionId + 1} is unconfirmed; ${advice}`)
  }
  if (!head.isSettled) {
    const depth = `${confirmations} of ${parseMinConf(options.minConf)} confirmations (minConf, --min-conf)`
    throw new AutonymError('CONFLICT', `the update to version ${versionId} is unconfirmed: it has ${depth}`)
  }
  const chain = chainOf(options)
  const { network } = decodeIdentifier(journal.did)
  // This may be an update from another device. A cohort's signal needed our signature, so the journal knows of it.
  for (const address of beaconsOf(document).flatMap((beacon) =>
    beacon.type === 'SingletonBeacon' ? beaconAddress(beacon) : [],
  )) {
    if (await chain.isSpending(address, network)) {
      throw new AutonymError('CONFLICT', `an unconfirmed transaction spends from the beacon ${address}; wait for it`)
    }
  }
  return head
}
