import { AutonymError, quote } from '../../core/errors.ts'
import { type ClockOptions, epochSeconds } from '../../core/time.ts'
import { absoluteId } from '../../did/document.ts'
import type { DidLookup } from '../../did/find-keys.ts'
import { checkSignedByDid } from '../../did/signed-by.ts'
import { didOf } from '../../did/syntax.ts'
import { checkSignature } from '../../jose/jws.ts'
import { checkTimes, checkType, type DecodedJwt, decodeJwt, signJwt } from '../../jose/jwt.ts'
import { bareKey, type PublicJwk, parsePublicJwk } from '../../keys/jwk.ts'
import type { Signer } from '../../keys/signer.ts'

// OpenID4VCI 1.0, Appendix F.1

const TYPE = 'openid4vci-proof+jwt'
const SUBJECT = 'the key proof'
const MAX_AGE_SECONDS = 600

export interface KeyProofOptions {
  /** The identifier of the credential issuer. */
  audience: string
  nonce?: string
  /** Left out after an anonymous pre-authorized grant. */
  clientId?: string
  /** A key attestation that lists the key. */
  keyAttestation?: string
  now?: Date
}

/** With a `kid`, the credential is bound to that DID; without, to the bare key. */
export function createKeyProof(holder: { signer: Signer; kid?: string }, options: KeyProofOptions): Promise<string> {
  const { signer, kid } = holder
  const claims = { iss: options.clientId, aud: options.audience, iat: epochSeconds(options.now), nonce: options.nonce }
  const key = kid ? { kid } : { jwk: bareKey(signer.publicJwk) }
  return signJwt(claims, signer, { typ: TYPE, ...key, key_attestation: options.keyAttestation })
}

export interface ProvenKey {
  jwk: PublicJwk
  /** The DID URL of the key, where the proof named it so. */
  kid?: string
  /** For the caller to check and use up. */
  nonce?: string
  /** Not verified yet. */
  keyAttestation?: string
}

export async function verifyKeyProof(
  proof: string,
  expected: { audience: string; algorithms: readonly string[]; clientId?: string } & ClockOptions & DidLookup,
): Promise<ProvenKey> {
  const jwt = decodeJwt(proof)
  const { header, payload } = jwt
  checkType(header, TYPE, SUBJECT)
  checkProofAlgorithm(header.alg, expected.algorithms, SUBJECT)
  if (payload.aud !== expected.audience) {
    throw new AutonymError('AUDIENCE_MISMATCH', `aud of ${SUBJECT} must be the one string ${quote(expected.audience)}`)
  }
  checkTimes(payload, SUBJECT, expected, MAX_AGE_SECONDS)
  if (expected.clientId !== undefined && (payload.iss ?? expected.clientId) !== expected.clientId)
    throw new AutonymError('MALFORMED', `iss of ${SUBJECT} must be the client_id, or be left out`)
  const nonce = typeof payload.nonce === 'string' ? payload.nonce : undefined
  const keyAttestation = typeof header.key_attestation === 'string' ? header.key_attestation : undefined
  return { ...(await signingKeyOf(jwt, expected)), nonce, keyAttestation }
}

export function checkProofAlgorithm(alg: string, allowed: readonly string[], subject: string): void {
  if (allowed.includes(alg)) return
  throw new AutonymError(
    'UNSUPPORTED_ALGORITHM',
    `alg of ${subject} must be one of ${allowed.join(', ')}, not ${quote(alg)}`,
  )
}

async function signingKeyOf(jwt: DecodedJwt, lookup: DidLookup): Promise<ProvenKey> {
  const { kid, jwk, x5c } = jwt.header
  if ([kid, jwk, x5c].filter((member) => member !== undefined).length !== 1) {
    throw new AutonymError('MALFORMED', `the header of ${SUBJECT} must have exactly one of kid, jwk and x5c`)
  }
  if (kid === undefined) {
    // Only the key of a certificate is bound, so its chain does not matter.
    const key =
      x5c === undefined
        ? parsePublicJwk(jwk, 'jwk')
        : (await import('../../keys/x509/certificate.ts')).parseChain(x5c)[0].key
    return { jwk: bareKey(await checkSignature(jwt, [key])) }
  }
  if (!kid.startsWith('did:'))
    throw new AutonymError('UNSUPPORTED', `${SUBJECT} must give its key as jwk or x5c, or as a DID URL in kid`)
  const key = await checkSignedByDid(jwt, didOf(kid), 'authentication', lookup)
  return { jwk: bareKey(key.jwk), kid: absoluteId(didOf(kid), key.method.id) }
}
