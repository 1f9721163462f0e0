import { AutonymError, quote } from '../core/errors.ts'
import { randomBelow } from '../core/random.ts'
import { ALGORITHM_OF_CURVE } from '../keys/algorithms.ts'
import { deriveKey } from '../keys/hd.ts'
import type { Identity } from '../keys/identity.ts'
import { phraseToSeed } from '../keys/phrase.ts'
import { createSigner, type Signer } from '../keys/signer.ts'
import { pairwiseSubject } from '../protocols/siop/subject.ts'

/** "aut" in ASCII. A purpose of our own keeps these keys apart from any coins held under the same phrase. */
const PURPOSE = 0x617574
const CURVES = ['P-256', 'Ed25519', 'secp256k1'] as const

export type WalletCurve = (typeof CURVES)[number]

/** All that is needed, besides the phrase, to get a key back. */
export interface KeyPlace {
  curve: WalletCurve
  path: string
  /** Where it is not the usual one of the curve. */
  alg?: string
}

export function accountKey(account: number, curve: WalletCurve): KeyPlace {
  if (!CURVES.includes(curve))
    throw new AutonymError('INVALID_ARGUMENT', `curve must be one of ${CURVES.join(', ')}, not ${quote(curve)}`)
  return { curve, path: `m/${PURPOSE}'/${account}'/0'` }
}

/**
 * A key that no other credential has, for the first of our curves that the issuer takes. The last steps are random:
 * a counter would start again after a restore, and link new credentials to old ones.
 */
export function freshHolderKey(account: number, algorithms: readonly unknown[]): KeyPlace {
  const path = `m/${PURPOSE}'/${account}'/1'/${randomBelow(2 ** 31)}'/${randomBelow(2 ** 31)}'`
  const curve = CURVES.find((candidate) => algorithms.includes(ALGORITHM_OF_CURVE[candidate]))
  if (curve) return { curve, path }
  if (algorithms.includes('Ed25519')) return { curve: 'Ed25519', path, alg: 'Ed25519' }
  throw new AutonymError(
    'UNSUPPORTED_ALGORITHM',
    `the issuer takes keys for ${quote(algorithms)}; the wallet has ES256, EdDSA and ES256K`,
  )
}

/** Derives every key of a wallet from its phrase. */
export class Keyring {
  readonly #seed: Uint8Array

  constructor(phrase: string) {
    this.#seed = phraseToSeed(phrase)
  }

  signer({ curve, path, alg }: KeyPlace): Signer {
    return createSigner(deriveKey(this.#seed, curve, path), alg)
  }

  /** Who an account is to one client. The phrase and the account's number bring it back. */
  pairwise(request: Parameters<typeof pairwiseSubject>[0], account: number): Promise<Identity> {
    return pairwiseSubject(request, { seed: this.#seed, persona: `account ${account}` })
  }
}
