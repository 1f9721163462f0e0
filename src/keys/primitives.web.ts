import { ed25519, x25519 } from '@noble/curves/ed25519.js'
import { toBufferSource } from '../core/bytes.ts'
import type { EcCurve } from './algorithms.ts'
import { EC_CURVES } from './curves.ts'
import { memberBytes } from './jwk.ts'
import type { Agree, Primitives, VerifyFunction } from './primitives.ts'
import { publicKeyToBytes } from './raw.ts'
import { importCryptoKey, signatureParameters } from './webcrypto.ts'

// Curves go through noble, since WebCrypto lacks secp256k1 and is absent from pages served over plain http.

/** noble multiplies by the cofactor and OpenSSL does not. Without torsion in A and R the two equations are the same. */
function ed25519Verifier(key: Uint8Array): VerifyFunction {
  return (_, data, signature) =>
    ed25519.verify(signature, data, key, { zip215: false }) &&
    ed25519.Point.fromBytes(signature.subarray(0, 32)).isTorsionFree()
}

export const primitives: Primitives = {
  importPublicKey(jwk) {
    if (jwk.kty === 'RSA') {
      return async (spec, data, signature) => {
        const parameters = signatureParameters(spec)
        const key = await importCryptoKey(jwk, parameters, ['verify'])
        return crypto.subtle.verify(parameters, key, toBufferSource(signature), toBufferSource(data))
      }
    }
    const key = publicKeyToBytes(jwk)
    if (jwk.kty === 'OKP') return ed25519Verifier(key)
    const curve = EC_CURVES[jwk.crv as EcCurve]
    return (_, data, signature) => curve.verify(signature, data, key, { lowS: false })
  },
  importPrivateKey(jwk, spec) {
    if (jwk.kty === 'RSA') {
      const material = { ...jwk }
      const parameters = signatureParameters(spec)
      let key: CryptoKey | undefined
      return async (data) => {
        key ??= await importCryptoKey(material, parameters, ['sign'])
        return new Uint8Array(await crypto.subtle.sign(parameters, key, toBufferSource(data)))
      }
    }
    const secret = memberBytes(jwk, 'd')
    const curve = jwk.kty === 'OKP' ? ed25519 : EC_CURVES[jwk.crv as EcCurve]
    return (data) => curve.sign(data, secret)
  },
}

export const agree: Agree = (jwk, peer) => {
  const [secret, point] = [memberBytes(jwk, 'd'), publicKeyToBytes(peer)]
  if (jwk.kty === 'OKP') return x25519.getSharedSecret(secret, point)
  return EC_CURVES[jwk.crv as EcCurve].getSharedSecret(secret, point).slice(1)
}
