import type { JsonObject } from '../../core/json.ts'
import {
  createLoginRequest,
  createLoginResponse,
  type LoginRequest,
  type LoginRequestOptions,
  type VerifiedLogin,
  verifyLoginRequest,
  verifyLoginResponse,
} from './login.ts'
import { type DidAuthOptions, type Party, partyOf } from './party.ts'
import {
  createRequest,
  type DidAuthTransport,
  type PendingRequest,
  Requester,
  type RequestOptions,
} from './requester.ts'
import { openRequest, type TokenHandshake, type VerifiedMessage, type VerifiedRequest } from './responder.ts'

/**
 * One DID's side of DID Auth: signed and encrypted requests and responses over any transport, and self-issued login.
 *
 * @example
 * const auth = new DidAuth({ identity, decrypter })
 * const response = await didAuthFetch(auth, serverDid)('https://hub.example/notes')
 */
export class DidAuth {
  readonly #party: Party
  readonly #requester: Requester

  constructor(options: DidAuthOptions) {
    this.#party = partyOf(options)
    this.#requester = new Requester(this.#party)
  }

  /** Sends a request and gives the verified response, getting an access token first if need be. */
  send(
    recipient: string,
    payload: Uint8Array | string,
    transport: DidAuthTransport,
    header?: JsonObject,
  ): Promise<VerifiedMessage> {
    return this.#requester.send(recipient, payload, transport, header)
  }

  /** Makes one request, for a caller who keeps the access token itself. */
  createRequest(recipient: string, payload: Uint8Array | string, options?: RequestOptions): Promise<PendingRequest> {
    return createRequest(this.#party, recipient, payload, options)
  }

  /** Decrypts and verifies a request, once: the same request is REPLAYED from then on. */
  openRequest(message: string | Uint8Array): Promise<VerifiedRequest | TokenHandshake> {
    return openRequest(this.#party, message)
  }

  /** Starts a login. Keep `nonce` in the visitor's session. */
  createLoginRequest(options: LoginRequestOptions): Promise<{ request: string; nonce: string }> {
    return createLoginRequest(this.#party, options)
  }

  /** Checks who asks for a login. Show `iss` and `client_id` to the user before answering. */
  verifyLoginRequest(request: string): Promise<LoginRequest> {
    return verifyLoginRequest(this.#party, request)
  }

  /** Answers a verified login request, with any claims about ourselves. */
  createLoginResponse(request: LoginRequest, claims?: JsonObject): Promise<string> {
    return createLoginResponse(this.#party, request, claims)
  }

  /** Ends a login, once. With the session's `nonce`, the answer to another visitor's request is refused. */
  verifyLoginResponse(response: string, expected: { nonce?: string } = {}): Promise<VerifiedLogin> {
    return verifyLoginResponse(this.#party, response, expected.nonce)
  }
}
