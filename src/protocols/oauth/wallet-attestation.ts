import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { randomToken } from '../../core/random.ts'
import { parseWith } from '../../core/schema.ts'
import { epochSeconds } from '../../core/time.ts'
import { checkSignature } from '../../jose/jws.ts'
import { checkAudience, checkType, decodeJwt, signJwt } from '../../jose/jwt.ts'
import type { Identity } from '../../keys/identity.ts'
import { bareKey, jwkThumbprint, type PublicJwk, parsePublicJwk } from '../../keys/jwk.ts'
import type { Signer } from '../../keys/signer.ts'
import { freshIdOf, type Possession } from './dpop.ts'
import { text } from './messages.ts'
import { type SignerTrust, signStatement, verifyStatement } from './trusted-signer.ts'

// OpenID4VCI 1.0 Appendix E, and Attestation-Based Client Authentication §5.

export const ATTESTATION_METHOD = 'attest_jwt_client_auth'
export const ATTESTATION_HEADER = 'oauth-client-attestation'
export const ATTESTATION_PROOF_HEADER = 'oauth-client-attestation-pop'
const TYPE = 'oauth-client-attestation+jwt'
const PROOF_TYPE = 'oauth-client-attestation-pop+jwt'
const SUBJECT = 'the wallet attestation'
const PROOF_SUBJECT = 'the proof of the wallet attestation'

const claimsSchema = z.looseObject({ sub: text, exp: z.number(), cnf: z.looseObject({ jwk: z.unknown() }) })

/** For a wallet provider: vouches that `key` belongs to a genuine instance of the wallet `clientId`. */
export function createWalletAttestation(
  provider: Identity,
  { clientId, key, seconds = 3600 }: { clientId: string; key: PublicJwk; seconds?: number },
): Promise<string> {
  const iat = epochSeconds()
  const claims = { iss: provider.id, sub: clientId, iat, exp: iat + seconds, cnf: { jwk: bareKey(key) } }
  return signStatement(claims, TYPE, provider)
}

export interface AttestedInstance {
  attestation: string
  /** Has the key that the attestation names. */
  signer: Signer
}

export const attestedClientId = (attestation: string): string =>
  parseWith(claimsSchema, decodeJwt(attestation).payload, SUBJECT).sub

export async function attestationHeaders(
  { attestation, signer }: AttestedInstance,
  audience: string,
): Promise<Record<string, string>> {
  const iat = epochSeconds()
  const claims = { iss: attestedClientId(attestation), aud: audience, jti: randomToken(16), iat, exp: iat + 60 }
  const proof = await signJwt(claims, signer, { typ: PROOF_TYPE })
  return { [ATTESTATION_HEADER]: attestation, [ATTESTATION_PROOF_HEADER]: proof }
}

/** Checks the provider's word alone. It authenticates nobody without `verifyAttestedClient`. */
export async function verifyWalletAttestation(
  attestation: string,
  trust: SignerTrust,
): Promise<{ clientId: string; key: PublicJwk }> {
  const { payload } = await verifyStatement(attestation, TYPE, SUBJECT, trust)
  const { sub, cnf } = parseWith(claimsSchema, payload, SUBJECT)
  return { clientId: sub, key: parsePublicJwk(cnf.jwk, `cnf.jwk of ${SUBJECT}`) }
}

export async function verifyAttestedClient(
  attestation: string,
  proof: string,
  expected: SignerTrust & { audience: string },
): Promise<Possession & { clientId: string }> {
  const { clientId, key } = await verifyWalletAttestation(attestation, expected)
  const jwt = decodeJwt(proof)
  checkType(jwt.header, PROOF_TYPE, PROOF_SUBJECT)
  await checkSignature(jwt, [key])
  checkAudience(jwt.payload, expected.audience, PROOF_SUBJECT)
  if ((jwt.payload.iss ?? clientId) !== clientId)
    throw new AutonymError('MALFORMED', `iss of ${PROOF_SUBJECT} must be the sub of the attestation`)
  return { clientId, jkt: jwkThumbprint(key), jti: freshIdOf(jwt.payload, PROOF_SUBJECT, expected) }
}
