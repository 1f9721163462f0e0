import { concatBytes, hexToBytes } from '@noble/hashes/utils.js'
import { decodeBase64url, decodeUtf8, toBytes } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { isObject } from '../../core/json.ts'
import { ES256K_R, type JwsSigner } from '../../jose/jws.ts'
import type { Identity } from '../../keys/identity.ts'
import type { PublicJwk } from '../../keys/jwk.ts'
import type { Signer } from '../../keys/signer.ts'

/** A signer as did-jwt has them: it gives base64url, or r and s in hex. */
export type DidJwtSigner = (data: string) => Promise<string | { r: string; s: string; recoveryParam?: number | null }>

/** An issuer as did-jwt and did-jwt-vc have them. */
export interface DidJwtIssuer {
  did: string
  signer: DidJwtSigner | Signer
  /** Default for a function, as in did-jwt: ES256K. */
  alg?: string
  kid?: string
  /** A function does not tell its key. Needed only where the key itself is sent or published. */
  publicJwk?: PublicJwk
}

/**
 * Turns a did-jwt style issuer into an Identity. An Identity is given back as it is.
 *
 * @example
 * const issuer = toIdentity({ did, signer: ES256KSigner(privateKey), alg: 'ES256K' })
 */
export function toIdentity(issuer: Identity | DidJwtIssuer): Identity {
  const id = isObject(issuer) ? (issuer.did ?? issuer.id) : undefined
  if (typeof id !== 'string' || id === '') {
    throw new AutonymError('INVALID_ARGUMENT', 'the issuer must be { id, signer } or { did, signer, alg }')
  }
  const { signer, alg, kid, publicJwk } = issuer as DidJwtIssuer
  if (typeof signer === 'function') return { id, kid, signer: adapt(signer, alg ?? 'ES256K', publicJwk) }
  if (typeof signer?.sign !== 'function') {
    throw new AutonymError('INVALID_ARGUMENT', 'signer must be a Signer or a did-jwt style function')
  }
  if (alg !== undefined && alg !== signer.alg) {
    throw new AutonymError('ALGORITHM_MISMATCH', `alg is ${alg} but the signer is ${signer.alg}; leave alg out`)
  }
  return 'did' in issuer ? { id, kid, signer } : issuer
}

function adapt(sign: DidJwtSigner, alg: string, publicJwk: PublicJwk | undefined): Signer {
  const signer: JwsSigner = {
    alg,
    sign: async (data) => signatureBytes(await sign(decodeUtf8(data, 'what a did-jwt style signer signs')), alg),
  }
  const missing = (): never => {
    throw new AutonymError('INVALID_ARGUMENT', 'this needs the public key: add publicJwk to { did, signer, alg }')
  }
  const property = publicJwk ? { value: publicJwk, enumerable: true } : { get: missing }
  return Object.defineProperty(signer, 'publicJwk', property) as Signer
}

function signatureBytes(signature: Awaited<ReturnType<DidJwtSigner>>, alg: string): Uint8Array {
  if (typeof signature === 'string') return decodeBase64url(signature, 'the result of the signer')
  try {
    const { r, s, recoveryParam } = signature
    const recovery = alg === ES256K_R && typeof recoveryParam === 'number' ? Uint8Array.of(recoveryParam) : toBytes('')
    return concatBytes(hexToBytes(r.padStart(64, '0')), hexToBytes(s.padStart(64, '0')), recovery)
  } catch {
    throw new AutonymError('INVALID_ARGUMENT', 'the signer must give a base64url string, or { r, s } in hex')
  }
}
