import { encodeBase64url } from './bytes.ts'

export function randomBytes(length: number): Uint8Array {
  return crypto.getRandomValues(new Uint8Array(length))
}

/** An unguessable, URL-safe identifier or secret. */
export function randomToken(byteLength = 32): string {
  return encodeBase64url(randomBytes(byteLength))
}

/** A uniform integer from 0 up to, but not including, `bound` (at most 2^32). */
export function randomBelow(bound: number): number {
  const unbiasedRange = 2 ** 32 - (2 ** 32 % bound)
  for (;;) {
    const [value] = crypto.getRandomValues(new Uint32Array(1))
    if (value !== undefined && value < unbiasedRange) return value % bound
  }
}
