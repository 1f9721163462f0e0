import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js'
import { nonceGen } from '@scure/btc-signer/musig2.js'
import { z } from 'zod'
import { AutonymError } from '../../../../core/errors.ts'
import { memberBytes } from '../../../../keys/jwk.ts'
import type { Store } from '../../../../storage/store.ts'
import { type BeaconService, beaconAddress, beaconsOf } from '../beacon.ts'
import { checkFee } from '../bitcoin/plan.ts'
import type { Network } from '../constants.ts'
import { decodeIdentifier } from '../identifier.ts'
import { type Journal, openJournal } from '../journal.ts'
import { mergeSidecars, type Sidecar } from '../sidecar.ts'
import { type ChainOptions, readHead, takeTurn } from '../turn.ts'
import { applyUpdate, type SignedUpdate, unsignedHashOf } from '../update.ts'
import { Connection, type ConnectionOptions } from './connection.ts'
import { ownEntry } from './entry.ts'
import { type CohortState, proposal } from './messages.ts'
import { CohortKey } from './musig.ts'

export interface ParticipantOptions extends ConnectionOptions {
  /** Keeps the cohort, and each proof and update before it is signed for. The same Store as for `DidBtcr2.update`. */
  store: Store
}

export interface TakePartOptions extends ChainOptions {
  did: string
  /** Without one, the member attests that its DID has no update in this signal. With one, a chain source is needed. */
  update?: SignedUpdate
  /** The member signs for no higher fee, in satoshis. Default: 25,000. */
  maxFee?: number
}

type Membership = Pick<CohortState, 'type' | 'network' | 'keys'> & { did?: string }

const COLLECTION = 'btcr2-memberships'

/**
 * A member of a cohort. It trusts the service with nothing: it works out the address itself, builds each transaction
 * itself, and signs only after it has checked its own entry and stored the proof.
 *
 * @example
 * const member = await AggregationParticipant.join({ url, key, store })
 * const { txid } = await member.takePart({ did, update, esplora })
 */
export class AggregationParticipant {
  readonly #connection: Connection
  readonly #options: ParticipantOptions
  readonly #cohort: Membership
  readonly #cohortKey: CohortKey
  #lastRound?: string

  private constructor(connection: Connection, options: ParticipantOptions, cohort: Membership) {
    this.#connection = connection
    this.#options = options
    this.#cohort = cohort
    this.#cohortKey = new CohortKey(cohort.keys, cohort.network)
  }

  /** Enrols and waits until the cohort is full. With the same key and Store it picks up an earlier membership. */
  static async join(options: ParticipantOptions): Promise<AggregationParticipant> {
    const connection = new Connection(options)
    let cohort = await options.store.get<Membership>(COLLECTION, connection.name)
    if (!cohort) {
      await connection.send({ step: 'join' }, z.unknown())
      const isFull = (state: CohortState) => (state.keys.length >= state.size ? state : undefined)
      const { type, network, keys, address } = await connection.waitFor(isFull, connection.deadline(), 'to fill')
      if (!keys.includes(connection.publicKey) || new CohortKey(keys, network).address !== address) {
        throw new AutonymError('INVALID_SIGNAL_DATA', "the cohort's address must be made of its keys, ours among them")
      }
      cohort = { type, network, keys }
      await options.store.put(COLLECTION, connection.name, cohort)
    }
    return new AggregationParticipant(connection, options, cohort)
  }

  /** The address to fund. Coins there move only with the signature of every member. */
  get address(): string {
    return this.#cohortKey.address
  }

  get network(): Network {
    return this.#cohort.network
  }

