import { z } from 'zod'
import { AutonymError, quote } from '../../../core/errors.ts'
import { parseWith } from '../../../core/schema.ts'
import type { Endpoint } from '../ledger-endpoint.ts'
import type { EthrNetwork } from '../ledgers.ts'

export const hexData = z.string().regex(/^0x[0-9a-fA-F]*$/, 'expected hex')
export const quantity = z
  .string()
  .regex(/^0x[0-9a-fA-F]{1,64}$/, 'expected a number in hex')
  .transform(BigInt)

/** Twelve digits of seconds would pass what a Date can hold. */
const timestamp = quantity.transform(Number).pipe(z.number().max(1e11))
const block = z.object({ timestamp, baseFeePerGas: quantity.nullish() }).nullable()

export const toQuantity = (value: number | bigint): string => `0x${value.toString(16)}`

/** For these an error is the chain's verdict on a transaction, not a failure of the node. */
const VERDICTS = new Set(['eth_estimateGas', 'eth_sendRawTransaction'])

/** One network, through the Ethereum JSON-RPC interface of its node. */
export class Chain {
  readonly network: EthrNetwork & { registry: string }
  readonly endpoint: Endpoint

  constructor(network: Chain['network'], endpoint: Endpoint) {
    this.network = network
    this.endpoint = endpoint
  }

  async call<T>(method: string, params: unknown[], schema: z.ZodType<T>): Promise<T> {
    const { origin } = this.endpoint
    const { result, error } = await this.endpoint.call(method, params)
    if (!error) return parseWith(schema, result, `the answer of ${origin} to ${method}`, 'FETCH_FAILED')
    if (!VERDICTS.has(method)) throw this.endpoint.failure(`could not answer ${method}`, error.message)
    throw new AutonymError('TRANSACTION_REJECTED', `${origin} refused the transaction: ${quote(error.message)}`)
  }

  /** The same registry address exists on many chains, so a node of the wrong one would show an untouched DID. */
  async checkChainId(): Promise<void> {
    const served = await this.call('eth_chainId', [], quantity)
    const { chainId } = this.network
    if (served === BigInt(chainId)) return
    const message = `ethr.networks gives ${this.endpoint.origin} for chain ${chainId}, but it serves chain ${served}`
    throw new AutonymError('INVALID_CONFIGURATION', message)
  }

  /** Null for a block that does not exist yet. */
  block(height: number | 'latest'): Promise<z.infer<typeof block>> {
    return this.call('eth_getBlockByNumber', [height === 'latest' ? height : toQuantity(height), false], block)
  }

  async timeOf(height: number): Promise<number> {
    const found = await this.block(height)
    if (!found) throw this.endpoint.failure(`does not have block ${height}`)
    return found.timestamp
  }
}
