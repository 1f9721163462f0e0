import { AutonymError } from '../../core/errors.ts'
import { readUserFile } from '../../core/files.node.ts'
import { decodeTextFile } from '../../core/text.ts'
import { readUserJson } from '../../core/user-json.node.ts'
import type { DidRecord } from '../../did/method.ts'
import type { Announcement, Btcr2WriteOptions, PatchOperation } from '../../did/methods/btcr2/index.ts'
import { note } from '../output.ts'
import { confirm } from '../prompt.ts'
import type { Btcr2Flags } from './btcr2-flags.ts'
import type { MethodExtras } from './extras.ts'
import { keepSidecar } from './sidecars.ts'

export async function btcr2Extras(flags: Btcr2Flags): Promise<MethodExtras> {
  const { beaconAddress, beaconsOf, resumeRecord, sidecarOfRecord } = await import('../../did/methods/btcr2/index.ts')
  let announcement: Announcement | undefined
  const options: Partial<Btcr2WriteOptions> = {
    beaconId: flags.beacon,
    feeRate: flags.feeRate,
    maxFee: flags.maxFee,
    psbt: flags.psbt,
    patches: flags.patch === undefined ? undefined : await readPatch(flags.patch),
    signedPsbt: flags.signedPsbt === undefined ? undefined : await readPsbt(flags.signedPsbt),
    async approve({ network, address, fee }) {
      if (network !== 'bitcoin' || flags.psbt) return
      note(`This spends real bitcoin from ${address}. The fee is ${fee} satoshis (${(fee / 1e8).toFixed(8)} BTC).`)
      await confirm('Broadcast it?', flags)
    },
    onAnnouncement(made) {
      announcement = made
    },
  }
  const afterSave = (record: DidRecord): Promise<void> => keepSidecar(record.did, sidecarOfRecord(record))

  return {
    options,
    afterSave,
    async resume(record, settings) {
      // The crash may have come between the two writes of a save.
      await afterSave(record)
      let latest = record
      const save = async (next: DidRecord): Promise<void> => {
        await settings.save?.(next)
        latest = next
      }
      announcement = await resumeRecord(record, { ...settings, save })
      return latest
    },
    report({ did, didDocument }) {
      if (announcement) return reportOf(did, announcement)
      const addresses = beaconsOf(didDocument).map(
        (beacon) => `  ${beaconAddress(beacon)}  ${beacon.id.replace(did, '')}`,
      )
      return { notes: ['Nothing has been published. Before an update, fund one of its beacons:', ...addresses] }
    },
  }
}

function reportOf(did: string, { sidecar: _, signedUpdate: __, ...result }: Announcement) {
  const { status, versionId, confirmations, txid, fee, psbt } = result
  const advice: Record<Announcement['status'], string[]> = {
    unsigned: [`Have this PSBT signed, then run: autonym did resume ${did} --signed-psbt FILE`],
    aggregating: [`Version ${versionId} was given to a cohort. To send it yourself, name a beacon with --beacon.`],
    broadcast: [
      `Version ${versionId} is broadcast, for a fee of ${fee} satoshis.`,
      `Nobody can resolve the DID without its new sidecar: autonym did sidecar export ${did}`,
    ],
    mined: [`Version ${versionId} is in a block, with ${confirmations} confirmations so far.`],
    confirmed: [`Version ${versionId} is current, and nothing is outstanding.`],
  }
  return { result, lines: [psbt ?? txid ?? status], notes: advice[status] }
}

async function readPatch(path: string): Promise<PatchOperation[]> {
  const patch = await readUserJson(path)
  if (Array.isArray(patch)) return patch
  throw new AutonymError('MALFORMED', `${path} must hold a JSON Patch, which is a list of operations`)
}

/** Wallets save a PSBT as bytes or as base64. */
async function readPsbt(path: string): Promise<string | Uint8Array> {
  const bytes = await readUserFile(path)
  return String.fromCharCode(...bytes.subarray(0, 4)) === 'psbt' ? bytes : decodeTextFile(bytes, path)
}
