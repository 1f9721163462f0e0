import { keccak_256 } from '@noble/hashes/sha3.js'
import { ethHex, Transaction, type TxType, weieth } from 'micro-eth-signer'
import { z } from 'zod'
import { AutonymError, hasCode } from '../../../core/errors.ts'
import { pause } from '../../../core/time.ts'
import type { Account } from './account.ts'
import { type Chain, hexData, quantity } from './chain.ts'

const DEFAULT_MAX_FEE = '0.01'
const DEFAULT_WAIT_SECONDS = 180
const POLL_MILLISECONDS = { first: 50, longest: 2000 }

const receipt = z.object({ status: quantity, blockNumber: quantity }).nullable()

export interface EthrReceipt {
  transactionHash: string
  /** The number of the block, which is the `versionId` of the changed document. */
  versionId: string
}

/** Calls the registry from an account and waits until the call is mined. */
export async function transact(chain: Chain, account: Account, data: string): Promise<EthrReceipt> {
  const unsigned = await prepare(chain, account.address, data)
  await checkCost(chain, account.address, unsigned.fee)
  const signature = await account.sign(keccak_256(unsigned.toBytes({ includeSignature: false })))
  const signed = new Transaction(unsigned.type, { ...unsigned.raw, ...signature }, { strict: false }).toBytes()
  await chain.call('eth_sendRawTransaction', [ethHex.encode(signed)], hexData)
  return waitUntilMined(chain, ethHex.encode(keccak_256(signed)))
}

async function prepare(chain: Chain, from: string, data: string): Promise<InstanceType<typeof Transaction<TxType>>> {
  const { registry: to, chainId } = chain.network
  const [gas, nonce, gasPrice, latest] = await Promise.all([
    chain.call('eth_estimateGas', [{ from, to, data }], quantity),
    chain.call('eth_getTransactionCount', [from, 'pending'], quantity),
    chain.call('eth_gasPrice', [], quantity),
    chain.block('latest'),
  ])
  const common = { to, data, nonce, value: 0n, chainId: BigInt(chainId), gasLimit: (gas * 5n) / 4n }
  const baseFee = latest?.baseFeePerGas
  if (typeof baseFee !== 'bigint') return Transaction.prepare({ type: 'legacy', ...common, gasPrice }, false)
  // Twice the base fee outlasts six full blocks (EIP-1559). What is not needed is not charged.
  const tip = gasPrice > baseFee ? gasPrice - baseFee : 0n
  return Transaction.prepare({ ...common, maxPriorityFeePerGas: tip, maxFeePerGas: 2n * baseFee + tip }, false)
}

async function checkCost(chain: Chain, from: string, fee: bigint): Promise<void> {
  const { maxFee = DEFAULT_MAX_FEE } = chain.network
  const cost = `the transaction may cost up to ${weieth.encode(fee)}`
  if (fee > weieth.decode(maxFee)) {
    throw new AutonymError('FEE_TOO_HIGH', `${cost}, and maxFee in ethr.networks is ${maxFee}`)
  }
  const balance = await chain.call('eth_getBalance', [from, 'latest'], quantity)
  if (balance < fee) throw new AutonymError('INSUFFICIENT_FUNDS', `${cost}, and ${from} has ${weieth.encode(balance)}`)
}

async function waitUntilMined(chain: Chain, transactionHash: string): Promise<EthrReceipt> {
  const { waitSeconds = DEFAULT_WAIT_SECONDS } = chain.network
  const deadline = Date.now() + waitSeconds * 1000
  for (let wait = POLL_MILLISECONDS.first; ; wait = Math.min(2 * wait, POLL_MILLISECONDS.longest)) {
    const mined = await chain.call('eth_getTransactionReceipt', [transactionHash], receipt).catch((error: unknown) => {
      // The transaction is out, so one lost answer is no reason to report that it failed.
      if (hasCode(error, 'FETCH_FAILED')) return null
      throw error
    })
    if (mined?.status === 1n) return { transactionHash, versionId: String(mined.blockNumber) }
    if (mined) throw new AutonymError('TRANSACTION_REJECTED', `the registry reverted transaction ${transactionHash}`)
    if (Date.now() >= deadline) {
      const message = `transaction ${transactionHash} was sent, and not seen in a block within ${waitSeconds} seconds`
      throw new AutonymError('TIMEOUT', `${message}; it may still take effect`)
    }
    await pause(wait)
  }
}
