import { AutonymError } from '../../core/errors.ts'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import type { ClockOptions } from '../../core/time.ts'
import { contextOf } from '../../credentials/options.ts'
import { checkStatus } from '../../credentials/status/check.ts'
import { checkSignature } from '../../jose/jws.ts'
import { checkTimes, checkType, type DecodedJwt, decodeJwt, type JwtClaims, signJwt } from '../../jose/jwt.ts'
import type { Identity } from '../../keys/identity.ts'
import type { PublicJwk } from '../../keys/jwk.ts'

/** Whose attestations or signed metadata count. */
export interface SignerTrust extends ClockOptions {
  /** X.509 certificates, as PEM or DER, to which the chain in `x5c` must lead. */
  trustAnchors?: readonly (string | Uint8Array)[]
  trustedKeys?: readonly PublicJwk[]
  /** HAIP 1.0: only `x5c` counts, and it holds neither the anchor nor a self-signed certificate. */
  haip?: boolean
  /** For the status list that a statement may point to. */
  network?: NetworkOptions
}

export function signStatement(claims: JwtClaims, type: string, by: Identity): Promise<string> {
  return signJwt(claims, by.signer, { typ: type, ...(by.certificates ? { x5c: by.certificates } : { kid: by.kid }) })
}

/** Checks type, signer, times and status of a JWT that only a trusted party may make. */
export async function verifyStatement(
  token: string,
  type: string,
  subject: string,
  trust: SignerTrust,
): Promise<DecodedJwt> {
  const jwt = decodeJwt(token)
  checkType(jwt.header, type, subject)
  const key = await checkSignature(jwt, await trustedKeysFor(jwt, subject, trust))
  checkTimes(jwt.payload, subject, trust)
  const { status: value, iss: issuer } = jwt.payload
  if (value !== undefined) {
    const { network, trustAnchors, now, leewaySeconds } = trust
    const context = contextOf({ ...network, trustAnchors, trustedKeys: [key], now, leewaySeconds })
    await checkStatus({ status: { mechanism: 'token-status-list', value }, issuer }, context)
  }
  return jwt
}

async function trustedKeysFor(
  { header: { x5c } }: DecodedJwt,
  subject: string,
  trust: SignerTrust,
): Promise<readonly PublicJwk[]> {
  const { trustAnchors = [], trustedKeys = [], haip } = trust
  if (x5c === undefined || trustAnchors.length === 0) {
    if (trustedKeys.length > 0 && !haip) return trustedKeys
    throw new AutonymError('UNTRUSTED_ISSUER', `${subject} must have an x5c that leads to a trust anchor`)
  }
  const { parseChain } = await import('../../keys/x509/certificate.ts')
  const { key, anchor } = await (await import('../../keys/x509/chain.ts')).validateChain(x5c, trust)
  if (haip && parseChain(x5c).some(({ hash, subject, issuer }) => hash === anchor.hash || subject === issuer))
    throw new AutonymError('UNTRUSTED_ISSUER', `x5c of ${subject} must hold no anchor and nothing self-signed (HAIP)`)
  return [key]
}
