import type { ECDSA } from '@noble/curves/abstract/weierstrass.js'
import { p256, p384, p521 } from '@noble/curves/nist.js'
import { secp256k1 } from '@noble/curves/secp256k1.js'
import type { EcCurve } from './algorithms.ts'

export const EC_CURVES: Record<EcCurve, ECDSA> = { 'P-256': p256, 'P-384': p384, 'P-521': p521, secp256k1 }

/** JOSE accepts either s, but Bitcoin, Ethereum and some JOSE libraries take only the lower. */
export function toLowS(curve: EcCurve, signature: Uint8Array): Uint8Array {
  const { Signature, Point } = EC_CURVES[curve]
  const parsed = Signature.fromBytes(signature, 'compact')
  return parsed.hasHighS() ? new Signature(parsed.r, Point.Fn.neg(parsed.s)).toBytes('compact') : signature
}
