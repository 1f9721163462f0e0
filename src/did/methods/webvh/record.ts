import { AutonymError } from '../../../core/errors.ts'
import { guardedFetch, type NetworkOptions } from '../../../core/fetch/guarded-fetch.ts'
import { asArray, isObject, type JsonObject } from '../../../core/json.ts'
import type { DidRecord, WriteDidOptions } from '../../method.ts'
import { referencesIn } from '../held-keys.ts'
import { multihashOf } from '../multihash.ts'
import { idOfLocation } from '../web/location.ts'
import { sendToHost } from '../web/send.ts'
import { logUrlOf, parseWebvhDid } from './identifier.ts'
import { logOf } from './log.ts'
import type { Parameters } from './parameters.ts'
import { claimedSigner, multikeyOf } from './proof.ts'
import { checkLogIsOf, fetchHistory } from './resolve.ts'
import { complete, verifyLog, type WitnessFile } from './witnesses.ts'

/** The `state` of a did:webvh record. */
export interface WebvhState extends JsonObject {
  log: string
  witnessProofs: WitnessFile
  /** KeyStore references of update keys, by the hash of their Multikey. */
  updateKeys: Record<string, string>
  publish: boolean
}

const MAX_NOTIFIED_WATCHERS = 16
const NOTICE = { timeoutMilliseconds: 3000 }

export function stateOf({ state }: DidRecord): WebvhState {
  if (typeof state?.log === 'string' && isObject(state.updateKeys)) return state as WebvhState
  throw new AutonymError('INVALID_ARGUMENT', 'the record must be that of a did:webvh, with its log')
}

/** The hashes of the keys that may sign the next entry. */
export function nextSignerHashes({ updateKeys, nextKeyHashes }: Parameters): string[] {
  return nextKeyHashes.length > 0 ? nextKeyHashes : updateKeys.map(multihashOf)
}

/** Sends the whole log, so a version whose publication failed goes out with the next. */
export async function publishWebvh(record: DidRecord, network: NetworkOptions): Promise<void> {
  const { log, witnessProofs } = stateOf(record)
  const { latest, versions } = await verifyLog(log, witnessProofs)
  const request = { method: 'PUT', body: JSON.stringify({ log, witnessProofs }) }
  await sendToHost(parseWebvhDid(record.did).logUrl, request, network)

  // A DID often moves because its host is gone, and watchers also poll, so neither can fail the change.
  const formerDid = versions.findLast(({ entry }) => entry.state.id !== record.did)?.entry.state.id
  const notify = (watcher: string) =>
    guardedFetch(
      `${watcher.replace(/\/$/, '')}/log?did=${encodeURIComponent(record.did)}`,
      { method: 'POST', ...NOTICE },
      network,
    )
  await Promise.allSettled([
    formerDid && sendToHost(parseWebvhDid(formerDid).logUrl, { ...request, ...NOTICE }, network),
    ...latest.parameters.watchers.slice(0, MAX_NOTIFIED_WATCHERS).map(notify),
  ])
}

/**
 * Makes the record of a did:webvh from its published log: on a new device, or after another device has changed it.
 * Keys that are in the KeyStore are found again. Anyone can publish at a URL: give `webvh.updateKey` with one,
 * and a log that was not begun with that key is refused.
 *
 * @param source the DID, or the URL that it was created with.
 * @example
 * const record = await fetchWebvhRecord(did, { keyStore, publish: true })
 */
export async function fetchWebvhRecord(source: string, options: WriteDidOptions): Promise<DidRecord> {
  const isDid = source.startsWith('did:')
  const history = await fetchHistory(isDid ? parseWebvhDid(source).logUrl : logUrlOf(idOfLocation(source)), options)
  const { latest, versions, witnessProofs } = complete(history)
  if (isDid) checkLogIsOf(source, history)
  const firstKey = isDid ? undefined : await options.webvh?.updateKey?.(1)
  if (firstKey && !asArray(versions[0]?.entry.proof).map(claimedSigner).includes(multikeyOf(firstKey))) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', 'the log at this URL was not begun with the key that updateKey gives')
  }

  const held = await options.keyStore.list()
  const didDocument = latest.entry.state
  const wanted = nextSignerHashes(latest.parameters)
  const updateKeys = held
    .filter(({ publicJwk }) => publicJwk.crv === 'Ed25519')
    .map((key) => [multihashOf(multikeyOf(key)), key.id] as const)
    .filter(([hash]) => wanted.includes(hash))
  const state: WebvhState = {
    log: logOf(versions),
    witnessProofs,
    updateKeys: Object.fromEntries(updateKeys),
    publish: options.publish === true,
  }
  const deactivated = latest.parameters.deactivated
  return {
    did: didDocument.id,
    didDocument,
    keys: referencesIn(didDocument, held),
    state,
    ...(deactivated && { deactivated }),
  }
}
