import { z } from 'zod'
import { digestBase64url } from '../../../../core/bytes.ts'
import { AutonymError } from '../../../../core/errors.ts'
import type { Store } from '../../../../storage/store.ts'
import { type BeaconSignal, signalBytesOf } from '../beacon.ts'
import { count, hexHash } from './chain.ts'
import { RPC_NOT_FOUND, type Rpc, RpcError } from './rpc.ts'

export interface ScanProgress {
  height: number
  tipHeight: number
}

export interface IndexOptions {
  /** The first block to scan. Signals before it are not seen, so it must precede every update. Default: 0. */
  startHeight?: number
  /** Called after each block scanned. */
  onProgress?: (progress: ScanProgress) => void
}

const output = z.object({ scriptPubKey: z.object({ hex: z.string() }) })
const input = z.object({ txid: hexHash.optional(), vout: count.optional(), prevout: output.optional() })
const transaction = z.object({ txid: hexHash, vin: z.array(input), vout: z.array(output) })
const header = z.object({
  hash: hexHash,
  height: count,
  time: count,
  mediantime: count,
  /** -1 for a block that a reorganisation has left behind. */
  confirmations: z.int(),
  previousblockhash: hexHash.optional(),
  nextblockhash: hexHash.optional(),
})
const block = header.extend({ tx: z.array(transaction) })

type Header = z.infer<typeof header>

interface Entry {
  txid: string
  blockHash: string
  signalBytes: string
}

const CURSOR = 'cursor'
const BLOCKS_PER_CHECKPOINT = 25
const MAX_REORGANISATIONS = 10
const prefixOf = (script: string): string => `${digestBase64url('sha256', script)}/`

/**
 * Every transaction that has the form of a signal, by the scripts that it spends from, so one scan serves all DIDs.
 * An entry names its block and counts only while that block is in the best chain. Nothing is ever deleted, which
 * makes a crash, a reorganisation and a second scanner all harmless.
 */
export class SignalIndex {
  readonly #rpc: Rpc
  readonly #store: Store
  readonly #collection: string
  readonly #options: IndexOptions

  constructor(rpc: Rpc, store: Store, genesisHash: string, options: IndexOptions) {
    this.#rpc = rpc
    this.#store = store
    this.#collection = `btcr2-signals-${genesisHash}-${options.startHeight ?? 0}`
    this.#options = options
  }

  async signals(script: string): Promise<BeaconSignal[]> {
    for (let attempt = 0; attempt < MAX_REORGANISATIONS; attempt++) {
      const scanned = await this.#catchUp()
      const signals: BeaconSignal[] = []
      for (const { value } of await this.#store.list<Entry>(this.#collection, { prefix: prefixOf(script) })) {
        const found = await this.#header(value.blockHash)
        if (!found || found.confirmations < 1) continue
        const { height, time, mediantime, confirmations } = found
        const blockMetadata = { height, time, mediantime, confirmations }
        signals.push({ tx: { txid: value.txid }, signalBytes: value.signalBytes, blockMetadata })
      }
      const last = await this.#header(scanned)
      if (last && last.confirmations > 0) return signals.sort((a, b) => a.blockMetadata.height - b.blockMetadata.height)
    }
    throw new AutonymError('FETCH_FAILED', 'the chain kept being reorganised while it was being read; try again')
  }

  /** Scans to the tip, and gives the hash of the last block scanned. */
  async #catchUp(): Promise<string> {
    const tipHeight = await this.#rpc('getblockcount', [], count)
    const resumed = await this.#lastScannedInBestChain()
    let last = resumed?.hash ?? (await this.#rpc('getblockhash', [this.#options.startHeight ?? 0], hexHash))
    let next = resumed ? resumed.nextblockhash : last
    while (next) {
      const { height, nextblockhash } = await this.#scan(next)
      last = next
      next = nextblockhash
      if (!next || height % BLOCKS_PER_CHECKPOINT === 0) await this.#store.put(this.#collection, CURSOR, last)
      this.#options.onProgress?.({ height, tipHeight: Math.max(height, tipHeight) })
    }
    return last
  }

  async #lastScannedInBestChain(): Promise<Header | undefined> {
    let found = await this.#header(await this.#store.get<string>(this.#collection, CURSOR))
    while (found && found.confirmations < 1) found = await this.#header(found.previousblockhash)
    return found
  }

  async #scan(blockHash: string): Promise<Header> {
    const scanned = await this.#rpc('getblock', [blockHash, 3], block)
    for (const { txid, vin, vout } of scanned.tx) {
      const signalBytes = signalBytesOf(vout.at(-1)?.scriptPubKey.hex)
      if (!signalBytes) continue
      for (const spent of vin) {
        const script = await this.#scriptSpentBy(spent)
        if (script === undefined) continue
        const entry: Entry = { txid, blockHash, signalBytes }
        await this.#store.put(this.#collection, `${prefixOf(script)}${blockHash}/${txid}`, entry)
      }
    }
    return scanned
  }

  /** Bitcoin Core names spent outputs in a block from version 23 on. An older node must run with -txindex. */
  async #scriptSpentBy({ txid, vout, prevout }: z.infer<typeof input>): Promise<string | undefined> {
    if (prevout) return prevout.scriptPubKey.hex
    const isCoinbase = txid === undefined || vout === undefined
    if (isCoinbase) return undefined
    return (await this.#rpc('getrawtransaction', [txid, true], transaction)).vout[vout]?.scriptPubKey.hex
  }

  async #header(hash: string | undefined): Promise<Header | undefined> {
    try {
      return hash === undefined ? undefined : await this.#rpc('getblockheader', [hash], header)
    } catch (error) {
      if (error instanceof RpcError && error.rpcCode === RPC_NOT_FOUND) return undefined
      throw error
    }
  }
}
