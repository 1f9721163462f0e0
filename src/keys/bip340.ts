import { schnorr } from '@noble/curves/secp256k1.js'
import { AutonymError } from '../core/errors.ts'
import { memberBytes, type PrivateJwk, type PublicJwk } from './jwk.ts'
import { privateKeyFromBytes, publicKeyFromBytes, publicKeyToBytes } from './raw.ts'

/** The tweak of BIP-341, for a key-path spend. `{}` commits to no script tree, as BIP-86 does. */
export interface TaprootTweak {
  merkleRoot?: Uint8Array
}

const { Point } = schnorr

export function signBip340(jwk: PrivateJwk, message: Uint8Array): Uint8Array {
  return schnorr.sign(message, memberBytes(jwk, 'd'))
}

/** BIP-340 knows a key by x alone, so either y verifies. */
export function verifyBip340(jwk: PublicJwk, message: Uint8Array, signature: Uint8Array): boolean {
  return schnorr.verify(signature, message, memberBytes(jwk, 'x'))
}

/** The key of a taproot output, whose `x` is the witness program. */
export function taprootOutputKey(internalKey: PublicJwk, tweak: TaprootTweak = {}): PublicJwk {
  const offset = Point.BASE.multiply(tweakScalar(internalKey, tweak))
  const point = Point.fromBytes(publicKeyToBytes(internalKey))
  return publicKeyFromBytes('secp256k1', (hasEvenY(internalKey) ? point : point.negate()).add(offset).toBytes())
}

export function tweakPrivateKey(jwk: PrivateJwk, tweak: TaprootTweak): PrivateJwk {
  const secret = Point.Fn.fromBytes(memberBytes(jwk, 'd'))
  const tweaked = Point.Fn.add(hasEvenY(jwk) ? secret : Point.Fn.neg(secret), tweakScalar(jwk, tweak))
  return privateKeyFromBytes('secp256k1', Point.Fn.toBytes(tweaked))
}

const hasEvenY = (jwk: PublicJwk): boolean => (memberBytes(jwk, 'y').at(-1) ?? 0) % 2 === 0

function tweakScalar(jwk: PublicJwk, { merkleRoot }: TaprootTweak): bigint {
  if (jwk.crv !== 'secp256k1') throw new AutonymError('ALGORITHM_MISMATCH', 'a taproot key must be on secp256k1')
  if (merkleRoot !== undefined && !(merkleRoot instanceof Uint8Array && merkleRoot.length === 32)) {
    throw new AutonymError('INVALID_ARGUMENT', 'taproot.merkleRoot must be 32 bytes')
  }
  return Point.Fn.fromBytes(schnorr.utils.taggedHash('TapTweak', memberBytes(jwk, 'x'), merkleRoot ?? new Uint8Array()))
}
