import { primitives } from '#platform/keys/primitives'
import { AutonymError } from '../core/errors.ts'
import { ALGORITHM_OF_CURVE, algorithmSpec, type EcCurve, type SignatureAlgorithm } from './algorithms.ts'
import { toLowS } from './curves.ts'
import { generatePrivateKey, parsePrivateJwk } from './generate.ts'
import { checkKeyFits, keyTypeOf, type PrivateJwk, type PublicJwk, toPublicJwk } from './jwk.ts'
import { orInvalid } from './raw.ts'

/** Signs with one key under one algorithm. The private key may live anywhere. */
export interface Signer {
  readonly alg: SignatureAlgorithm
  readonly publicJwk: PublicJwk
  /** Takes the message, not a digest, and gives the signature in JOSE form. */
  sign(data: Uint8Array): Promise<Uint8Array>
}

/**
 * A Signer for a key in memory. `alg` comes from the key's `alg` or its curve; an RSA key without one needs it named.
 *
 * @example
 * const signer = createSigner(privateKeyFromPem(pem), 'PS256')
 */
export function createSigner(privateJwk: PrivateJwk, alg?: SignatureAlgorithm): Signer {
  const jwk = parsePrivateJwk(privateJwk)
  const chosen = alg ?? (jwk.alg as SignatureAlgorithm | undefined) ?? ALGORITHM_OF_CURVE[keyTypeOf(jwk)]
  if (!chosen) {
    const fix = jwk.kty === 'RSA' ? 'name its algorithm, such as PS256 or RS256' : 'it agrees on keys and cannot sign'
    throw new AutonymError('ALGORITHM_MISMATCH', `the key is ${keyTypeOf(jwk)}: ${fix}`)
  }
  checkKeyFits(jwk, chosen)
  const spec = algorithmSpec(chosen)
  const sign = orInvalid('the private key is malformed', () => primitives.importPrivateKey(jwk, spec))
  return {
    alg: chosen,
    publicJwk: Object.freeze(toPublicJwk(jwk)),
    async sign(data) {
      const signature = await sign(data)
      return spec.scheme === 'ecdsa' ? toLowS(spec.keyType as EcCurve, signature) : signature
    },
  }
}

/** A Signer for a new key that exists only inside it. To keep the key, use `generatePrivateKey` or a KeyStore. */
export async function generateSigner(alg: SignatureAlgorithm = 'ES256'): Promise<Signer> {
  return createSigner(await generatePrivateKey(algorithmSpec(alg).keyType), alg)
}
