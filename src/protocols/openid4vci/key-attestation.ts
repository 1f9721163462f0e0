import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { parseWith } from '../../core/schema.ts'
import { epochSeconds } from '../../core/time.ts'
import type { Identity } from '../../keys/identity.ts'
import { bareKey, type PublicJwk, parsePublicJwk } from '../../keys/jwk.ts'
import { type SignerTrust, signStatement, verifyStatement } from '../oauth/trusted-signer.ts'
import { checkProofAlgorithm } from './key-proof.ts'

// OpenID4VCI 1.0, Appendix D

const TYPE = 'key-attestation+jwt'
const SUBJECT = 'the key attestation'

/** Levels of resistance to attack, such as `iso_18045_high`. As a demand, any one value of each list meets it. */
export interface KeyProtection {
  keyStorage?: readonly string[]
  userAuthentication?: readonly string[]
}

export interface KeysToAttest extends KeyProtection {
  keys: readonly PublicJwk[]
  nonce?: string
}

const levels = z.array(z.string()).min(1).optional()
const claimsSchema = z.looseObject({
  iat: z.number(),
  attested_keys: z.array(z.unknown()).min(1).max(1000),
  key_storage: levels,
  user_authentication: levels,
  nonce: z.string().optional(),
})

/** For a wallet provider: vouches for how the keys are kept. */
export function createKeyAttestation(
  provider: Identity,
  content: KeysToAttest & { seconds?: number },
): Promise<string> {
  const { keys, nonce, keyStorage: key_storage, userAuthentication: user_authentication, seconds = 3600 } = content
  const iat = epochSeconds()
  const claims = { iss: provider.id, iat, exp: iat + seconds, nonce, key_storage, user_authentication }
  return signStatement({ ...claims, attested_keys: keys.map(bareKey) }, TYPE, provider)
}

/** The nonce is for the caller to check and use up. */
export async function verifyKeyAttestation(
  attestation: string,
  expected: SignerTrust & KeyProtection & { algorithms: readonly string[] },
): Promise<{ keys: PublicJwk[]; nonce?: string; expires?: number }> {
  const { header, payload } = await verifyStatement(attestation, TYPE, SUBJECT, expected)
  checkProofAlgorithm(header.alg, expected.algorithms, SUBJECT)
  const claims = parseWith(claimsSchema, payload, SUBJECT)
  checkLevel('key_storage', claims.key_storage, expected.keyStorage)
  checkLevel('user_authentication', claims.user_authentication, expected.userAuthentication)
  const keys = claims.attested_keys.map((key) => bareKey(parsePublicJwk(key, 'each of attested_keys')))
  return { keys, nonce: claims.nonce, expires: payload.exp }
}

function checkLevel(name: string, attested: string[] | undefined, accepted: readonly string[] | undefined): void {
  if (!accepted || accepted.some((level) => attested?.includes(level))) return
  throw new AutonymError('UNAUTHORIZED', `${name} of ${SUBJECT} must hold one of ${accepted.join(', ')}`)
}
