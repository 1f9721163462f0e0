import { z } from 'zod'
import { AutonymError } from '../../../core/errors.ts'
import { type Chain, hexData, quantity, toQuantity } from './chain.ts'
import { decodeEvent, type RegistryEvent, readRegistry } from './registry.ts'

/** Every block with a change costs a request, and anyone can make a DID with many. */
const MAX_BLOCKS = 1000
const MAX_HEX_DIGITS = 8 * 1024 * 1024

const logs = z.array(
  z.object({
    address: hexData,
    topics: z.array(hexData),
    data: hexData,
    blockNumber: quantity,
    logIndex: quantity,
    removed: z.boolean().nullish(),
  }),
)

/** The events of one identity in one block. */
export interface Version {
  block: number
  events: RegistryEvent[]
}

/** Follows `previousChange` from the last change to the first. Gives the oldest first. */
export async function readHistory(chain: Chain, identity: string): Promise<Version[]> {
  let [block] = await Promise.all([readRegistry(chain, 'changed', identity), chain.checkChainId()])
  const history: Version[] = []
  let digits = 0
  while (block > 0n) {
    const found = await logsOf(chain, identity, block)
    const events = found.flatMap((log) => decodeEvent(log) ?? [])
    const [first, ...later] = events
    // A node that has pruned its logs answers with an empty list, which would hide a revocation.
    const isWhole = events.length === found.length && later.every(({ previousChange }) => previousChange === block)
    if (!first || first.previousChange >= block || !isWhole) {
      throw chain.endpoint.failure(`lacks registry events of block ${block}; did:ethr needs a node that keeps all logs`)
    }
    history.push({ block: Number(block), events })
    for (const { data } of found) digits += data.length
    if (history.length > MAX_BLOCKS || digits > MAX_HEX_DIGITS) {
      throw new AutonymError('LIMIT_EXCEEDED', `a did:ethr history must be within ${MAX_BLOCKS} blocks and 4 MiB`)
    }
    block = first.previousChange
  }
  return history.reverse()
}

async function logsOf(chain: Chain, identity: string, block: bigint): Promise<z.infer<typeof logs>> {
  const { registry } = chain.network
  const topic = `0x${identity.slice(2).toLowerCase().padStart(64, '0')}`
  const filter = { address: registry, topics: [null, topic], fromBlock: toQuantity(block), toBlock: toQuantity(block) }
  return (await chain.call('eth_getLogs', [filter], logs))
    .filter((log) => log.address.toLowerCase() === registry && log.topics[1]?.toLowerCase() === topic)
    .filter((log) => log.blockNumber === block && !log.removed)
    .sort((left, right) => Number(left.logIndex - right.logIndex))
}
