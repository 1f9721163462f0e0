import type { Problem } from '../core/errors.ts'
import { asText, type JsonObject } from '../core/json.ts'
import type { VerifyOptions } from '../credentials/options.ts'
import { contextOf } from '../credentials/options.ts'
import { refusingAs } from '../protocols/errors.ts'
import type { PresentationRequest } from '../protocols/openid4vp/messages.ts'
import { type AttestedClaim, verifyClaimSources } from '../protocols/siop/claim-sources.ts'
import { codeChallenge, exchangeCode } from '../protocols/siop/code-flow.ts'
import { verifyIdToken } from '../protocols/siop/id-token.ts'
import { siopParameters } from '../protocols/siop/request.ts'
import type { Plan } from './plan.ts'

// The relying party of SIOPv2.

/** The nonce shows that a token is fresh. Sphereon's provider dates its own 1,000 minutes back. */
const MAX_ID_TOKEN_AGE_SECONDS = 86_400

/** What a request keeps in order to check the ID token. */
export type SignInRecord = NonNullable<Plan['idToken']> & { code?: { tokenEndpoint: string; codeVerifier: string } }

export interface SignedIn {
  /** Who signed the ID token: a DID or a JWK thumbprint URI. A wallet gives the same one when its user returns. */
  subject: string
  idToken: {
    /** The user's own word, which nobody has checked. */
    selfAttested: JsonObject
    /** Aggregated and distributed claims from trusted issuers. */
    attested: Record<string, AttestedClaim>
    /** Why other such claims were dropped. They do not fail the request. */
    errors: Problem[]
  }
}

/** Makes a request one for an ID token as well. */
export function withSignIn(
  request: PresentationRequest,
  { responseType, idToken = {}, provider }: Plan,
): { request: PresentationRequest; signIn?: SignInRecord } {
  if (responseType === 'vp_token') return { request }
  const asked = siopParameters({ ...idToken, responseType, provider, older: false, metadata: request.client_metadata })
  const extended = { ...request, ...asked, ...(provider && { aud: provider.issuer }) }
  if (responseType !== 'code') return { request: extended, signIn: idToken }
  const { parameters, codeVerifier } = codeChallenge()
  const { response_uri: redirect_uri, ...rest } = extended
  return {
    request: { ...rest, ...parameters, response_mode: 'query', redirect_uri },
    signIn: { ...idToken, code: { tokenEndpoint: provider?.token_endpoint as string, codeVerifier } },
  }
}

/** The tokens for a code. One that the provider does not honour is no answer, and leaves the request open. */
export function tokensFor(
  code: unknown,
  request: PresentationRequest,
  { tokenEndpoint, codeVerifier }: NonNullable<SignInRecord['code']>,
  network?: VerifyOptions,
): Promise<JsonObject> {
  const grant = {
    code: asText(code),
    codeVerifier,
    clientId: request.client_id,
    redirectUri: request.redirect_uri as string,
  }
  return refusingAs('invalid_request', () => exchangeCode(tokenEndpoint, grant, network))
}

/** Throws unless the ID token is sound. `submission` is that of the older `_vp_token` claim. */
export async function checkSignIn(
  token: unknown,
  { subjectSyntaxTypes, algorithms, claimOrigins, allowUnboundClaims }: SignInRecord,
  { nonce, ...options }: VerifyOptions & { audience: string; nonce: string },
): Promise<SignedIn & { submission?: unknown }> {
  const { resolver, resolveOptions, now, leewaySeconds } = contextOf(options)
  const verified = await verifyIdToken(token, {
    ...{ subjectSyntaxTypes, algorithms, resolver, resolveOptions, now, leewaySeconds },
    audience: options.audience,
    nonce,
    maxAgeSeconds: MAX_ID_TOKEN_AGE_SECONDS,
  })
  const { subject, selfAttested, submission } = verified
  const sourceOptions = { ...options, transactionData: undefined, claimOrigins, allowUnboundClaims }
  return { subject, submission, idToken: { selfAttested, ...(await verifyClaimSources(verified, sourceOptions)) } }
}
