import type { ErrorCode } from '../../../core/error-codes.ts'
import { AutonymError, hasCode } from '../../../core/errors.ts'
import { asArray } from '../../../core/json.ts'
import type { ResolveOptions } from '../../resolution.ts'
import { type BeaconService, type BeaconSignal, beaconAddress } from './beacon.ts'
import type { Chain } from './chain/chain.ts'
import { EsploraChain } from './chain/esplora.ts'
import { cidOf, fetchFromIpfs } from './chain/ipfs.ts'
import { decodeIdentifier } from './identifier.ts'
import type { DataNeed, NeedBeaconSignals } from './needs.ts'
import { Btcr2Resolver, type Resolution } from './resolver.ts'
import { joinSidecars, type Sidecar } from './sidecar.ts'

export function chainOf({ chain, esplora, allowLocal, fetch }: ResolveOptions): Chain {
  if (chain) return chain
  if (esplora) return new EsploraChain(esplora, { allowLocal, fetch })
  throw new AutonymError(
    'ENDPOINT_NOT_CONFIGURED',
    'only Bitcoin can tell whether a did:btcr2 has been updated: set esplora (--esplora) or chain (--bitcoin-rpc)',
  )
}

/** The sidecars of the options, and those given, as one. */
export async function sidecarOf(did: string, { sidecar }: ResolveOptions, ...more: Sidecar[]): Promise<Sidecar> {
  return joinSidecars(did, [...more, ...asArray(typeof sidecar === 'function' ? await sidecar(did) : sidecar)])
}

/** Runs the state machine to its end, answering its needs from the chain source and the IPFS gateway. */
export async function resolveOnline(did: string, options: ResolveOptions): Promise<Resolution> {
  const { network } = decodeIdentifier(did)
  const resolver = new Btcr2Resolver(did, { ...options, sidecar: await sidecarOf(did, options) })
  let chain: Chain | undefined
  for (;;) {
    const state = resolver.resolve()
    if (state.status === 'resolved') return state.result
    for (const need of state.needs) {
      if (need.kind !== 'NeedBeaconSignals') {
        resolver.provide(need, await fetchContent(need, options))
        continue
      }
      chain ??= chainOf(options)
      const signals = new Map<BeaconService, BeaconSignal[]>()
      for (const beacon of need.beaconServices) signals.set(beacon, await chain.signals(beaconAddress(beacon), network))
      resolver.provide(need, signals)
    }
  }
}

type ContentNeed = Exclude<DataNeed, NeedBeaconSignals>

interface Content {
  name: string
  hash: string
  missing: ErrorCode
  /** Absent for what is never published. */
  wrong?: ErrorCode
}

function contentOf(need: ContentNeed): Content {
  const missing = 'MISSING_UPDATE_DATA'
  switch (need.kind) {
    case 'NeedGenesisDocument':
      return { name: 'genesis document', hash: need.genesisHash, missing: 'NOT_FOUND', wrong: 'INVALID_DID' }
    case 'NeedCASAnnouncement':
      return { name: 'CAS announcement', hash: need.announcementHash, missing, wrong: missing }
    case 'NeedSignedUpdate':
      return { name: 'signed update', hash: need.updateHash, missing, wrong: 'INVALID_SIGNAL_DATA' }
    case 'NeedSMTProof':
      return { name: 'SMT proof for the root', hash: need.smtRootHash, missing }
  }
}

async function fetchContent(need: ContentNeed, options: ResolveOptions): Promise<unknown> {
  const { name, hash, missing, wrong } = contentOf(need)
  const absent = `the ${name} ${hash} is not in the sidecar`
  if (!wrong || !options.ipfsGateway)
    throw new AutonymError(missing, `${absent}; ask the DID's controller for a current one`)
  try {
    const content = await fetchFromIpfs(options.ipfsGateway, hash, wrong, options)
    if (content) return content
  } catch (error) {
    if (!hasCode(error, 'FETCH_FAILED', 'LIMIT_EXCEEDED')) throw error
    throw new AutonymError(missing, `${absent}, and IPFS failed: ${error.message}`, { cause: error })
  }
  throw new AutonymError(missing, `${absent}, and the IPFS gateway does not have ${cidOf(hash)}`)
}
