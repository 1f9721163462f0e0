import { guardedFetch, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import type { FetchResponse } from '../../core/fetch/transport.ts'
import type { JsonObject } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import type { Signer } from '../../keys/signer.ts'
import { jsonOrNothing, refusalIn } from '../http.ts'
import { encodeParameters } from '../parameters.ts'
import { createDpopProof } from './dpop.ts'
import type { TokenResponse } from './messages.ts'

export interface Message {
  form?: JsonObject
  json?: JsonObject
  jwt?: string
  /** Called for each attempt, since a proof works once. */
  headers?: () => Promise<Record<string, string>>
  /** For a protected resource. */
  token?: TokenResponse
  /** Sends a DPoP proof without a token, so that one is bound to the key. */
  bindsKey?: boolean
}

export const isDpopToken = (token: TokenResponse): boolean => token.token_type.toLowerCase() === 'dpop'

function contentOf({ form, json, jwt }: Message): [type: string, body: string] | [] {
  if (form) return ['application/x-www-form-urlencoded', encodeParameters(form)]
  if (jwt) return ['application/jwt', jwt]
  return json ? ['application/json', JSON.stringify(json)] : []
}

/** POSTs for an OAuth client, with its access token and DPoP proofs. It remembers the DPoP nonce of each server. */
export class Channel {
  readonly network: NetworkOptions
  readonly dpop: Signer | undefined
  readonly #nonces = new Map<string, string>()

  constructor(network: NetworkOptions = {}, dpop?: Signer) {
    this.network = network
    this.dpop = dpop
  }

  /** Insists on success. A demand for a DPoP nonce is met once (RFC 9449 §8 and §9). */
  async post(url: string, subject: string, message: Message): Promise<FetchResponse> {
    const response = await this.attempt(url, message)
    if (response.status >= 200 && response.status < 300) return response
    throw refusalIn(response, subject)
  }

  /** Like `post`, for a caller that reads refusals itself. */
  async attempt(url: string, message: Message): Promise<FetchResponse> {
    const response = await this.#send(url, message)
    const { status, headers, body } = response
    const wantsNonce =
      status >= 400 &&
      (headers['www-authenticate']?.includes('use_dpop_nonce') || jsonOrNothing(body).error === 'use_dpop_nonce')
    return wantsNonce && this.dpop ? this.#send(url, message) : response
  }

  async #send(url: string, message: Message): Promise<FetchResponse> {
    const { token, bindsKey } = message
    const { origin } = new URL(url)
    const [type, body] = contentOf(message)
    const headers: Record<string, string> = { accept: 'application/json', ...(await message.headers?.()) }
    if (type) headers['content-type'] = type
    if (token) headers.authorization = `${isDpopToken(token) ? 'DPoP' : 'Bearer'} ${token.access_token}`
    if (this.dpop && (token ? isDpopToken(token) : bindsKey)) {
      const request = { method: 'POST', url, accessToken: token?.access_token }
      headers.dpop = await createDpopProof(this.dpop, request, this.#nonces.get(origin))
    }
    const request = { method: 'POST', headers, body, maxBytes: LIMITS.jsonBytes }
    const response = await guardedFetch(url, request, this.network)
    const nonce = response.headers['dpop-nonce']
    if (nonce) this.#nonces.set(origin, nonce)
    return response
  }
}
