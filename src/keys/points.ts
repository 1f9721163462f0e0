import type { EcCurve } from './algorithms.ts'

/** The work on public points that every new key costs, which each platform supplies in its fastest form. */
export interface Points {
  /** Re-encodes a SEC 1 point. Throws unless it is on the curve. */
  convert(curve: EcCurve, point: Uint8Array, compressed: boolean): Uint8Array
  /** Whether the bytes are the canonical form of an Ed25519 point of prime order. May throw instead of saying no. */
  hasPrimeOrder(point: Uint8Array): boolean
}
