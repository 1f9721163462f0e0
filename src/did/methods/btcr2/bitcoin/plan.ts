import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js'
import { RawTx } from '@scure/btc-signer'
import { equalBytes, sha256x2 } from '@scure/btc-signer/utils.js'
import { AutonymError } from '../../../../core/errors.ts'
import type { Chain, Coin } from '../chain/chain.ts'
import type { Network } from '../constants.ts'
import { failingAs } from '../faults.ts'
import { type AddressKind, kindOf, scriptOf } from './address.ts'

export interface FeeOptions {
  /** Satoshis per virtual byte. Default: the chain source's estimate for six blocks. */
  feeRate?: number
  /** No transaction pays more than this, in satoshis. Default: 25,000. */
  maxFee?: number
}

export interface Input extends Pick<Coin, 'txid' | 'vout' | 'value'> {
  /** The transaction that made the coin, in hex and without witnesses. */
  previous?: string
}

/** Everything about a signal's transaction but its 32 bytes. What the fee leaves goes back to the address. */
export interface Payment {
  network: Network
  address: string
  inputs: Input[]
  fee: number
}

interface PlanOptions extends FeeOptions {
  /** An unconfirmed payment to outbid (BIP 125). */
  replaces?: Payment
  maxInputs?: number
}

const DEFAULT_MAX_FEE = 25_000
const MIN_FEE_RATE = 1
/** No standard output of this size is dust. */
const DUST = 546
const COINBASE_MATURITY = 100

// Virtual bytes with the longest low-S signature.
const INPUT_SIZES: Record<AddressKind, number> = { p2pkh: 148, p2wpkh: 68, p2tr: 57.5 }
const CHANGE_SIZES: Record<AddressKind, number> = { p2pkh: 34, p2wpkh: 31, p2tr: 43 }
const SIGNAL_OUTPUT_SIZE = 43

function virtualSize(kind: AddressKind, inputs: number): number {
  const frame = kind === 'p2pkh' ? 10 : 10.5
  return Math.ceil(frame + inputs * INPUT_SIZES[kind] + CHANGE_SIZES[kind] + SIGNAL_OUTPUT_SIZE)
}

export const totalOf = (inputs: readonly Input[]): number => inputs.reduce((sum, { value }) => sum + value, 0)

export function checkFee(fee: number, { maxFee = DEFAULT_MAX_FEE }: FeeOptions): void {
  if (!(maxFee >= 0)) throw new AutonymError('INVALID_ARGUMENT', 'maxFee must be a number of satoshis')
  if (fee > maxFee) {
    throw new AutonymError(
      'FEE_TOO_HIGH',
      `the fee would be ${fee} satoshis, over the cap of ${maxFee} (maxFee, --max-fee)`,
    )
  }
}

async function feeRateOf(chain: Chain, network: Network, { feeRate }: FeeOptions): Promise<number> {
  if (feeRate !== undefined) {
    if (Number.isFinite(feeRate) && feeRate > 0) return feeRate
    throw new AutonymError('INVALID_ARGUMENT', 'feeRate must be a positive number of satoshis per virtual byte')
  }
  const estimate = await chain.feeRate()
  if (estimate !== undefined || network !== 'bitcoin') return Math.max(estimate ?? 0, MIN_FEE_RATE)
  throw new AutonymError('FETCH_FAILED', 'the chain source has no fee estimate; set feeRate (--fee-rate)')
}

/** Chooses coins, the largest first, until they cover the fee. */
export async function planPayment(
  chain: Chain,
  address: string,
  network: Network,
  options: PlanOptions,
): Promise<Payment> {
  const { replaces, maxInputs = 50 } = options
  const script = scriptOf(address, network)
  const kind = kindOf(script)
  const asked = await feeRateOf(chain, network, options)
  const outbid = replaces ? replaces.fee / virtualSize(kind, replaces.inputs.length) + MIN_FEE_RATE : 0
  const rate = Math.max(asked, outbid)
  const feeFor = (inputCount: number): number => Math.ceil(rate * virtualSize(kind, inputCount))
  checkFee(feeFor(1), options)

  const inputs = [...(replaces?.inputs ?? [])]
  const isCovered = (): boolean => totalOf(inputs) >= feeFor(inputs.length)
  for (const coin of (await chain.coins(address, network)).toSorted((a, b) => b.value - a.value)) {
    if (isCovered() || inputs.length >= maxInputs || coin.value <= rate * INPUT_SIZES[kind]) break
    if (inputs.some(({ txid, vout }) => txid === coin.txid && vout === coin.vout)) continue
    const input = await spendable(chain, coin, script)
    if (input) inputs.push(input)
  }
  const total = totalOf(inputs)
  if (!isCovered()) {
    const short = inputs.length < maxInputs ? feeFor(inputs.length + 1) - total : feeFor(inputs.length)
    const basis = `it has ${total} confirmed and spendable, and the fee rate is ${Number(rate.toFixed(2))} sat/vB`
    throw new AutonymError('INSUFFICIENT_FUNDS', `the beacon address ${address} needs ${short} more satoshis: ${basis}`)
  }
  const fee = total - feeFor(inputs.length) < DUST ? total : feeFor(inputs.length)
  checkFee(fee, options)
  return { network, address, inputs, fee }
}

/** A P2PKH signature does not cover the amount, so a source that understated it would turn the change into fee. */
async function spendable(chain: Chain, coin: Coin, script: Uint8Array): Promise<Input | undefined> {
  const { txid, vout, value, confirmations } = coin
  const hex = await chain.transactionOf(coin)
  const decoded = failingAs('FETCH_FAILED', `the transaction ${txid}`, () => RawTx.decode(hexToBytes(hex)))
  const previous = RawTx.encode({ ...decoded, segwitFlag: false, witnesses: undefined })
  const output = decoded.outputs[vout]
  const isGenuine = bytesToHex(sha256x2(previous).reverse()) === txid
  if (!isGenuine || output?.amount !== BigInt(value) || !equalBytes(output.script, script)) {
    throw new AutonymError('FETCH_FAILED', `the chain source gave a coin that the transaction ${txid} does not make`)
  }
  const isCoinbase = decoded.inputs[0]?.txid.every((byte: number) => byte === 0)
  if (isCoinbase && confirmations < COINBASE_MATURITY) return undefined
  return { txid, vout, value, previous: bytesToHex(previous) }
}
