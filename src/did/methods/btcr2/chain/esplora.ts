import { bytesToHex } from '@noble/hashes/utils.js'
import { z } from 'zod'
import { decodeUtf8 } from '../../../../core/bytes.ts'
import { AutonymError } from '../../../../core/errors.ts'
import type { FetchResponse } from '../../../../core/fetch/transport.ts'
import { parseJson } from '../../../../core/json.ts'
import { LIMITS } from '../../../../core/limits.ts'
import { LruCache } from '../../../../core/lru.ts'
import { parseWith } from '../../../../core/schema.ts'
import { type BeaconSignal, signalBytesOf } from '../beacon.ts'
import { scriptOf } from '../bitcoin/address.ts'
import type { Network } from '../constants.ts'
import {
  type Chain,
  type Coin,
  checkGenesisBlock,
  count,
  FEE_TARGET_BLOCKS,
  hexHash,
  throwUnlessKnown,
} from './chain.ts'
import { endpointUrlOf, fetchWithRetries, type RetryOptions } from './http.ts'

export interface EsploraOptions extends RetryOptions {
  /** An address with a longer history fails, and is never cut short. Default: 2,000 pages of 25. */
  maxPages?: number
}

const minedStatus = z.object({ confirmed: z.literal(true), block_height: count, block_hash: hexHash })
const status = z.discriminatedUnion('confirmed', [minedStatus, z.object({ confirmed: z.literal(false) })])
const spentOutput = z
  .object({ scriptpubkey: z.string().optional(), scriptpubkey_address: z.string().optional() })
  .refine((output) => output.scriptpubkey !== undefined || output.scriptpubkey_address !== undefined)
const transactions = z.array(
  z.object({
    txid: hexHash,
    vin: z.array(z.object({ prevout: spentOutput.nullish() })),
    vout: z.array(z.object({ scriptpubkey: z.string() })),
    status,
  }),
)
const unspentOutputs = z.array(z.object({ txid: hexHash, vout: count, value: count, status }))
const blockTimes = z.object({ timestamp: count, mediantime: count })

type Listed = z.infer<typeof transactions>[number]
type Mined = Listed & { status: z.infer<typeof minedStatus> }

/** An address listing holds payments to the address too, which anyone can make. */
function spendsFrom(address: string, network: Network): (transaction: Listed) => boolean {
  const script = bytesToHex(scriptOf(address, network))
  return ({ vin }) =>
    vin.some(({ prevout }) => prevout?.scriptpubkey === script || prevout?.scriptpubkey_address === address)
}

/**
 * Reads and writes the chain through an Esplora server.
 *
 * @example
 * const chain = new EsploraChain('https://esplora.example/api')
 */
export class EsploraChain implements Chain {
  readonly #url: string
  readonly #options: EsploraOptions
  readonly #blocks = new LruCache<z.infer<typeof blockTimes>>({ max: 10_000 })
  #genesis?: FetchResponse

  constructor(url: string, options: EsploraOptions = {}) {
    this.#url = endpointUrlOf(url, 'esplora')
    this.#options = options
  }

  async signals(address: string, network: Network): Promise<BeaconSignal[]> {
    const isSpend = spendsFrom(address, network)
    await this.#checkNetwork(network)
    const tip = await this.#tip()
    const signals: BeaconSignal[] = []
    for await (const transaction of this.#history(address, tip)) {
      const signalBytes = signalBytesOf(transaction.vout.at(-1)?.scriptpubkey)
      if (!signalBytes || !isSpend(transaction)) continue
      const { block_height: height, block_hash: hash } = transaction.status
      const times = this.#blocks.get(hash) ?? (await this.#json(`/block/${hash}`, blockTimes))
      this.#blocks.set(hash, times)
      const blockMetadata = {
        height,
        time: times.timestamp,
        mediantime: times.mediantime,
        confirmations: tip - height + 1,
      }
      signals.push({ tx: { txid: transaction.txid }, signalBytes, blockMetadata })
    }
    return signals.reverse()
  }

