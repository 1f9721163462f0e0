import { z } from 'zod'
import { AutonymError, quote } from '../../../../core/errors.ts'
import type { BeaconSignal } from '../beacon.ts'
import type { Network } from '../constants.ts'

/** An unspent output of a mined transaction. Amounts are in satoshis, here and throughout. */
export interface Coin {
  txid: string
  vout: number
  value: number
  height: number
  confirmations: number
}

/** A view of the Bitcoin network. It is trusted to leave no signal out. */
export interface Chain {
  /** Every mined signal of an address. Refuses a network that it does not follow. */
  signals(address: string, network: Network): Promise<BeaconSignal[]>
  /** Leaves out what an unconfirmed transaction spends. */
  coins(address: string, network: Network): Promise<Coin[]>
  /** Whether an unconfirmed transaction spends from an address. */
  isSpending(address: string, network: Network): Promise<boolean>
  /** The transaction that made a coin, in hex. */
  transactionOf(coin: Coin): Promise<string>
  /** Satoshis per virtual byte for about six blocks, if there is an estimate. */
  feeRate(): Promise<number | undefined>
  /** A transaction that the network knows already is no failure. A refusal is TRANSACTION_REJECTED. */
  broadcast(transactionHex: string): Promise<void>
}

export const FEE_TARGET_BLOCKS = 6
export const hexHash = z.string().regex(/^[0-9a-f]{64}$/)
export const count = z.int().nonnegative()

const ALREADY_KNOWN = /txn-already-(known|in-mempool)|already in (the )?(block ?chain|utxo set)/i

/** Reads a node's reason for not taking a transaction. */
export function throwUnlessKnown(reason: string): void {
  if (ALREADY_KNOWN.test(reason)) return
  throw new AutonymError('TRANSACTION_REJECTED', `the node refused the transaction: ${quote(reason)}`)
}

// Every signet has the same first block, so signet and mutinynet cannot be told apart by it.
const SIGNET_GENESIS = '00000008819873e925422c1ff0f99f7cc9bbb232af63a077a480a3633bee1ef6'
const GENESIS_BLOCKS: Record<Network, string> = {
  bitcoin: '000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f',
  signet: SIGNET_GENESIS,
  regtest: '0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206',
  testnet3: '000000000933ea01ad0ee984209779baaec3ced90fa3f408719526f8d77f4943',
  testnet4: '00000000da84f2bafbbc53dee25a72ae507ff4914b867c565be350b0da8bf043',
  mutinynet: SIGNET_GENESIS,
}

/** The test networks share their addresses. On the wrong one a DID would seem never to have been updated. */
export function checkGenesisBlock(hash: string, network: Network): void {
  const followed = Object.entries(GENESIS_BLOCKS).find(([, known]) => known === hash)?.[0]
  if (hash === GENESIS_BLOCKS[network] || (!followed && network === 'regtest')) return
  const other = followed ?? 'an unknown chain'
  throw new AutonymError('ENDPOINT_NOT_CONFIGURED', `the DID is on ${network}, but the chain source follows ${other}`)
}
