import {
  constants,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  type KeyObject,
  type SignKeyObjectInput,
  sign,
  verify,
} from 'node:crypto'
import { type AlgorithmSpec, HASH_LENGTHS } from './algorithms.ts'
import { nativeVerifier } from './native.node.ts'
import { opensslLacks } from './points.node.ts'
import type { Agree, Primitives } from './primitives.ts'
import { primitives as portable } from './primitives.web.ts'

const digestOf = (spec: AlgorithmSpec): string | null => (spec.scheme === 'eddsa' ? null : spec.hash)

function keyInput(key: KeyObject, spec: AlgorithmSpec): SignKeyObjectInput {
  // RFC 7518 §3.5: the salt is as long as the hash.
  if (spec.scheme === 'rsa-pss') {
    return { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: HASH_LENGTHS[spec.hash] }
  }
  return { key, dsaEncoding: 'ieee-p1363' }
}

export const primitives: Primitives = {
  importPublicKey(jwk) {
    const native = nativeVerifier(jwk)
    if (native) return native
    if (opensslLacks(jwk.crv)) return portable.importPublicKey(jwk)
    const key = createPublicKey({ key: { ...jwk }, format: 'jwk' })
    return (spec, data, signature) => verify(digestOf(spec), data, keyInput(key, spec), signature)
  },
  importPrivateKey(jwk, spec) {
    if (opensslLacks(jwk.crv)) return portable.importPrivateKey(jwk, spec)
    const input = keyInput(createPrivateKey({ key: { ...jwk }, format: 'jwk' }), spec)
    return (data) => new Uint8Array(sign(digestOf(spec), data, input))
  },
}

export const agree: Agree = (jwk, peer) => {
  const privateKey = createPrivateKey({ key: { ...jwk }, format: 'jwk' })
  const publicKey = createPublicKey({ key: { ...peer }, format: 'jwk' })
  return new Uint8Array(diffieHellman({ privateKey, publicKey }))
}
