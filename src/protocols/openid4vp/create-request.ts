import type { JsonObject } from '../../core/json.ts'
import { epochSeconds } from '../../core/time.ts'
import { signJwt } from '../../jose/jwt.ts'
import type { Identity } from '../../keys/identity.ts'
import { withQuery } from '../parameters.ts'
import { parseClientId } from './client-id.ts'
import { ANY_WALLET, type PresentationRequest, REQUEST_OBJECT_TYPE } from './messages.ts'

/**
 * RFC 9101. The header names the key in the way that the prefix of `client_id` demands; `attestation` is for the
 * prefix `verifier_attestation`.
 */
export function signRequestObject(
  request: PresentationRequest,
  verifier: Identity,
  expiresAt: Date,
  attestation?: string,
): Promise<string> {
  const { prefix, id } = parseClientId(request.client_id)
  // Wallets must ignore `iss` (§5), but some hold it against the DID in `kid`, so it has no prefix.
  const claims = { aud: ANY_WALLET, ...request, iss: id, iat: epochSeconds(), exp: epochSeconds(expiresAt) }
  let key: JsonObject = { kid: verifier.kid }
  if (prefix.startsWith('x509_')) key = { x5c: verifier.certificates }
  if (prefix === 'verifier_attestation') key = { jwt: attestation }
  return signJwt(claims, verifier.signer, { typ: REQUEST_OBJECT_TYPE, ...key })
}

export function requestLink(clientId: string, requestUri: string, wallet = 'openid4vp://'): string {
  return withQuery(wallet, { client_id: clientId, request_uri: requestUri })
}
