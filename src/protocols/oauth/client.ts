import { base64 } from '@scure/base'
import { z } from 'zod'
import { toBytes } from '../../core/bytes.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import { checkUrl } from '../../core/fetch/addresses.ts'
import { localAccess } from '../../core/fetch/guarded-fetch.ts'
import { type JsonObject, parseJsonObject } from '../../core/json.ts'
import { randomToken } from '../../core/random.ts'
import { parseWith } from '../../core/schema.ts'
import { jwkThumbprint } from '../../keys/jwk.ts'
import { reportedError } from '../errors.ts'
import { type Parameters, withQuery } from '../parameters.ts'
import { type Channel, isDpopToken } from './channel.ts'
import { type ServerMetadata, type TokenResponse, text, tokenResponseSchema } from './messages.ts'
import { challengeOf } from './pkce.ts'
import { type AttestedInstance, attestationHeaders } from './wallet-attestation.ts'

export interface ClientCredentials {
  /** Absent for an anonymous pre-authorized grant. */
  clientId?: string
  clientSecret?: string
  instance?: AttestedInstance
}

/** What a client keeps while its user is at the authorization server. */
export interface PendingAuthorization {
  state: string
  verifier: string
  redirectUri: string
}

const pushedSchema = z.looseObject({ request_uri: text })

/** One client at one authorization server. */
export class OAuthClient {
  readonly #server: ServerMetadata
  readonly #channel: Channel
  readonly #credentials: ClientCredentials

  constructor(server: ServerMetadata, channel: Channel, credentials: ClientCredentials = {}) {
    this.#server = server
    this.#channel = channel
    this.#credentials = credentials
  }

  /** RFC 6749 §4.1.1 with PKCE, pushed (RFC 9126) where the server can take it so. Gives the URL for the browser. */
  async authorize(
    redirectUri: string,
    parameters: JsonObject,
    state = randomToken(16),
  ): Promise<{ url: string; pending: PendingAuthorization }> {
    const { authorization_endpoint: endpoint, pushed_authorization_request_endpoint: pushTo } = this.#server
    if (!endpoint) throw new AutonymError('UNSUPPORTED', 'the authorization server has no authorization_endpoint')
    if (this.#server.code_challenge_methods_supported?.includes('S256') === false)
      throw new AutonymError('UNSUPPORTED', 'the authorization server does not take PKCE with S256')
    const { network, dpop } = this.#channel
    checkUrl(new URL(endpoint), localAccess(network))
    const verifier = randomToken()
    const client = { client_id: this.#credentials.clientId }
    let query: JsonObject = {
      ...parameters,
      ...client,
      response_type: 'code',
      redirect_uri: redirectUri,
      state,
      code_challenge: challengeOf(verifier),
      code_challenge_method: 'S256',
      dpop_jkt: dpop && jwkThumbprint(dpop.publicJwk),
    }
    if (pushTo) {
      const subject = 'the pushed authorization request endpoint'
      const { request_uri } = parseWith(pushedSchema, await this.call(pushTo, subject, query), subject)
      query = { ...client, request_uri }
    }
    return { url: withQuery(endpoint, query), pending: { state, verifier, redirectUri } }
  }

  /** Checks the authorization response, with `iss` against a mix-up of servers (RFC 9207), and redeems its code. */
  async redeem(pending: PendingAuthorization, response: Parameters, more: JsonObject = {}): Promise<TokenResponse> {
    const { state, iss, code, error, error_description: description = 'the authorization server refused' } = response
    const { issuer, authorization_response_iss_parameter_supported: namesItself } = this.#server
    if (state !== pending.state)
      throw new AutonymError('NONCE_MISMATCH', 'state of the authorization response must repeat that of the request')
    if ((namesItself || iss !== undefined) && iss !== issuer)
      throw new AutonymError('UNTRUSTED_ISSUER', `iss of the authorization response must be ${quote(issuer)}`)
    if (error) throw reportedError(error, description)
    if (!code) throw new AutonymError('MALFORMED', 'the authorization response must have a code')
    const { redirectUri: redirect_uri, verifier: code_verifier } = pending
    return this.token({ ...more, grant_type: 'authorization_code', code, redirect_uri, code_verifier })
  }

  /** RFC 6749 §6. What the answer leaves out stays as it was. */
  async refresh(token: TokenResponse, more: JsonObject = {}): Promise<TokenResponse> {
    const { refresh_token, authorization_details } = token
    const fresh = await this.token({ ...more, grant_type: 'refresh_token', refresh_token })
    return { refresh_token, authorization_details, ...fresh }
  }

  async token(form: JsonObject): Promise<TokenResponse> {
    const answer = await this.call(this.#server.token_endpoint, 'the token endpoint', form)
    const token = parseWith(tokenResponseSchema, answer, 'the token response')
    const { dpop } = this.#channel
    if (token.token_type.toLowerCase() === 'bearer' || (dpop && isDpopToken(token))) return token
    const expected = dpop ? 'DPoP or Bearer' : 'Bearer'
    throw new AutonymError('UNSUPPORTED', `token_type must be ${expected}, not ${quote(token.token_type)}`)
  }

  /** POSTs a form to an endpoint at which clients authenticate. */
  async call(url: string, subject: string, parameters: JsonObject): Promise<JsonObject> {
    const form = { ...parameters, client_id: this.#credentials.clientId }
    const message = { form, bindsKey: true, headers: () => this.#authentication() }
    return parseJsonObject((await this.#channel.post(url, subject, message)).body, `the answer of ${subject}`)
  }

  async #authentication(): Promise<Record<string, string>> {
    const { clientId = '', clientSecret, instance } = this.#credentials
    if (instance) return attestationHeaders(instance, this.#server.issuer)
    if (!clientSecret) return {}
    // RFC 6749 §2.3.1
    const pair = `${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`
    return { authorization: `Basic ${base64.encode(toBytes(pair))}` }
  }
}