  /** The service to add to the DID document. Keep a singleton beacon beside it: one silent member stalls this one. */
  beacon(id = '#cohort'): BeaconService {
    return { id, type: this.#cohort.type, serviceEndpoint: `bitcoin:${this.address}` }
  }

  /** Waits for the next round and sees it through. `txid` is the service's word; resolving the DID is the proof. */
  async takePart(options: TakePartOptions): Promise<{ txid: string; sidecar: Sidecar }> {
    const { did } = options
    await this.#bindTo(did)
    const deadline = this.#connection.deadline()
    const isOpen = ({ round }: CohortState) =>
      round?.phase === 'collecting' && round.id !== this.#lastRound ? round.id : undefined
    const round = await this.#connection.waitFor(isOpen, deadline, 'to open a round')
    const journal = await openJournal(this.#options.store, did)
    const known = options.update && (await this.#checkUpdate(journal, options.update, options))
    const update = options.update && (journal.commitmentTo(options.update.targetVersionId)?.update ?? options.update)

    const { entry, check } = ownEntry(this.#cohort.type, did, update)
    // The secret nonce lives only here and signs once. After a crash it is gone, and so is never used twice.
    const secret = memberBytes(this.#options.key, 'd')
    const nonces = nonceGen(hexToBytes(this.#connection.publicKey), secret)
    this.#lastRound = round
    await this.#connection.send({ step: 'submit', round, entry, nonce: bytesToHex(nonces.public) }, z.unknown())
    await this.#reach('signing', round, deadline)

    const proposed = await this.#connection.send({ step: 'review', round }, proposal)
    const { coin, fee, signalBytes, aggregateNonce } = proposed
    const data = check(proposed)
    checkFee(fee, options)
    if (fee > coin.value) throw new AutonymError('INVALID_SIGNAL_DATA', 'not signed: the coin must cover the fee')
    const draft = { network: this.network, address: this.address, inputs: [coin], fee, signalBytes }
    const session = this.#cohortKey.session(draft, hexToBytes(aggregateNonce))
    // From the signature on, the service can broadcast at any later time, even if it calls the round failed.
    const commitment = update && (journal.commitmentTo(update.targetVersionId) ?? { update })
    await journal.record(mergeSidecars(did, [known ?? {}, data]), commitment)
    const partialSignature = bytesToHex(session.sign(nonces.secret, secret))
    await this.#connection.send({ step: 'sign', round, partialSignature }, z.unknown())
    return { txid: (await this.#reach('broadcast', round, deadline)).txid ?? '', sidecar: journal.sidecar }
  }

  /** A signal that was signed for one DID has no proof for another, which it would end if that listed the beacon. */
  async #bindTo(did: string): Promise<void> {
    if (decodeIdentifier(did).network !== this.network) {
      throw new AutonymError('INVALID_ARGUMENT', `did must be on the cohort's network, ${this.network}`)
    }
    await this.#options.store.update<Membership>(COLLECTION, this.#connection.name, (current = this.#cohort) => {
      if ((current.did ?? did) === did) return { ...current, did }
      throw new AutonymError('INVALID_ARGUMENT', `this membership is that of ${current.did}; join with another key`)
    })
  }

  /** Gives the data that the DID has been resolved with. */
  async #checkUpdate(journal: Journal, update: SignedUpdate, options: ChainOptions): Promise<Sidecar> {
    const earlier = journal.commitmentTo(update.targetVersionId)
    const isRetry = earlier && unsignedHashOf(earlier.update) === unsignedHashOf(update)
    const head = await (isRetry ? readHead : takeTurn)(journal, options)
    // An update that reached a block meanwhile is a harmless duplicate.
    if (!isRetry || head.versionId < update.targetVersionId) applyUpdate(head, update, {})
    if (
      beaconsOf(head.document).some(
        (beacon) => beaconAddress(beacon) === this.address && beacon.type === this.#cohort.type,
      )
    ) {
      return head.sidecar
    }
    throw new AutonymError('INVALID_DID_UPDATE', `the DID document must list the ${this.#cohort.type} ${this.address}`)
  }

  #reach(phase: 'signing' | 'broadcast', roundId: string, deadline: number): Promise<{ txid?: string }> {
    const hasReached = ({ round }: CohortState) => {
      if (round?.id === roundId && round.phase !== 'failed') return round.phase === phase ? round : undefined
      throw new AutonymError('TIMEOUT', 'the round ended without a signal')
    }
    return this.#connection.waitFor(hasReached, deadline, 'to finish the round')
  }
}