  async coins(address: string, network: Network): Promise<Coin[]> {
    scriptOf(address, network)
    await this.#checkNetwork(network)
    const outputs = await this.#json(`/address/${address}/utxo`, unspentOutputs)
    const tip = await this.#tip()
    return outputs.flatMap(({ status, ...coin }) =>
      status.confirmed ? { ...coin, height: status.block_height, confirmations: tip - status.block_height + 1 } : [],
    )
  }

  async isSpending(address: string, network: Network): Promise<boolean> {
    const isSpend = spendsFrom(address, network)
    const newest = await this.#json(`/address/${address}/txs`, transactions)
    return newest.some((transaction) => !transaction.status.confirmed && isSpend(transaction))
  }

  async transactionOf({ txid }: Coin): Promise<string> {
    return this.#text(await this.#get(`/tx/${txid}/hex`))
  }

  async feeRate(): Promise<number | undefined> {
    return (await this.#json('/fee-estimates', z.record(z.string(), z.number())))[FEE_TARGET_BLOCKS]
  }

  async broadcast(transactionHex: string): Promise<void> {
    const request = { method: 'POST', headers: { 'content-type': 'text/plain' }, body: transactionHex }
    const response = await fetchWithRetries(`${this.#url}/tx`, request, this.#options)
    if (response.status === 400) throwUnlessKnown(decodeUtf8(response.body, 'the answer of Esplora'))
    else this.#text(response)
  }

  /** Newest first. Servers differ in page size, so only a page without a mined transaction is the end. */
  async *#history(address: string, tip: number): AsyncGenerator<Mined> {
    const { maxPages = 2000 } = this.#options
    const seen = new Set<string>()
    let last: Mined | undefined
    for (let pages = 0; pages <= maxPages; pages++) {
      const page = await this.#json(`/address/${address}/txs${last ? `/chain/${last.txid}` : ''}`, transactions)
      const mined = page.filter((transaction): transaction is Mined => transaction.status.confirmed)
      if (mined.length === 0) return last && this.#checkStillMined(last, tip)
      for (last of mined) {
        if (seen.has(last.txid)) throw new AutonymError('FETCH_FAILED', 'Esplora listed a transaction twice')
        seen.add(last.txid)
        yield last
      }
    }
    throw new AutonymError('LIMIT_EXCEEDED', `the history of ${address} must be at most ${maxPages} pages (maxPages)`)
  }

  /** The page after a transaction that has left the chain is empty, which would look like the end. */
  async #checkStillMined(last: Mined, earlierTip: number): Promise<void> {
    if ((await this.#tip()) === earlierTip) return
    const now = await this.#json(`/tx/${last.txid}/status`, status)
    if (now.confirmed && now.block_hash === last.status.block_hash) return
    throw new AutonymError('FETCH_FAILED', 'the chain was reorganised while it was being read; try again')
  }

  async #checkNetwork(network: Network): Promise<void> {
    const response = this.#genesis ?? (await this.#get('/block-height/0'))
    // A server that exposes only part of the API cannot be asked.
    const hash = response.status === 404 ? undefined : this.#text(response)
    this.#genesis = response
    if (hash !== undefined) checkGenesisBlock(hash, network)
  }

  #tip(): Promise<number> {
    return this.#json('/blocks/tip/height', count)
  }

  #get(path: string): Promise<FetchResponse> {
    return fetchWithRetries(this.#url + path, { maxBytes: LIMITS.jsonBytes }, this.#options)
  }

  #text({ status, body }: FetchResponse): string {
    if (status === 200) return decodeUtf8(body, 'the answer of Esplora').trim()
    throw new AutonymError('FETCH_FAILED', `Esplora at ${new URL(this.#url).origin} answered ${status}`)
  }

  async #json<T>(path: string, schema: z.ZodType<T>): Promise<T> {
    const subject = `the answer of Esplora for ${path}`
    return parseWith(schema, parseJson(this.#text(await this.#get(path)), subject), subject, 'FETCH_FAILED')
  }
}
