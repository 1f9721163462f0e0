import { AutonymError, quote } from '../../../core/errors.ts'
import { epochSeconds, formatDateTime } from '../../../core/time.ts'
import type { MethodResolution } from '../../method.ts'
import type { DidDocumentMetadata, ResolveOptions } from '../../resolution.ts'
import { checkOneVersion, parseVersionTime } from '../version-options.ts'
import type { Chain } from './chain.ts'
import { documentOf } from './document.ts'
import { readHistory, type Version } from './history.ts'
import { type EthrIdentifier, parseDidEthr, ZERO_ADDRESS } from './identifier.ts'
import { openChain } from './networks.ts'
import { type EthrState, isDeactivation, replay } from './state.ts'

/** Bounds the time that encoding a stranger's keys can take. */
const MAX_ENTRIES = 256

/** A point in the past: a time, and the block if it was named by that. */
interface Moment {
  time: number
  block?: number
}

export async function resolveDidEthr(did: string, options: ResolveOptions): Promise<MethodResolution> {
  const identifier = parseDidEthr(did)
  const chain = openChain(identifier.network, options)
  const { state, metadata } = await readState(chain, identifier, await momentOf(chain, options))
  if (state.entries.length > MAX_ENTRIES) {
    throw new AutonymError('LIMIT_EXCEEDED', `a did:ethr must have at most ${MAX_ENTRIES} keys and services in force`)
  }
  return { didDocument: documentOf(identifier, chain.network.chainId, state), didDocumentMetadata: metadata }
}

export async function readState(
  chain: Chain,
  identifier: EthrIdentifier,
  moment?: Moment,
): Promise<{ state: EthrState; metadata: DidDocumentMetadata }> {
  const all = await readHistory(chain, identifier.address)
  const history = all.slice(0, all.findIndex(({ events }) => events.some(isDeactivation)) + 1 || all.length)
  const count = moment ? await countUpTo(chain, history, moment) : history.length
  const [last, next] = [history[count - 1], history[count]]
  const [updated = 0, nextUpdate = 0] = await Promise.all([last, next].map((at) => at && chain.timeOf(at.block)))

  // Revoking a delegate sets its validTo to the time of that block, which may be this second or ahead of our clock.
  const validAt = moment?.time ?? Math.max(epochSeconds(), updated + 1)
  const events = history.slice(0, count).flatMap((version) => version.events)
  const state = replay(identifier, events, validAt)
  const metadata = {
    ...(state.owner === ZERO_ADDRESS && { deactivated: true }),
    ...(last && { versionId: String(last.block), updated: formatDateTime(updated) }),
    ...(next && { nextVersionId: String(next.block), nextUpdate: formatDateTime(nextUpdate) }),
  }
  return { state, metadata }
}

async function momentOf(chain: Chain, { versionId, versionTime }: ResolveOptions): Promise<Moment | undefined> {
  checkOneVersion({ versionId, versionTime })
  if (versionTime !== undefined) {
    return { time: /^\d{1,11}$/.test(versionTime) ? Number(versionTime) : Math.floor(parseVersionTime(versionTime)) }
  }
  if (versionId === undefined) return undefined
  if (!/^\d{1,15}$/.test(versionId)) {
    throw new AutonymError('INVALID_OPTIONS', `versionId must be a block number, not ${quote(versionId)}`)
  }
  const block = await chain.block(Number(versionId))
  if (!block) throw new AutonymError('NOT_FOUND', `chain ${chain.network.chainId} has no block ${versionId} yet`)
  return { time: block.timestamp, block: Number(versionId) }
}

/** How many versions existed at the moment. A binary search, as the time of each block costs a request. */
async function countUpTo(chain: Chain, history: Version[], moment: Moment): Promise<number> {
  let [low, high] = [0, history.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    const { block } = history[middle] as Version
    const existed = moment.block === undefined ? (await chain.timeOf(block)) <= moment.time : block <= moment.block
    if (existed) low = middle + 1
    else high = middle
  }
  return low
}
