import { ed25519 } from '@noble/curves/ed25519.js'
import { toBufferSource } from '../core/bytes.ts'
import { type AlgorithmSpec, type EcCurve, HASH_LENGTHS } from './algorithms.ts'
import { EC_CURVES } from './curves.ts'
import { bareKey, memberBytes, type PublicJwk } from './jwk.ts'
import type { Primitives } from './primitives.ts'
import { publicKeyToBytes } from './raw.ts'

// Curves go through noble, since WebCrypto lacks secp256k1 and is absent from pages served over plain http.

function rsaParameters(spec: AlgorithmSpec): RsaHashedImportParams & RsaPssParams {
  const name = spec.scheme === 'rsa-pss' ? 'RSA-PSS' : 'RSASSA-PKCS1-v1_5'
  return { name, hash: spec.hash.replace('sha', 'SHA-'), saltLength: HASH_LENGTHS[spec.hash] }
}

function importRsa(jwk: PublicJwk, spec: AlgorithmSpec, usage: KeyUsage): Promise<CryptoKey> {
  const { alg, use, key_ops, ...material } = jwk
  return crypto.subtle.importKey('jwk', material, rsaParameters(spec), false, [usage])
}

export const primitives: Primitives = {
  importPublicKey(jwk) {
    if (jwk.kty === 'RSA') {
      const material = bareKey(jwk)
      return async (spec, data, signature) => {
        const key = await importRsa(material, spec, 'verify')
        return crypto.subtle.verify(rsaParameters(spec), key, toBufferSource(signature), toBufferSource(data))
      }
    }
    const key = publicKeyToBytes(jwk)
    if (jwk.kty === 'OKP') return (_, data, signature) => ed25519.verify(signature, data, key, { zip215: false })
    const curve = EC_CURVES[jwk.crv as EcCurve]
    return (_, data, signature) => curve.verify(signature, data, key, { lowS: false })
  },
  importPrivateKey(jwk, spec) {
    if (jwk.kty === 'RSA') {
      const material = { ...jwk }
      let key: CryptoKey | undefined
      return async (data) => {
        key ??= await importRsa(material, spec, 'sign')
        return new Uint8Array(await crypto.subtle.sign(rsaParameters(spec), key, toBufferSource(data)))
      }
    }
    const secret = memberBytes(jwk, 'd')
    const curve = jwk.kty === 'OKP' ? ed25519 : EC_CURVES[jwk.crv as EcCurve]
    return (data) => curve.sign(data, secret)
  },
}
