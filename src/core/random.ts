import { encodeBase64url } from './bytes.ts'

/** One call to the generator costs as much as a thousand of its bytes, and most needs are a nonce or a token. */
const pool = new Uint8Array(2048)
const MAX_POOLED = 32
let used = pool.length

export function randomBytes(length: number): Uint8Array {
  if (!(length >= 1 && length <= MAX_POOLED)) return crypto.getRandomValues(new Uint8Array(length))
  if (used + length > pool.length) {
    crypto.getRandomValues(pool)
    used = 0
  }
  const bytes = pool.slice(used, used + length)
  // What was handed out may be a key.
  pool.fill(0, used, used + bytes.length)
  used += bytes.length
  return bytes
}

/** An unguessable, URL-safe identifier or secret. */
export function randomToken(byteLength = 32): string {
  return encodeBase64url(randomBytes(byteLength))
}

/** A uniform integer from 0 up to, but not including, `bound` (at most 2^32). */
export function randomBelow(bound: number): number {
  const unbiasedRange = 2 ** 32 - (2 ** 32 % bound)
  for (;;) {
    const [value] = new Uint32Array(randomBytes(4).buffer)
    if (value !== undefined && value < unbiasedRange) return value % bound
  }
}
