import { schnorr } from '@noble/curves/secp256k1.js'
import { hexToBytes } from '@noble/hashes/utils.js'
import { keyAggExport, keyAggregate, Session, sortKeys } from '@scure/btc-signer/musig2.js'
import { addressOf } from '../bitcoin/address.ts'
import { type Draft, taprootMessage } from '../bitcoin/transaction.ts'
import type { Network } from '../constants.ts'

/** The n-of-n key of a cohort (BIP 327). Its address has no script path, so no signal lacks a member's consent. */
export class CohortKey {
  readonly #keys: Uint8Array[]
  readonly #internalKey: Uint8Array
  readonly address: string

  /** @param keys compressed and in hex, in any order. */
  constructor(keys: readonly string[], network: Network) {
    this.#keys = sortKeys(keys.map((key) => hexToBytes(key)))
    this.#internalKey = keyAggExport(keyAggregate(this.#keys))
    this.address = addressOf(this.#internalKey, 'p2tr', network)
  }

  /** The signing of a draft's one input. Members are numbered in the order of their sorted keys. */
  session(draft: Draft, aggregateNonce: Uint8Array): Session {
    const tweak = schnorr.utils.taggedHash('TapTweak', this.#internalKey)
    return new Session(aggregateNonce, this.#keys, taprootMessage(draft, 0), [tweak], [true])
  }
}
