import { epochSeconds } from '../../core/time.ts'
import { signJwt } from '../../jose/jwt.ts'
import type { Identity } from '../../keys/identity.ts'
import { encodeParameters } from '../parameters.ts'
import { ANY_WALLET, type PresentationRequest, REQUEST_OBJECT_TYPE } from './messages.ts'

/** RFC 9101. Wallets must ignore `iss` (§5), but some hold it against the DID in `kid`, so it has no prefix. */
export function signRequestObject(request: PresentationRequest, verifier: Identity, expiresAt: Date): Promise<string> {
  const claims = {
    ...request,
    iss: verifier.id,
    aud: ANY_WALLET,
    iat: epochSeconds(),
    exp: epochSeconds(expiresAt),
  }
  return signJwt(claims, verifier.signer, { typ: REQUEST_OBJECT_TYPE, kid: verifier.kid })
}

export function requestLink(clientId: string, requestUri: string): string {
  return `openid4vp://?${encodeParameters({ client_id: clientId, request_uri: requestUri })}`
}
