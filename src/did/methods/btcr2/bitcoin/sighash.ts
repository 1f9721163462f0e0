import { concatBytes } from '@noble/hashes/utils.js'
import { RawTx, SigHash, type Transaction } from '@scure/btc-signer'
import { RawOutput, VarBytes } from '@scure/btc-signer/script.js'
import { sha256x2 } from '@scure/btc-signer/utils.js'

// ECDSA in Bitcoin signs SHA-256 applied twice. A Signer applies it once itself, and the library gives out only the
// finished digest, so the bytes under the two hashes are laid out here. Both forms are for SIGHASH_ALL.

function littleEndian(value: number | bigint, length: 4 | 8): Uint8Array {
  const bytes = new Uint8Array(8)
  new DataView(bytes.buffer).setBigUint64(0, BigInt(value), true)
  return bytes.subarray(0, length)
}

export function legacyPreimage(transaction: Transaction, index: number, script: Uint8Array): Uint8Array {
  const raw = RawTx.decode(transaction.unsignedTx)
  const inputs = raw.inputs.map((input, at) => (at === index ? { ...input, finalScriptSig: script } : input))
  return concatBytes(RawTx.encode({ ...raw, inputs }), littleEndian(SigHash.ALL, 4))
}

/** BIP 143. */
export function segwitPreimage(
  transaction: Transaction,
  index: number,
  scriptCode: Uint8Array,
  value: number,
): Uint8Array {
  const { version, inputs, outputs, lockTime } = RawTx.decode(transaction.unsignedTx)
  const outpoints = inputs.map((input) => concatBytes(input.txid.toReversed(), littleEndian(input.index, 4)))
  const sequences = inputs.map(({ sequence }) => littleEndian(sequence, 4))
  return concatBytes(
    littleEndian(version, 4),
    sha256x2(...outpoints),
    sha256x2(...sequences),
    outpoints[index] as Uint8Array,
    VarBytes.encode(scriptCode),
    littleEndian(value, 8),
    sequences[index] as Uint8Array,
    sha256x2(...outputs.map((output) => RawOutput.encode(output))),
    littleEndian(lockTime, 4),
    littleEndian(SigHash.ALL, 4),
  )
}
