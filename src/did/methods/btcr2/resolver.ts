import { bytesToHex } from '@noble/hashes/utils.js'
import { AutonymError, quote } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { formatDateTime, hasDateTimeForm } from '../../../core/time.ts'
import { absoluteId, type DidDocument } from '../../document.ts'
import { checkOneVersion, parseVersionTime } from '../version-options.ts'
import { type BeaconService, type BeaconSignal, type BlockMetadata, beaconAddress, beaconsOf } from './beacon.ts'
import { DEFAULT_MIN_CONF } from './constants.ts'
import { checkDocument, externalDocument, keyDocument } from './document.ts'
import { decodeIdentifier, type IdentifierComponents } from './identifier.ts'
import type {
  DataNeed,
  NeedBeaconSignals,
  NeedCASAnnouncement,
  NeedGenesisDocument,
  NeedSignedUpdate,
  NeedSMTProof,
} from './needs.ts'
import { type CasAnnouncement, parseSidecar, type Sidecar } from './sidecar.ts'
import { SignalData } from './signal-data.ts'
import type { SmtProof } from './smt.ts'
import { applyUpdate, type SignedUpdate, unsignedHashOf, type Version, versionOf } from './update.ts'

export interface ResolutionOptions {
  sidecar?: Sidecar
  versionId?: string
  /** Gives the version in force at that time, by the median time of blocks. */
  versionTime?: string
  /** Signals with fewer confirmations do not count yet. Default: 6. */
  minConf?: number
  /** Accepts updates made before the draft required `proof.invocationTarget`. A wrong value is still refused. */
  allowMissingInvocationTarget?: boolean
}

export interface Resolution {
  didDocument: DidDocument
  metadata: { versionId: string; confirmations: number; deactivated: boolean; updated?: string }
}

export type ResolverState =
  { status: 'action-required'; needs: readonly DataNeed[] } | { status: 'resolved'; result: Resolution }

interface Sighting {
  beacon: BeaconService
  signalBytes: string
  block: BlockMetadata
}

interface Announced extends Sighting {
  update: SignedUpdate
}

/** A version, and the block of the signal that brought it. */
interface Reached extends Version {
  block?: BlockMetadata
}

/** Resolves one did:btcr2 without any I/O: it says what it needs, and the caller provides that. */
export class Btcr2Resolver {
  readonly #did: string
  readonly #components: IdentifierComponents
  readonly #options: ReturnType<typeof parseOptions>
  readonly #data: SignalData
  #current?: Reached
  /** The version asked for. Later signals are still judged, as a fault in them spoils the whole history. */
  #saved?: Reached
  #beacons = new Map<string, BeaconService>()
  readonly #scanned = new Set<string>()
  #unread: Sighting[] = []
  /** The next to be judged is last. */
  readonly #queue: Announced[] = []
  /** The unsigned hash of the update to each version, from version 2 on. */
  readonly #history: string[] = []
  /** Run back to back, signature checks keep the processor's caches to themselves and are markedly faster. */
  readonly #signatureChecks: (() => void)[] = []
  #failure?: unknown

  constructor(did: string, options: ResolutionOptions = {}) {
    this.#did = did
    this.#components = decodeIdentifier(did)
    this.#options = parseOptions(options)
    const sidecar = parseSidecar(options.sidecar ?? {})
    this.#data = new SignalData(did, sidecar)
    const { idType, genesisBytes, network } = this.#components
    if (idType === 'KEY') this.#reach(versionOf(checkDocument(keyDocument(did, genesisBytes, network), did), 1))
    else if (sidecar.genesisDocument) this.#takeGenesis(sidecar.genesisDocument)
  }

