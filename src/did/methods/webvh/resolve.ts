import { AutonymError, hasCode, quote } from '../../../core/errors.ts'
import type { NetworkOptions } from '../../../core/fetch/guarded-fetch.ts'
import { parseJson } from '../../../core/json.ts'
import type { MethodResolution, WithheldResolution } from '../../method.ts'
import type { DidDocumentMetadata, ResolveOptions } from '../../resolution.ts'
import { checkOneVersion, parseVersionTime } from '../version-options.ts'
import { fetchHostedFile } from '../web/fetch.ts'
import { parseWebvhDid, WITNESS_FILE } from './identifier.ts'
import { type History, readHistory, type Version } from './log.ts'
import { withImplicitServices } from './services.ts'
import { checkWitnesses, complete, needsWitnesses, type VerifiedHistory } from './witnesses.ts'

export async function fetchHistory(logUrl: URL, network: NetworkOptions): Promise<VerifiedHistory> {
  const history = await readHistory(await fetchHostedFile(logUrl, 'the DID log', {}, network))
  return checkWitnesses(history, needsWitnesses(history) ? await fetchWitnessFile(logUrl, network) : [])
}

/** A missing or unreadable file approves nothing, while one that could not be reached is a network failure. */
async function fetchWitnessFile(logUrl: URL, network: NetworkOptions): Promise<unknown> {
  try {
    return parseJson(
      await fetchHostedFile(new URL(WITNESS_FILE, logUrl), 'the witness proofs', {}, network),
      'the witness file',
    )
  } catch (error) {
    if (hasCode(error, 'NOT_FOUND', 'MALFORMED')) return []
    throw error
  }
}

/** Refuses a log that never was the log of this DID. As every entry has the same SCID, that covers the SCID too. */
export function checkLogIsOf(did: string, history: History): void {
  if (history.versions.some(({ entry }) => entry.state.id === did)) return
  throw history.fault ?? new AutonymError('INVALID_DID', `the DID log is not that of ${quote(did)}`)
}

export async function resolveWebvh(
  did: string,
  options: ResolveOptions,
): Promise<MethodResolution | WithheldResolution> {
  const { logUrl } = parseWebvhDid(did)
  const select = selectorOf(options)
  const history = await fetchHistory(logUrl, options)
  checkLogIsOf(did, history)
  const version = select ? select(history) : complete(history).latest
  const latest = history.versions.at(-1) as Version
  const didDocumentMetadata = metadataOf(version, latest, history.versions)
  const cacheSeconds = history.fault ? 0 : latest.parameters.ttl
  if (version.parameters.deactivated) {
    return { didDocument: null, didDocumentMetadata: { ...didDocumentMetadata, deactivated: true }, cacheSeconds }
  }
  const { state } = version.entry
  if (state.id !== did) {
    throw new AutonymError('NOT_FOUND', `the DID has moved: in version ${version.number} it is ${quote(state.id)}`)
  }
  return { didDocument: withImplicitServices(state), didDocumentMetadata, cacheSeconds }
}

/** A version before the first invalid entry can still be asked for. */
function selectorOf({ versionId, versionTime }: ResolveOptions): ((history: History) => Version) | undefined {
  checkOneVersion({ versionId, versionTime })
  const missing = (): AutonymError =>
    new AutonymError('NOT_FOUND', `the DID has no version ${quote(versionId ?? versionTime)}`)
  if (versionId !== undefined) {
    return ({ versions, fault }) => {
      const found = versions.find(({ entry, number }) => versionId === entry.versionId || versionId === String(number))
      if (!found) throw fault ?? missing()
      return found
    }
  }
  if (versionTime === undefined) return undefined
  const moment = parseVersionTime(versionTime)
  return ({ versions, fault }) => {
    const found = versions.findLast(({ seconds }) => seconds <= moment)
    if (!found) throw missing()
    // When the last valid version ended is known only from the invalid entry after it.
    if (fault && found === versions.at(-1) && moment > found.seconds) throw fault
    return found
  }
}

/** The specification has numbers in the metadata written as strings. */
function metadataOf(version: Version, latest: Version, versions: Version[]): DidDocumentMetadata {
  const { scid, portable, deactivated, ttl, witness, watchers } = latest.parameters
  const next = versions[version.number]?.entry
  return {
    versionId: version.entry.versionId,
    versionTime: version.entry.versionTime,
    created: versions[0]?.entry.versionTime,
    updated: latest.entry.versionTime,
    ...(next && { nextVersionId: next.versionId, nextUpdate: next.versionTime }),
    scid,
    portable,
    deactivated,
    ttl: String(ttl),
    witness: witness.threshold ? { ...witness, threshold: String(witness.threshold) } : {},
    watchers,
  }
}
