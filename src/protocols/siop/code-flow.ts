import { AutonymError } from '../../core/errors.ts'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { type JsonObject, parseJsonObject } from '../../core/json.ts'
import { randomToken } from '../../core/random.ts'
import { hashSecret, isSameSecret } from '../../core/secrets.ts'
import { epochSeconds } from '../../core/time.ts'
import { ProtocolError } from '../errors.ts'
import { postForm } from '../http.ts'
import { answersChallenge, challengeOf } from '../oauth/pkce.ts'
import type { Parameters } from '../parameters.ts'
import type { SiopRequest } from './request.ts'

const CODE_SECONDS = 60

/** For the relying party: the PKCE parameters to add to a request, and the verifier to keep for `exchangeCode`. */
export function codeChallenge(): { parameters: JsonObject; codeVerifier: string } {
  const codeVerifier = randomToken()
  return { parameters: { code_challenge: challengeOf(codeVerifier), code_challenge_method: 'S256' }, codeVerifier }
}

/** For the relying party: gives the token response, whose `id_token` is still to be verified. */
export async function exchangeCode(
  tokenEndpoint: string,
  { code, clientId, redirectUri, codeVerifier }: Record<'code' | 'clientId' | 'redirectUri' | 'codeVerifier', string>,
  network: NetworkOptions = {},
): Promise<JsonObject & { id_token: string }> {
  const form = {
    grant_type: 'authorization_code',
    code,
    client_id: clientId,
    redirect_uri: redirectUri,
    code_verifier: codeVerifier,
  }
  const { body } = await postForm(tokenEndpoint, 'the token endpoint', form, network)
  const { id_token, ...rest } = parseJsonObject(body, 'the answer of the token endpoint')
  if (typeof id_token !== 'string') throw new AutonymError('MALFORMED', 'the token response must have an id_token')
  return { ...rest, id_token }
}

/** What a provider keeps between its two answers. */
export interface CodeGrant {
  codeHash: string
  clientId: string
  redirectUri?: string
  codeChallenge: string
  expiresAt: number
  tokens: JsonObject
}

/** For the provider: the code to send, and the grant to keep for it. `tokens` has the `id_token` and any `vp_token`. */
export function grantCode(
  { clientId, redirectUri, codeChallenge }: SiopRequest,
  tokens: JsonObject & { id_token: string },
  now?: Date,
): { code: string; grant: CodeGrant } {
  if (!codeChallenge) throw new AutonymError('INVALID_ARGUMENT', 'the request is not one of the code flow')
  const code = randomToken()
  const expiresAt = epochSeconds(now) + CODE_SECONDS
  return { code, grant: { codeHash: hashSecret(code), clientId, redirectUri, codeChallenge, expiresAt, tokens } }
}

/**
 * For the provider: checks a token request and gives the response, to be sent with `Cache-Control: no-store`.
 * `take` finds a grant by its `codeHash` and removes it in the same step, so that a code works once.
 */
export async function redeemCode(
  form: Parameters,
  take: (codeHash: string) => CodeGrant | undefined | Promise<CodeGrant | undefined>,
  now?: Date,
): Promise<JsonObject> {
  if (form.grant_type !== 'authorization_code') {
    throw new ProtocolError('unsupported_grant_type', 'grant_type must be authorization_code')
  }
  if (!form.code) throw new ProtocolError('invalid_request', 'the request must have a code')
  const codeHash = hashSecret(form.code)
  const grant = await take(codeHash)
  const refuse = (description: string) => new ProtocolError('invalid_grant', description)
  if (!grant || !isSameSecret(grant.codeHash, codeHash) || epochSeconds(now) >= grant.expiresAt) {
    throw refuse('the code is unknown, used or expired')
  }
  if (form.client_id !== grant.clientId || form.redirect_uri !== grant.redirectUri) {
    throw refuse('client_id and redirect_uri must be those of the authorization request')
  }
  if (!answersChallenge(form.code_verifier, grant.codeChallenge)) throw refuse('code_verifier does not fit')
  // OAuth demands an access token. There is no resource that this one opens.
  return { ...grant.tokens, access_token: randomToken(), token_type: 'Bearer', expires_in: CODE_SECONDS }
}
