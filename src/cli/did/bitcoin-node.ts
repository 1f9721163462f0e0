import { join } from 'node:path'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { readUserText } from '../../core/files.node.ts'
import { BitcoinCoreChain } from '../../did/methods/btcr2/chain/bitcoin-core.ts'
import type { ScanProgress } from '../../did/methods/btcr2/chain/signal-index.ts'
import { dataFolder } from '../../storage/home.node.ts'
import { SqliteStore } from '../../storage/sqlite.ts'
import { note } from '../output.ts'

const PROGRESS_MILLISECONDS = 2000

interface NodeFlags {
  rpcCookie?: string
  startHeight?: number
}

/** The index has a file of its own, which can be deleted without loss. It stays open until the process ends. */
export async function openBitcoinNode(
  url: string,
  flags: NodeFlags,
  network: NetworkOptions,
): Promise<BitcoinCoreChain> {
  return new BitcoinCoreChain(url, {
    ...network,
    credentials: flags.rpcCookie === undefined ? undefined : (await readUserText(flags.rpcCookie)).trim(),
    startHeight: flags.startHeight,
    store: new SqliteStore(join(dataFolder(), 'bitcoin-index.db')),
    onProgress: progressNotes(),
  })
}

function progressNotes(): (progress: ScanProgress) => void {
  let lastShown = 0
  return ({ height, tipHeight }) => {
    if (height < tipHeight && Date.now() - lastShown < PROGRESS_MILLISECONDS) return
    lastShown = Date.now()
    note(`Indexed block ${height} of ${tipHeight}`)
  }
}