  /** Goes as far as the data at hand allows. A fault in the history throws, now and on every later call. */
  resolve(): ResolverState {
    if (this.#failure) throw this.#failure
    try {
      return this.#runAndCheckSignatures()
    } catch (error) {
      this.#failure = error
      throw error
    }
  }

  /** Answers a need. Data that is not what the need names is refused, and the need stays open. */
  provide(need: NeedGenesisDocument, data: JsonObject): void
  provide(need: NeedBeaconSignals, data: ReadonlyMap<BeaconService, readonly BeaconSignal[]>): void
  provide(need: NeedCASAnnouncement, data: CasAnnouncement): void
  provide(need: NeedSignedUpdate, data: SignedUpdate): void
  provide(need: NeedSMTProof, data: SmtProof): void
  provide(need: DataNeed, data: unknown): void
  provide(need: DataNeed, data: unknown): void {
    switch (need?.kind) {
      case 'NeedGenesisDocument':
        if (!this.#current) this.#takeGenesis(data)
        break
      case 'NeedBeaconSignals':
        this.#takeSignals(need.beaconServices, data)
        break
      case 'NeedCASAnnouncement':
      case 'NeedSignedUpdate':
      case 'NeedSMTProof':
        this.#data.add(need, data)
        break
      default:
        throw new AutonymError('INVALID_ARGUMENT', 'need must be one of those that resolve() gave')
    }
  }

  #takeGenesis(genesis: unknown): void {
    this.#reach(versionOf(externalDocument(this.#did, this.#components.genesisBytes, genesis), 1))
  }

  #takeSignals(asked: readonly BeaconService[], answer: unknown): void {
    if (!(answer instanceof Map)) {
      throw new AutonymError('INVALID_ARGUMENT', 'the answer must be a Map from each beacon service to its signals')
    }
    const floor = this.#current?.block?.height ?? 0
    const sightings = [...answer].flatMap(([service, signals]): Sighting[] => {
      const idOf = (named: BeaconService): string => absoluteId(this.#did, String(named?.id))
      const beacon = asked.find((candidate) => idOf(candidate) === idOf(service))
      if (!beacon || !Array.isArray(signals)) {
        throw new AutonymError('INVALID_ARGUMENT', 'the Map must lead from the beacon services of the need to lists')
      }
      if (this.#scanned.has(beaconAddress(beacon))) return []
      return signals
        .filter((signal) => this.#isSettled(signal) && signal.blockMetadata.height >= floor)
        .map(({ signalBytes, blockMetadata }) => ({
          beacon,
          signalBytes: signalBytes.toLowerCase(),
          block: blockMetadata,
        }))
    })
    this.#unread = this.#unread.concat(sightings)
    for (const beacon of asked) this.#scanned.add(beaconAddress(beacon))
  }

  #isSettled(signal: BeaconSignal): boolean {
    const { height, time, mediantime = time, confirmations } = signal?.blockMetadata ?? {}
    if (Number.isInteger(confirmations) && confirmations < this.#options.minConf) return false
    const hasNumbers = [height, time, mediantime, confirmations].every(Number.isInteger) && hasDateTimeForm(mediantime)
    if (hasNumbers && /^[0-9a-f]{64}$/i.test(signal.signalBytes)) return true
    const form = 'signalBytes (32 bytes in hex) and blockMetadata with whole numbers as height, time and confirmations'
    throw new AutonymError('INVALID_ARGUMENT', `a beacon signal must have ${form}`)
  }

  /** A bad signature precedes, and so replaces, whatever came of the versions after it. */
  #runAndCheckSignatures(): ResolverState {
    try {
      return this.#run()
    } finally {
      for (const check of this.#signatureChecks.splice(0)) check()
    }
  }

  #run(): ResolverState {
    if (!this.#current) {
      const genesisHash = bytesToHex(this.#components.genesisBytes)
      return { status: 'action-required', needs: [{ kind: 'NeedGenesisDocument', genesisHash }] }
    }
    for (;;) {
      const needs = this.#gather()
      if (needs.length > 0) return { status: 'action-required', needs }
      const current = this.#current
      if (current.versionId === this.#options.versionId) this.#saved ??= current
      const next = current.document.deactivated === true ? undefined : this.#queue.pop()
      if (!next) return { status: 'resolved', result: this.#result(current) }
      if (this.#beacons.has(beaconAddress(next.beacon))) this.#judge(next, current)
    }
  }

  /** Queues the updates of every beacon of the current document, or says what is missing for that. */
  #gather(): DataNeed[] {
    const beaconServices = [...this.#beacons]
      .filter(([address]) => !this.#scanned.has(address))
      .map(([, beacon]) => beacon)
    if (beaconServices.length > 0) return [{ kind: 'NeedBeaconSignals', beaconServices }]
    if (this.#unread.length === 0) return []

    const needs = new Map<string, DataNeed>()
    this.#unread = this.#unread.filter((sighting) => {
      const { update, need } = this.#data.read(sighting.beacon, sighting.signalBytes)
      if (need) needs.set(JSON.stringify({ ...need, beaconServiceId: undefined }), need)
      if (update && !Number.isInteger(update.targetVersionId)) {
        throw new AutonymError('INVALID_DID_UPDATE', 'targetVersionId of an announced update must be an integer')
      }
      if (update) this.#queue.push({ ...sighting, update })
      return need
    })
    this.#queue.sort((a, b) => b.update.targetVersionId - a.update.targetVersionId || b.block.height - a.block.height)
    return [...needs.values()]
  }

  #judge({ update, block }: Announced, current: Reached): void {
    const target = update.targetVersionId
    const { versionTime, allowMissingInvocationTarget } = this.#options
    if (versionTime !== undefined && target > current.versionId && !this.#saved) {
      if (block.mediantime === undefined) {
        throw new AutonymError('INVALID_ARGUMENT', 'versionTime needs blockMetadata.mediantime in each signal')
      }
      if (block.mediantime > versionTime) this.#saved = current
    }
    if (target < 2) throw new AutonymError('INVALID_DID_UPDATE', `targetVersionId must be 2 or more, not ${target}`)
    if (target > current.versionId + 1) {
      const gap = `version ${target} is announced, but no update to version ${current.versionId + 1} is`
      throw new AutonymError('LATE_PUBLISHING', gap)
    }
    if (target > current.versionId) {
      const defer = (check: () => void): void => void this.#signatureChecks.push(check)
      const { unsignedHash, ...version } = applyUpdate(current, update, { block, allowMissingInvocationTarget, defer })
      this.#history.push(unsignedHash)
      this.#reach({ ...version, block })
    } else if (unsignedHashOf(update) !== this.#history[target - 2]) {
      throw new AutonymError('LATE_PUBLISHING', `two different updates are announced for version ${target}`)
    }
  }

  #reach(version: Reached): void {
    if (version.document.service !== this.#current?.document.service) {
      this.#beacons = new Map()
      for (const beacon of beaconsOf(version.document)) {
        const address = beaconAddress(beacon)
        if (!this.#beacons.has(address)) this.#beacons.set(address, beacon)
      }
    }
    this.#current = version
  }

  #result(current: Reached): Resolution {
    const wanted = this.#options.versionId
    if (wanted !== undefined && !this.#saved) {
      throw new AutonymError('NOT_FOUND', `there is no version ${wanted}; the latest is ${current.versionId}`)
    }
    const { document, versionId, block } = this.#saved ?? current
    return {
      didDocument: JSON.parse(JSON.stringify(document)),
      metadata: {
        versionId: String(versionId),
        confirmations: block?.confirmations ?? 0,
        deactivated: document.deactivated === true,
        ...(block && { updated: formatDateTime(block.mediantime ?? block.time) }),
      },
    }
  }
}

export function parseMinConf(minConf: number = DEFAULT_MIN_CONF): number {
  if (Number.isInteger(minConf) && minConf >= 1) return minConf
  throw new AutonymError('INVALID_OPTIONS', `minConf must be a whole number of 1 or more, not ${quote(minConf)}`)
}

function parseOptions({ versionId, versionTime, minConf, allowMissingInvocationTarget }: ResolutionOptions) {
  checkOneVersion({ versionId, versionTime })
  if (versionId !== undefined && !/^\d{1,15}$/.test(String(versionId))) {
    throw new AutonymError('INVALID_OPTIONS', `versionId must be a whole number, not ${quote(versionId)}`)
  }
  return {
    versionId: versionId === undefined ? undefined : Number(versionId),
    versionTime: versionTime === undefined ? undefined : parseVersionTime(versionTime),
    minConf: parseMinConf(minConf),
    allowMissingInvocationTarget: allowMissingInvocationTarget === true,
  }
}
