import { ECDH, getCurves } from 'node:crypto'
import { ed25519 } from '@noble/curves/ed25519.js'
import { numberToBytesLE } from '@noble/curves/utils.js'
import { libsodium } from '../core/addons.node.ts'
import type { EcCurve } from './algorithms.ts'
import type { Points } from './points.ts'
import { points as portable } from './points.web.ts'

const OPENSSL_NAMES: Record<EcCurve, string> = {
  'P-256': 'prime256v1',
  'P-384': 'secp384r1',
  'P-521': 'secp521r1',
  secp256k1: 'secp256k1',
}
const ORDER_LESS_ONE = numberToBytesLE(ed25519.Point.Fn.ORDER - 1n, 32)
const hasSecp256k1 = getCurves().includes('secp256k1')

/** Builds on BoringSSL, such as Electron, have no secp256k1. */
export const opensslLacks = (curve: string | undefined): boolean => curve === 'secp256k1' && !hasSecp256k1

export const points: Points = {
  convert(curve, point, compressed) {
    // OpenSSL would also read the point at infinity and the hybrid forms.
    const isUsualForm = point[0] === 2 || point[0] === 3 || point[0] === 4
    if (!isUsualForm || opensslLacks(curve)) return portable.convert(curve, point, compressed)
    const form = compressed ? 'compressed' : 'uncompressed'
    return new Uint8Array(ECDH.convertKey(point, OPENSSL_NAMES[curve], undefined, undefined, form) as Buffer)
  },
  hasPrimeOrder(point) {
    const sodium = libsodium()
    if (!sodium) return portable.hasPrimeOrder(point)
    // The library's own subgroup test, on which this call throws, misses a component of order 2. So the product is
    // looked at too: it is the negative of the point, differing in the sign bit alone, only where the order is prime.
    const product = new Uint8Array(32)
    sodium.crypto_scalarmult_ed25519_noclamp(product, ORDER_LESS_ONE, point)
    return product.every((byte, index) => (index === 31 ? byte ^ 0x80 : byte) === point[index])
  },
}
