import { hkdf } from '@noble/hashes/hkdf.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { toBytes } from '../../../core/bytes.ts'
import { randomBytes } from '../../../core/random.ts'
import { deriveKey, type HdCurve } from '../../../keys/hd.ts'
import { jwkThumbprint, type PrivateJwk } from '../../../keys/jwk.ts'
import { phraseFromEntropy, phraseToEntropy, phraseToSeed } from '../../../keys/phrase.ts'
import { createSigner, type Signer } from '../../../keys/signer.ts'

/** "idm" in ASCII. */
const PURPOSE = 0x69646d
const BRANCHES = { authority: 0, agreement: 1, webvh: 2, ipid: 3, btcr2: 4, key: 5 }

/** Twelve words: 128 bits, as strong as the curves that it gives keys for. */
export function generateRecoveryPhrase(): string {
  return phraseFromEntropy(randomBytes(16))
}

/** Everything that follows from a recovery phrase. It is made for one operation and never stored. */
export class RecoveryKeys {
  readonly phrase: string
  /** Signs the roster of devices. */
  readonly authority: Signer
  readonly mailbox: string
  readonly #seed: Uint8Array

  constructor(phrase: string) {
    this.phrase = phraseFromEntropy(phraseToEntropy(phrase))
    this.#seed = phraseToSeed(this.phrase)
    this.authority = createSigner(this.key('authority', 'P-256'))
    this.mailbox = jwkThumbprint(this.authority.publicJwk)
  }

  /** Every step is hardened, so no key leads to another or back to the phrase. */
  key(branch: keyof typeof BRANCHES, curve: HdCurve, index = 0): PrivateJwk {
    return deriveKey(this.#seed, curve, `m/${PURPOSE}'/${BRANCHES[branch]}'/${index}'`)
  }

  /** The phrase of the `Wallet` that holds the credentials. Devices keep it, so it comes through a one-way function. */
  get holderPhrase(): string {
    return phraseFromEntropy(hkdf(sha256, this.#seed, undefined, toBytes('autonym holder keys'), 32))
  }
}
