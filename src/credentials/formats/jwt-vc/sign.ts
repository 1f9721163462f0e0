import { AutonymError, quote } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { epochSeconds } from '../../../core/time.ts'
import { signJwt } from '../../../jose/jwt.ts'
import type { Identity } from '../../../keys/identity.ts'
import type { Secured } from '../../format.ts'
import { keyHeaderOf } from '../../key-header.ts'
import { CONTEXT_V1, checkCredentialModel, invalid, isUri } from '../../w3c/model.ts'
import { claimsOfCredential } from './mapping.ts'

/**
 * Signs a whole W3C credential as a JWT, adding nothing to it.
 *
 * @example
 * const jwt = await signCredentialJwt({ '@context': [context], type, issuer: issuer.id, issuanceDate, credentialSubject }, issuer)
 */
export async function signCredentialJwt(credential: JsonObject, issuer: Identity): Promise<string> {
  const named = checkCredentialModel(credential).issuer
  if (credential.id !== undefined && !isUri(credential.id)) throw invalid('id must be a URI, such as urn:uuid:…')
  if (named !== issuer.id) {
    throw new AutonymError(
      'KEY_NOT_AUTHORIZED',
      `the credential names the issuer ${quote(named)}, not ${quote(issuer.id)}`,
    )
  }
  return signJwt(claimsOfCredential(credential), issuer.signer, keyHeaderOf(issuer))
}

/** Wraps credentials in a W3C presentation and signs it as a JWT. */
export function signPresentationJwt(
  credentials: readonly Secured[],
  holder: Identity,
  { audience, nonce, now }: { audience?: string; nonce?: string; now?: Date } = {},
): Promise<string> {
  const vp = {
    '@context': [CONTEXT_V1],
    type: ['VerifiablePresentation'],
    holder: holder.id,
    verifiableCredential: credentials,
  }
  const seconds = epochSeconds(now)
  const claims = { iss: holder.id, aud: audience, nonce, iat: seconds, nbf: seconds, vp }
  return signJwt(claims, holder.signer, { kid: holder.kid })
}
