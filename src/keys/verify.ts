import { primitives } from '#platform/keys/primitives'
import { AutonymError } from '../core/errors.ts'
import { LruCache } from '../core/lru.ts'
import { once } from '../core/once.ts'
import { signingSpec } from './algorithms.ts'
import { bareKey, checkKeyFits, integerBytes, memberBytes, type PublicJwk, parsePublicJwk } from './jwk.ts'
import type { VerifyFunction } from './primitives.ts'
import { checkEd25519Point, orInvalid } from './raw.ts'

const bip340 = once(() => import('./bip340.ts'))

// Importing a key costs more than checking a signature with it.
const importedKeys = new LruCache<VerifyFunction>({ max: 2000 })
const importedFrozenKeys = new WeakMap<PublicJwk, VerifyFunction>()

function importKey(jwk: PublicJwk): VerifyFunction {
  let imported = importedFrozenKeys.get(jwk)
  if (imported) return imported
  const bare = bareKey(jwk)
  const name = JSON.stringify(bare)
  imported = importedKeys.get(name)
  if (!imported) {
    if (parsePublicJwk(bare).crv === 'Ed25519') checkEd25519Point(memberBytes(bare, 'x'))
    imported = orInvalid('the key must be a point on its curve', () => primitives.importPublicKey(bare))
    if (bare.kty === 'RSA') imported = withLength(integerBytes(bare, 'n').length, imported)
    if (bare.kty === 'OKP') imported = withoutNeutralCommitment(imported)
    importedKeys.set(name, imported)
  }
  if (Object.isFrozen(jwk)) importedFrozenKeys.set(jwk, imported)
  return imported
}

/** RFC 8017 §8.1.2. OpenSSL would take a PSS signature without its leading zeros. */
function withLength(length: number, verify: VerifyFunction): VerifyFunction {
  return (spec, data, signature) => signature.length === length && verify(spec, data, signature)
}

/**
 * libsodium refuses an R of small order and the others do not. Under a key of prime order the neutral element is the
 * only such R that could pass, and whoever signs with it gives the private key away.
 */
function withoutNeutralCommitment(verify: VerifyFunction): VerifyFunction {
  const isNeutral = (signature: Uint8Array): boolean =>
    signature[0] === 1 && signature.subarray(1, 32).every((byte) => byte === 0)
  return (spec, data, signature) => !isNeutral(signature) && verify(spec, data, signature)
}

/**
 * Checks a signature in JOSE form (r and s side by side for ECDSA, with s high or low), or under `BIP340`.
 * A bad signature is `false`; a key that is malformed or does not fit `alg` throws.
 *
 * @example
 * await verifySignature('ES256', signer.publicJwk, data, await signer.sign(data)) // true
 */
export async function verifySignature(
  alg: string,
  jwk: PublicJwk,
  data: Uint8Array,
  signature: Uint8Array,
): Promise<boolean> {
  checkKeyFits(jwk, alg)
  if ('d' in jwk) throw new AutonymError('INVALID_KEY', 'verifying takes a public key, without the member "d"')
  const spec = signingSpec(alg)
  const verify = spec.custom ? undefined : importKey(jwk)
  if (spec.signatureLength !== undefined && signature.length !== spec.signatureLength) return false
  if (!verify) return (await spec.custom?.verify(parsePublicJwk(bareKey(jwk)), data, signature)) === true
  return spec.scheme === 'bip340' ? (await bip340()).verifyBip340(jwk, data, signature) : verify(spec, data, signature)
}
