import { ed25519 } from '@noble/curves/ed25519.js'
import { EC_CURVES } from './curves.ts'
import type { Points } from './points.ts'

export const points: Points = {
  convert: (curve, point, compressed) => EC_CURVES[curve].Point.fromBytes(point).toBytes(compressed),
  hasPrimeOrder(bytes) {
    const point = ed25519.Point.fromBytes(bytes)
    return !point.isSmallOrder() && point.isTorsionFree()
  },
}
