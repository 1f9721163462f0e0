import { secp256k1 } from '@noble/curves/secp256k1.js'
import { equalBytes } from '@noble/curves/utils.js'
import { hexToBytes } from '@noble/hashes/utils.js'
import { base64 } from '@scure/base'
import { p2pkh, SigHash, Transaction } from '@scure/btc-signer'
import { digest } from '../../../../core/bytes.ts'
import { publicKeyToBytes } from '../../../../keys/raw.ts'
import type { Signer } from '../../../../keys/signer.ts'
import { type Network, SIGNAL_SCRIPT_PREFIX } from '../constants.ts'
import { failingAs } from '../faults.ts'
import { addressOf, kindOf, scriptOf } from './address.ts'
import { type Payment, totalOf } from './plan.ts'
import { legacyPreimage, segwitPreimage } from './sighash.ts'

/** A signal before it is signed, as plain JSON. The same draft always gives the same transaction. */
export interface Draft extends Payment {
  signalBytes: string
}

export interface SignedTransaction {
  txid: string
  hex: string
}

/** Opts in to replacement (BIP 125), so that the fee can be raised. */
const REPLACEABLE = 0xfffffffd
const TRANSACTION_OPTIONS = { allowUnknownOutputs: true }

function build({ address, network, inputs, fee, signalBytes }: Draft, tapInternalKey?: Uint8Array): Transaction {
  const script = scriptOf(address, network)
  const isSegwit = kindOf(script) !== 'p2pkh'
  const transaction = new Transaction(TRANSACTION_OPTIONS)
  for (const { txid, vout, value, previous } of inputs) {
    transaction.addInput({
      txid,
      index: vout,
      sequence: REPLACEABLE,
      ...(previous && { nonWitnessUtxo: hexToBytes(previous) }),
      ...(isSegwit && { witnessUtxo: { script, amount: BigInt(value) } }),
      ...(tapInternalKey && { tapInternalKey }),
    })
  }
  const change = totalOf(inputs) - fee
  if (change > 0) transaction.addOutput({ script, amount: BigInt(change) })
  transaction.addOutput({ script: hexToBytes(SIGNAL_SCRIPT_PREFIX + signalBytes), amount: 0n })
  return transaction
}

/** What a key-path spend signs for an input (BIP 341). It covers the script and amount of every input. */
export function taprootMessage(draft: Draft, index: number): Uint8Array {
  const script = scriptOf(draft.address, draft.network)
  const [scripts, amounts] = [draft.inputs.map(() => script), draft.inputs.map(({ value }) => BigInt(value))]
  return build(draft).preimageWitnessV1(index, scripts, SigHash.DEFAULT, amounts)
}

export function canSpend({ alg, publicJwk }: Signer, address: string, network: Network): boolean {
  if (alg !== 'BIP340' && alg !== 'ES256K') return false
  const key = publicKeyToBytes(publicJwk)
  if (alg === 'ES256K')
    return addressOf(key, 'p2pkh', network) === address || addressOf(key, 'p2wpkh', network) === address
  return equalBytes(scriptOf(address, network), Uint8Array.of(0x51, 32, ...key.subarray(1)))
}

/** @param signer one that `canSpend` from the address. */
export async function signDraft(draft: Draft, signer: Signer): Promise<SignedTransaction> {
  const kind = kindOf(scriptOf(draft.address, draft.network))
  if (kind === 'p2tr') {
    return withTaprootSignatures(
      draft,
      await Promise.all(draft.inputs.map((_, at) => signer.sign(taprootMessage(draft, at)))),
    )
  }
  const transaction = build(draft)
  const key = publicKeyToBytes(signer.publicJwk)
  const { script } = p2pkh(key)
  for (const [index, { value }] of draft.inputs.entries()) {
    const preimage =
      kind === 'p2pkh' ? legacyPreimage(transaction, index, script) : segwitPreimage(transaction, index, script, value)
    const der = secp256k1.Signature.fromBytes(await signer.sign(digest('sha256', preimage))).toBytes('der')
    transaction.updateInput(index, { partialSig: [[key, Uint8Array.of(...der, SigHash.ALL)]] }, true)
  }
  return finish(transaction)
}

export function withTaprootSignatures(draft: Draft, signatures: readonly Uint8Array[]): SignedTransaction {
  const transaction = build(draft)
  for (const [index, tapKeySig] of signatures.entries()) transaction.updateInput(index, { tapKeySig }, true)
  return finish(transaction)
}

function finish(transaction: Transaction): SignedTransaction {
  if (!transaction.isFinal) transaction.finalize()
  return { txid: transaction.id, hex: transaction.hex }
}

/**
 * The draft as a PSBT (BIP 174) in base64.
 *
 * @param knownKeys compressed keys, among which the internal key of a P2TR address is looked for.
 */
export function toPsbt(draft: Draft, knownKeys: readonly Uint8Array[]): string {
  const internalKey = knownKeys.find((key) => addressOf(key, 'p2tr', draft.network) === draft.address)
  return base64.encode(build(draft, internalKey?.subarray(1)).toPSBT(0))
}

/** Takes back a PSBT only if it is still the draft, with nothing but signatures added. */
export function fromSignedPsbt(draft: Draft, psbt: string | Uint8Array): SignedTransaction {
  return failingAs('MALFORMED', 'the signed PSBT', () => {
    const bytes = typeof psbt === 'string' ? base64.decode(psbt.replace(/\s/g, '')) : psbt
    const transaction = Transaction.fromPSBT(bytes, TRANSACTION_OPTIONS)
    if (!equalBytes(transaction.unsignedTx, build(draft).unsignedTx)) {
      throw new Error('it must be the transaction that was last handed out')
    }
    return finish(transaction)
  })
}
