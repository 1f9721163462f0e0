import { toBufferSource, toBytes } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import { algorithmSpec, SIGNATURE_ALGORITHMS, type SignatureAlgorithm } from './algorithms.ts'
import { bareKey, type PublicJwk, parsePublicJwk } from './jwk.ts'
import { normalizeSignature, type Signer } from './signer.ts'
import { verifySignature } from './verify.ts'
import { signatureParameters } from './webcrypto.ts'

const PROBE = toBytes('autonym key pair check')

/**
 * A Signer for a WebCrypto key, extractable or not. The algorithm is the key's own.
 *
 * @example
 * const pair = await crypto.subtle.generateKey({ name: 'ECDSA', namedCurve: 'P-256' }, false, ['sign'])
 * const signer = await signerFromCryptoKey(pair)
 */
export async function signerFromCryptoKey(pair: {
  privateKey: CryptoKey
  publicKey: CryptoKey | PublicJwk
}): Promise<Signer> {
  const { privateKey, publicKey } = pair
  if (privateKey?.type !== 'private' || !privateKey.usages.includes('sign') || !publicKey) {
    throw new AutonymError(
      'INVALID_KEY',
      'expected { privateKey, publicKey }, with a CryptoKey that has the usage "sign"',
    )
  }
  const alg = algorithmOf(privateKey)
  const publicJwk = Object.freeze(
    'kty' in publicKey ? parsePublicJwk({ ...publicKey }) : await exportPublicKey(publicKey),
  )
  const sign = async (data: Uint8Array): Promise<Uint8Array> =>
    normalizeSignature(algorithmSpec(alg), await signWithCryptoKey(privateKey, alg, data))
  if (!(await verifySignature(alg, publicJwk, PROBE, await sign(PROBE)))) {
    throw new AutonymError('INVALID_KEY', 'publicKey does not belong to privateKey')
  }
  return { alg, publicJwk, sign }
}

export async function signWithCryptoKey(key: CryptoKey, alg: string, data: Uint8Array): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.sign(signatureParameters(algorithmSpec(alg)), key, toBufferSource(data)))
}

export async function exportPublicKey(key: CryptoKey): Promise<PublicJwk> {
  if (key.type !== 'public' || !key.extractable) {
    throw new AutonymError('INVALID_KEY', 'publicKey must be a public JWK or an extractable public CryptoKey')
  }
  return bareKey(parsePublicJwk(await crypto.subtle.exportKey('jwk', key)))
}

function algorithmOf(key: CryptoKey): SignatureAlgorithm {
  const { name, namedCurve, hash } = key.algorithm as Partial<EcKeyAlgorithm & RsaHashedKeyAlgorithm>
  const alg = SIGNATURE_ALGORITHMS.find((candidate) => {
    const parameters = signatureParameters(algorithmSpec(candidate))
    return parameters.name === name && parameters.namedCurve === namedCurve && (!hash || parameters.hash === hash.name)
  })
  if (alg) return alg
  const described = [name, namedCurve, hash?.name].filter(Boolean).join(' with ')
  throw new AutonymError('UNSUPPORTED_ALGORITHM', `no JOSE algorithm fits a CryptoKey for ${described}`)
}
