import { entropyToMnemonic, mnemonicToEntropy, mnemonicToSeedSync } from '@scure/bip39'
import { wordlist as english } from '@scure/bip39/wordlists/english.js'
import { AutonymError } from '../core/errors.ts'
import { randomBytes } from '../core/random.ts'

export interface PhraseOptions {
  /** A BIP-39 word list. Default: English. */
  wordlist?: string[]
}

const WORD_COUNTS = [12, 15, 18, 21, 24]

/** A new BIP-39 phrase of 24 words. */
export function generatePhrase(options?: PhraseOptions): string {
  return phraseFromEntropy(randomBytes(32), options)
}

export function phraseFromEntropy(entropy: Uint8Array, { wordlist = english }: PhraseOptions = {}): string {
  if (!WORD_COUNTS.includes(entropy.length * 0.75)) {
    throw new AutonymError('INVALID_ARGUMENT', `the entropy must be 16, 20, 24, 28 or 32 bytes, not ${entropy.length}`)
  }
  return entropyToMnemonic(entropy, wordlist)
}

/** Takes a phrase in any case and spacing. An error gives the position of a wrong word, never the word. */
export function phraseToEntropy(phrase: string, { wordlist = english }: PhraseOptions = {}): Uint8Array {
  if (typeof phrase !== 'string') throw new AutonymError('INVALID_PHRASE', 'the phrase must be one string of words')
  const words = phrase
    .normalize('NFKD')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)
  if (!WORD_COUNTS.includes(words.length)) {
    throw new AutonymError('INVALID_PHRASE', `the phrase must have 12, 15, 18, 21 or 24 words, not ${words.length}`)
  }
  const unknown = words.findIndex((word) => !wordlist.includes(word))
  if (unknown >= 0) throw new AutonymError('INVALID_PHRASE', `word ${unknown + 1} of the phrase is not a BIP-39 word`)
  try {
    return mnemonicToEntropy(words.join(' '), wordlist)
  } catch {
    throw new AutonymError('INVALID_PHRASE', 'the checksum of the phrase fails: a word is wrong or out of order')
  }
}

/** The 64-byte seed. `password` is BIP-39's optional extra word, not the passphrase that locks a wallet. */
export function phraseToSeed(phrase: string, options: PhraseOptions & { password?: string } = {}): Uint8Array {
  return mnemonicToSeedSync(phraseFromEntropy(phraseToEntropy(phrase, options), options), options.password)
}
