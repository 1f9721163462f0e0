import { AutonymError } from '../../core/errors.ts'
import { isObject, type JsonObject } from '../../core/json.ts'
import { epochSeconds } from '../../core/time.ts'
import { checkHeader } from '../../jose/jws.ts'
import { type JwtClaims, signJwt } from '../../jose/jwt.ts'
import type { Identity } from '../../keys/identity.ts'
import { type DidJwtIssuer, toIdentity } from './issuer.ts'

export interface CreateJwtOptions {
  /** A DID, with `signer` beside it; or an Identity; or a did-jwt style `{ did, signer, alg }`. */
  issuer: string | Identity | DidJwtIssuer
  signer?: DidJwtIssuer['signer']
  alg?: string
  /** Seconds from `nbf`, or else from now. An `exp` in the payload goes first. */
  expiresIn?: number
}

/**
 * Signs a JWT as a DID. It sets `iss`, and `iat` unless the payload has one.
 *
 * @example
 * const jwt = await createJWT({ aud: 'did:web:app.example' }, { issuer: identity, expiresIn: 600 })
 */
export async function createJWT(
  payload: JwtClaims,
  options: CreateJwtOptions,
  header: JsonObject = {},
): Promise<string> {
  if (!isObject(payload)) throw new AutonymError('INVALID_ARGUMENT', 'the payload must be an object')
  const { expiresIn } = options ?? {}
  if (expiresIn !== undefined && !Number.isFinite(expiresIn)) {
    throw new AutonymError('INVALID_ARGUMENT', 'expiresIn must be a number of seconds')
  }
  const alg = (header.alg as string | undefined) ?? options?.alg
  const { id, kid, signer } = identityOf(options ?? {}, alg)
  // No DID signs with a shared secret.
  checkHeader({ alg: signer.alg })
  const iat = epochSeconds()
  const exp = payload.exp ?? (expiresIn === undefined ? undefined : (payload.nbf ?? iat) + Math.floor(expiresIn))
  return signJwt({ iat, ...payload, exp, iss: id }, signer, { kid, ...header, alg })
}

function identityOf({ issuer, signer }: CreateJwtOptions, alg: string | undefined): Identity {
  const given = (typeof issuer === 'string' ? { did: issuer, signer } : issuer) as DidJwtIssuer
  // A function has no algorithm of its own, so it takes the one asked for.
  return toIdentity(typeof given?.signer === 'function' ? { ...given, alg: given.alg ?? alg } : given)
}
