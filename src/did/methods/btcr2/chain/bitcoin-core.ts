import { bytesToHex } from '@noble/hashes/utils.js'
import { z } from 'zod'
import { AutonymError } from '../../../../core/errors.ts'
import { MemoryStore } from '../../../../storage/memory.ts'
import type { Store } from '../../../../storage/store.ts'
import type { BeaconSignal } from '../beacon.ts'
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
import { connectRpc, type Rpc, RpcError, type RpcOptions } from './rpc.ts'
import { type IndexOptions, SignalIndex } from './signal-index.ts'

export interface BitcoinCoreOptions extends RpcOptions, IndexOptions {
  /** Keeps the index between runs. Default: in memory. */
  store?: Store
}

const SATOSHIS_PER_COIN = 1e8
/** Deserialisation, verification, policy, and "already in the chain". */
const REFUSAL_CODES = [-22, -25, -26, -27]

const chainInfo = z.object({ blocks: count, headers: count, initialblockdownload: z.boolean() })
const outputScan = z.object({
  success: z.literal(true),
  height: count,
  unspents: z.array(z.object({ txid: hexHash, vout: count, amount: z.number(), height: count })),
})

/**
 * Reads and writes the chain through the RPC interface of one's own node. That has no address index, so the first
 * use scans the chain into a local index, and later ones scan only new blocks.
 *
 * @example
 * const chain = new BitcoinCoreChain('http://127.0.0.1:8332', { credentials, store, allowLocal: 'loopback' })
 */
export class BitcoinCoreChain implements Chain {
  readonly #rpc: Rpc
  readonly #store: Store
  readonly #options: IndexOptions
  #lastScan: Promise<unknown> = Promise.resolve()

  constructor(url: string, options: BitcoinCoreOptions = {}) {
    this.#rpc = connectRpc(url, options)
    this.#store = options.store ?? new MemoryStore()
    this.#options = options
  }

  async signals(address: string, network: Network): Promise<BeaconSignal[]> {
    const script = bytesToHex(scriptOf(address, network))
    const index = new SignalIndex(this.#rpc, this.#store, await this.#checkNode(network), this.#options)
    return this.#inTurn(() => index.signals(script))
  }

  async coins(address: string, network: Network): Promise<Coin[]> {
    return (await this.#minedOutputs(address, network)).flatMap(({ isBeingSpent, ...coin }) =>
      isBeingSpent ? [] : coin,
    )
  }

  async isSpending(address: string, network: Network): Promise<boolean> {
    return (await this.#minedOutputs(address, network)).some(({ isBeingSpent }) => isBeingSpent)
  }

  async transactionOf({ txid, height }: Coin): Promise<string> {
    // Naming the block spares the node a transaction index.
    const blockHash = await this.#rpc('getblockhash', [height], hexHash)
    return this.#rpc('getrawtransaction', [txid, false, blockHash], z.string())
  }

  async feeRate(): Promise<number | undefined> {
    const estimate = z.object({ feerate: z.number().optional() })
    const { feerate } = await this.#rpc('estimatesmartfee', [FEE_TARGET_BLOCKS], estimate)
    return feerate === undefined ? undefined : Math.round(feerate * SATOSHIS_PER_COIN) / 1000
  }

  async broadcast(transactionHex: string): Promise<void> {
    try {
      await this.#rpc('sendrawtransaction', [transactionHex], hexHash)
    } catch (error) {
      if (!(error instanceof RpcError && REFUSAL_CODES.includes(error.rpcCode))) throw error
      throwUnlessKnown(error.reason)
    }
  }

  async #minedOutputs(address: string, network: Network): Promise<(Coin & { isBeingSpent: boolean })[]> {
    const descriptor = `raw(${bytesToHex(scriptOf(address, network))})`
    await this.#checkNode(network)
    const scan = await this.#inTurn(() => this.#rpc('scantxoutset', ['start', [descriptor]], outputScan))
    const outputs = []
    for (const { txid, vout, amount, height } of scan.unspents) {
      const isBeingSpent = (await this.#rpc('gettxout', [txid, vout, true], z.unknown())) === null
      const value = Math.round(amount * SATOSHIS_PER_COIN)
      outputs.push({ txid, vout, value, height, confirmations: scan.height - height + 1, isBeingSpent })
    }
    return outputs
  }

  /** Gives the hash of the first block. */
  async #checkNode(network: Network): Promise<string> {
    const genesisHash = await this.#rpc('getblockhash', [0], hexHash)
    checkGenesisBlock(genesisHash, network)
    const { blocks, headers, initialblockdownload } = await this.#rpc('getblockchaininfo', [], chainInfo)
    // A regtest chain that has stood still for a day calls itself unfinished.
    if (initialblockdownload && network !== 'regtest') {
      throw new AutonymError('FETCH_FAILED', `the Bitcoin node is still catching up (block ${blocks} of ${headers})`)
    }
    return genesisHash
  }

  /** The node runs one scan of its outputs at a time, and two scans of its blocks would do the work twice. */
  #inTurn<T>(scan: () => Promise<T>): Promise<T> {
    const result = this.#lastScan.then(scan)
    this.#lastScan = result.catch(() => {})
    return result
  }
}
