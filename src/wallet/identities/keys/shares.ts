import { equalBytes } from '@noble/curves/utils.js'
import { concatBytes } from '@noble/hashes/utils.js'
import { bech32m } from '@scure/base'
import { decodeUtf8, digest, toBytes } from '../../../core/bytes.ts'
import { AutonymError } from '../../../core/errors.ts'
import { randomBytes } from '../../../core/random.ts'
import { phraseFromEntropy, phraseToEntropy } from '../../../keys/phrase.ts'
import { IDENTITY_METHODS, type IdentityMethod } from '../../../protocols/relay/roster.ts'

// A share is bech32m, whose alphabet has no look-alikes and whose checksum catches typing errors, of:
//   version, threshold, 4 bytes that tell one split from another, method, length of the point, point, server URL.
// The secret is the phrase's entropy and a digest, since Shamir's scheme gives a wrong answer to wrong shares.

const PREFIX = 'share'
const VERSION = 1
const HEAD_BYTES = 8
const CHECK_BYTES = 4
const MAX_SHARES = 16
const MAX_LENGTH = 1023

/** The recovery phrase, or enough of its shares. */
export type RecoverySecret = string | readonly string[]

/** Where to look for the identity. */
export interface Whereabouts {
  method: IdentityMethod
  server?: string
}

interface Share extends Whereabouts {
  threshold: number
  split: string
  point: Uint8Array
}

/** It covers the whereabouts too, so that the keeper of one share cannot send a recovery to a server of their own. */
function checkOf(entropy: Uint8Array, { method, server = '' }: Whereabouts): Uint8Array {
  return digest('sha256', concatBytes(entropy, toBytes(`${method} ${server}`))).subarray(0, CHECK_BYTES)
}

export async function splitPhrase(
  phrase: string,
  where: Whereabouts,
  threshold: number,
  count: number,
): Promise<string[]> {
  if (![threshold, count].every(Number.isInteger) || threshold < 2 || count < threshold || count > MAX_SHARES) {
    throw new AutonymError('INVALID_ARGUMENT', `threshold must be from 2 to count, and count at most ${MAX_SHARES}`)
  }
  const { split } = await import('shamir-secret-sharing')
  const entropy = phraseToEntropy(phrase)
  const head = Uint8Array.of(VERSION, threshold, ...randomBytes(4), IDENTITY_METHODS.indexOf(where.method))
  return (await split(concatBytes(entropy, checkOf(entropy, where)), count, threshold)).map((point) => {
    const bytes = concatBytes(head, Uint8Array.of(point.length), point, toBytes(where.server ?? ''))
    return bech32m.encode(PREFIX, bech32m.toWords(bytes), MAX_LENGTH)
  })
}

/** Takes a share in any case and spacing. An error gives its position, never its text. */
function parseShare(text: string, index: number): Share {
  const decoded = bech32m.decodeUnsafe(String(text).replace(/[\s-]/g, '').toLowerCase(), MAX_LENGTH)
  const bytes = decoded && decoded.prefix === PREFIX && bech32m.fromWordsUnsafe(decoded.words)
  if (!bytes) throw new AutonymError('INVALID_PHRASE', `share ${index + 1} is mistyped or incomplete`)
  const [version, threshold = 0, , , , , code = 0, length = 0] = bytes
  const method = IDENTITY_METHODS[code]
  if (version !== VERSION || !method) {
    throw new AutonymError('UNSUPPORTED', `share ${index + 1} was made by a newer release; upgrade Autonym`)
  }
  const point = bytes.slice(HEAD_BYTES, HEAD_BYTES + length)
  const server = decodeUtf8(bytes.subarray(HEAD_BYTES + length), 'a share') || undefined
  return { threshold, split: bytes.subarray(0, HEAD_BYTES).join(), point, method, server }
}

/** The phrase of a secret, and for shares the whereabouts that they name. */
export async function openSecret(secret: RecoverySecret): Promise<{ phrase: string } & Partial<Whereabouts>> {
  if (!Array.isArray(secret)) return { phrase: secret as string }
  const given = secret.slice(0, MAX_SHARES).map(parseShare)
  const [first] = given
  if (!first) throw new AutonymError('INVALID_PHRASE', 'give the recovery phrase or its shares')
  const stray = given.findIndex(({ split }) => split !== first.split)
  if (stray >= 0) throw new AutonymError('INVALID_PHRASE', `share ${stray + 1} belongs to another set than share 1`)
  const points = [...new Map(given.map(({ point }) => [point.at(-1), point])).values()]
  if (points.length < first.threshold) {
    throw new AutonymError('INVALID_PHRASE', `${first.threshold} different shares are needed, not ${points.length}`)
  }
  const { combine } = await import('shamir-secret-sharing')
  const combined = await combine(points).catch(() => new Uint8Array())
  const entropy = combined.subarray(0, -CHECK_BYTES)
  if (!equalBytes(combined.subarray(-CHECK_BYTES), checkOf(entropy, first))) {
    throw new AutonymError('INVALID_PHRASE', 'the shares do not fit together; one of them has been altered')
  }
  return { phrase: phraseFromEntropy(entropy), method: first.method, server: first.server }
}
