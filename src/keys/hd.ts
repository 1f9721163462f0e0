import { bytesToNumberBE, numberToBytesBE } from '@noble/curves/utils.js'
import { hmac } from '@noble/hashes/hmac.js'
import { sha512 } from '@noble/hashes/sha2.js'
import { concatBytes } from '@noble/hashes/utils.js'
import { toBytes } from '../core/bytes.ts'
import { AutonymError, quote } from '../core/errors.ts'
import { EC_CURVES } from './curves.ts'
import type { PrivateJwk } from './jwk.ts'
import { privateKeyFromBytes } from './raw.ts'

// SLIP-10, which on secp256k1 gives the keys of BIP-32.

const MASTER_LABELS = {
  secp256k1: 'Bitcoin seed',
  'P-256': 'Nist256p1 seed',
  Ed25519: 'ed25519 seed',
  X25519: 'curve25519 seed',
}
const HARDENED = 2 ** 31

export type HdCurve = keyof typeof MASTER_LABELS

export interface HdNode {
  secret: Uint8Array
  chainCode: Uint8Array
}

/**
 * Derives the key at a path. Ed25519 and X25519 have hardened steps only.
 *
 * @example
 * const jwk = deriveKey(phraseToSeed(phrase), 'P-256', "m/44'/0'/0'")
 */
export function deriveKey(seed: Uint8Array, curve: HdCurve, path: string): PrivateJwk {
  return privateKeyFromBytes(curve, deriveNode(seed, curve, path).secret)
}

export function deriveNode(seed: Uint8Array, curve: HdCurve, path: string): HdNode {
  if (!Object.hasOwn(MASTER_LABELS, curve) || seed.length < 16 || seed.length > 64) {
    const curves = Object.keys(MASTER_LABELS).join(', ')
    throw new AutonymError('INVALID_ARGUMENT', `the seed must be 16 to 64 bytes and the curve one of ${curves}`)
  }
  return parsePath(path).reduce((parent, index) => childOf(parent, curve, index), masterOf(seed, curve))
}

function parsePath(path: string): number[] {
  const steps = /^m(\/\d{1,10}['h]?)*$/.test(path) ? path.split('/').slice(1) : undefined
  if (!steps || steps.some((step) => Number.parseInt(step, 10) >= HARDENED)) {
    throw new AutonymError('INVALID_ARGUMENT', `the path must look like m/0'/1, not ${quote(path)}`)
  }
  return steps.map((step) => Number.parseInt(step, 10) + (/\d$/.test(step) ? 0 : HARDENED))
}

function expand(key: Uint8Array, ...data: Uint8Array[]): HdNode {
  const output = hmac(sha512, key, concatBytes(...data))
  return { secret: output.slice(0, 32), chainCode: output.slice(32) }
}

function masterOf(seed: Uint8Array, curve: HdCurve): HdNode {
  const node = expand(toBytes(MASTER_LABELS[curve]), seed)
  if (curve === 'Ed25519' || curve === 'X25519' || EC_CURVES[curve].utils.isValidSecretKey(node.secret)) return node
  return masterOf(concatBytes(node.secret, node.chainCode), curve)
}

function childOf(parent: HdNode, curve: HdCurve, index: number): HdNode {
  const position = numberToBytesBE(index, 4)
  const hardenedInput = concatBytes(Uint8Array.of(0), parent.secret)
  if (curve === 'Ed25519' || curve === 'X25519') {
    if (index < HARDENED)
      throw new AutonymError('INVALID_ARGUMENT', `every step of a path on ${curve} must be hardened`)
    return expand(parent.chainCode, hardenedInput, position)
  }
  const { getPublicKey, Point } = EC_CURVES[curve]
  let input: Uint8Array = index >= HARDENED ? hardenedInput : getPublicKey(parent.secret, true)
  for (;;) {
    const { secret: offsetBytes, chainCode } = expand(parent.chainCode, input, position)
    const offset = bytesToNumberBE(offsetBytes)
    const scalar = Point.Fn.add(offset, bytesToNumberBE(parent.secret))
    if (offset < Point.Fn.ORDER && scalar !== 0n) return { secret: Point.Fn.toBytes(scalar), chainCode }
    input = concatBytes(Uint8Array.of(1), chainCode)
  }
}
