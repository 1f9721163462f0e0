import { hexToBytes } from '@noble/hashes/utils.js'
import { verifySchnorr } from '#platform/did/methods/btcr2/schnorr'
import type { ErrorCode } from '../../../../core/error-codes.ts'
import { AutonymError, quote, toProblem } from '../../../../core/errors.ts'
import { parseJson } from '../../../../core/json.ts'
import { randomToken } from '../../../../core/random.ts'
import { parseWith } from '../../../../core/schema.ts'
import { readStream } from '../../../../core/streams.ts'
import { publicKeyFromHex } from '../../../../keys/raw.ts'
import { MemoryStore } from '../../../../storage/memory.ts'
import type { Store } from '../../../../storage/store.ts'
import { type FeeOptions, planPayment } from '../bitcoin/plan.ts'
import type { SignedTransaction } from '../bitcoin/transaction.ts'
import type { Chain } from '../chain/chain.ts'
import type { Network } from '../constants.ts'
import { parseNetwork } from '../identifier.ts'
import type { CasAnnouncement } from '../sidecar.ts'
import { type CohortState, type CohortTerms, cohortTerms, envelope, messageHash } from './messages.ts'
import { CohortKey } from './musig.ts'
import { Round } from './round.ts'

export interface AggregationServiceOptions {
  chain: Chain
  network: Network
  /** Keeps the cohorts, whose beacons stall if they are forgotten. Default: in memory. */
  store?: Store
  /** Decides who may join, by compressed key in hex. Default: anyone who knows the cohort's id. */
  admit?: (key: string, cohortId: string) => boolean | Promise<boolean>
}

export interface RoundOptions extends FeeOptions {
  /** For the whole round. Default: 60. */
  timeoutSeconds?: number
}

export interface RoundResult extends SignedTransaction {
  fee: number
  /** For a CAS cohort: the map, which may be published to IPFS. */
  announcement?: CasAnnouncement
}

const COLLECTION = 'btcr2-cohorts'
const MAX_MESSAGE_BYTES = 4096
const STATUSES: Partial<Record<ErrorCode, number>> = {
  MALFORMED: 400,
  INVALID_KEY: 400,
  INVALID_SIGNATURE: 400,
  UNAUTHORIZED: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  TIMEOUT: 409,
  LIMIT_EXCEEDED: 413,
}

/**
 * Gathers the updates of a cohort into one transaction. It holds no key, so it can stall a beacon but not misuse it.
 *
 * @example
 * const service = new AggregationService({ chain, network: 'signet', store })
 * serve({ fetch: service.fetch, port: 8080 })
 * const { id } = await service.openCohort({ type: 'SMTBeacon', size: 5 })
 */
export class AggregationService {
  readonly #options: AggregationServiceOptions
  readonly #store: Store
  readonly #rounds = new Map<string, Round>()
  readonly #running = new Set<string>()

  constructor(options: AggregationServiceOptions) {
    parseNetwork(options.network)
    this.#options = options
    this.#store = options.store ?? new MemoryStore()
  }

  async openCohort(terms: CohortTerms): Promise<CohortState> {
    const checked = parseWith(cohortTerms, terms, 'the terms', 'INVALID_ARGUMENT')
    const cohort = { ...checked, id: randomToken(16), network: this.#options.network, keys: [] }
    await this.#store.put(COLLECTION, cohort.id, cohort)
    return cohort
  }

  async cohort(id: string): Promise<CohortState> {
    const cohort = await this.#store.get<CohortState>(COLLECTION, id)
    if (!cohort) throw new AutonymError('NOT_FOUND', `there is no cohort ${quote(id)}`)
    return { ...cohort, round: this.#rounds.get(id)?.state }
  }

  /** Runs one round and broadcasts its signal. If a member stays silent it is a TIMEOUT, and nothing is sent. */
  async runRound(cohortId: string, options: RoundOptions = {}): Promise<RoundResult> {
    if (this.#running.has(cohortId)) throw new AutonymError('CONFLICT', 'a round of this cohort is under way')
    this.#running.add(cohortId)
    try {
      return await this.#run(await this.cohort(cohortId), options)
    } finally {
      this.#running.delete(cohortId)
    }
  }

  /** The HTTP side, as a standard request handler: GET and POST on `…/cohorts/<id>`. */
  readonly fetch = async (request: Request): Promise<Response> => {
    try {
      const id = /\/cohorts\/([\w-]{1,64})$/.exec(new URL(request.url).pathname)?.[1]
      if (!id) throw new AutonymError('NOT_FOUND', 'the path must end in /cohorts/<id>')
      if (request.method !== 'GET' && request.method !== 'POST') return new Response(null, { status: 405 })
      const cohort = await this.cohort(id)
      const answer = request.method === 'GET' ? cohort : await this.#receive(cohort, request)
      return Response.json(answer, { headers: { 'cache-control': 'no-store' } })
    } catch (error) {
      const problem = toProblem(error)
      const status = STATUSES[problem.code]
      const shown = status ? problem : { code: 'INTERNAL_ERROR', message: 'the service failed' }
      return Response.json({ error: shown }, { status: status ?? 500 })
    }
  }

  async #run(cohort: CohortState, options: RoundOptions): Promise<RoundResult> {
    const { chain } = this.#options
    const { address, network, size, keys } = cohort
    if (!address) throw new AutonymError('CONFLICT', `the cohort has ${keys.length} of its ${size} members`)
    if (await chain.isSpending(address, network)) throw new AutonymError('CONFLICT', 'the last signal is unconfirmed')
    // Each input would need a nonce of its own from every member.
    const payment = await planPayment(chain, address, network, { ...options, maxInputs: 1 })

    let round!: Round
    let timer: ReturnType<typeof setTimeout> | undefined
    const signed = new Promise<SignedTransaction>((resolve, reject) => {
      round = new Round(cohort, payment, resolve)
      const giveUp = (): void =>
        reject(new AutonymError('TIMEOUT', `the round lacks an answer from ${round.silent.join(', ')}`))
      timer = setTimeout(giveUp, (options.timeoutSeconds ?? 60) * 1000)
    })
    this.#rounds.set(cohort.id, round)
    try {
      const transaction = await signed
      await chain.broadcast(transaction.hex)
      round.end(transaction.txid)
      return { ...transaction, fee: payment.fee, announcement: round.announcement }
    } catch (error) {
      round.end()
      throw error
    } finally {
      clearTimeout(timer)
    }
  }

  async #receive(cohort: CohortState, request: Request): Promise<object> {
    const body = parseJson(await readStream(request.body, MAX_MESSAGE_BYTES, 'the message'), 'the message')
    const { key, message, signature } = parseWith(envelope, body, 'the message')
    if (!verifySchnorr(hexToBytes(signature), messageHash(cohort.id, key, message), hexToBytes(key).subarray(1))) {
      throw new AutonymError('UNAUTHORIZED', 'the message must be signed with the key that it names')
    }
    if (message.step === 'join') return this.#enrol(cohort, key)
    if (!cohort.keys.includes(key)) throw new AutonymError('UNAUTHORIZED', 'the key must be that of a member')
    const round = this.#rounds.get(cohort.id)
    if (round?.id !== message.round) throw new AutonymError('TIMEOUT', 'that round is over')
    if (message.step === 'review') return round.proposalFor(key)
    if (message.step === 'submit') round.submit(key, message)
    else round.sign(key, hexToBytes(message.partialSignature))
    return {}
  }

  async #enrol(cohort: CohortState, key: string): Promise<object> {
    if (cohort.keys.includes(key)) return {}
    publicKeyFromHex('secp256k1', key)
    const { admit } = this.#options
    if (admit && !(await admit(key, cohort.id))) throw new AutonymError('UNAUTHORIZED', 'this key is not admitted')
    await this.#store.update<CohortState>(COLLECTION, cohort.id, (current) => {
      if (!current || current.keys.includes(key)) return undefined
      if (current.address) throw new AutonymError('CONFLICT', 'the cohort is full')
      const keys = [...current.keys, key]
      return {
        ...current,
        keys,
        address: keys.length < current.size ? undefined : new CohortKey(keys, current.network).address,
      }
    })
    return {}
  }
}
