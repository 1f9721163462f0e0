import type { JsonObject } from '../core/json.ts'
import { parseWith } from '../core/schema.ts'
import type { IssuerVersion } from '../protocols/openid4vci/drafts/issuer.ts'
import type {
  CredentialOffer,
  CredentialResponse,
  IssuerMetadata,
  ServerMetadata,
  TokenResponse,
} from '../protocols/openid4vci/messages.ts'
import { signMetadata } from '../protocols/openid4vci/metadata.ts'
import type { Parameters } from '../protocols/parameters.ts'
import { accessGuard } from './authorization/access.ts'
import { Callers } from './authorization/callers.ts'
import { type AuthorizationStep, CodeFlow } from './authorization/code-flow.ts'
import { outsideTokens } from './authorization/outside-server.ts'
import { answerTokenRequest } from './authorization/token-endpoint.ts'
import { type IssuerContext, issuerContextOf, offerablesFor } from './context.ts'
import { CredentialEndpoints } from './credential-endpoints.ts'
import {
  approvalSchema,
  type DeferredQuery,
  type DeferredRequest,
  deferredQuerySchema,
  rejectionSchema,
} from './deferrals.ts'
import { type Encrypted, Envelopes } from './envelopes.ts'
import { issuerMetadata, serverMetadata } from './metadata.ts'
import { createOffer, referencedOffer } from './offering.ts'
import { type OfferInfo, type OfferQuery, offerQuerySchema } from './offers.ts'
import {
  type CreatedOffer,
  type EndpointCall,
  type IssuerOptions,
  type OfferRequest,
  offerRequestSchema,
} from './options.ts'
import type { Page } from './paging.ts'
import { ISSUER_PATHS } from './paths.ts'
import type { SignedList } from './status-lists.ts'

export type { CreatedOffer, OfferRequest }

/**
 * An OpenID4VCI 1.0 issuer with its authorization server and status lists. It keeps no state outside the Store and
 * opens no port: `issuerRoutes` of `autonym/server` serves it, or call its endpoint methods from any framework.
 *
 * @example
 * const issuer = new Issuer({ url, identity, store, credentialTypes: { Badge: { claims: { name: {} } } } })
 * const { id, uri } = await issuer.createOffer({ type: 'Badge', claims: { name: 'Ada' } })
 */
export class Issuer {
  readonly url: string
  /** The versions spoken. A draft has its endpoints under `<url>/<version>`. */
  readonly versions: readonly IssuerVersion[]
  readonly #context: IssuerContext
  readonly #callers: Callers
  readonly #codeFlow: CodeFlow
  readonly #envelopes: Envelopes
  readonly #endpoints: CredentialEndpoints
  readonly #accessOf: ReturnType<typeof accessGuard>

  constructor(options: IssuerOptions) {
    const context = issuerContextOf(options)
    const { authorizationServer: outside } = options
    this.url = context.url
    this.versions = context.versions
    this.#context = context
    this.#callers = new Callers(context)
    this.#codeFlow = new CodeFlow(context, this.#callers)
    this.#envelopes = new Envelopes(context)
    this.#endpoints = new CredentialEndpoints(context, this.#envelopes)
    this.#accessOf = accessGuard(context, this.#callers, outside && outsideTokens(context, outside))
  }

  /** Replaces all types. What was issued stays valid; an open offer of a type that is gone cannot be taken up. */
  setCredentialTypes(credentialTypes: IssuerOptions['credentialTypes']): void {
    const { offerables, options } = this.#context
    // In place, as the parts of the Issuer share this list.
    offerables.splice(0, offerables.length, ...offerablesFor({ ...options, credentialTypes }))
  }

  async createOffer(request: OfferRequest): Promise<CreatedOffer> {
    return createOffer(this.#context, parseWith(offerRequestSchema, request, 'the offer', 'INVALID_ARGUMENT'))
  }

  offer(id: string): Promise<OfferInfo> {
    return this.#context.offers.get(id)
  }

  /** Lists and searches the offers. What a wallet got without an offer has an entry too. */
  async offers(query: OfferQuery = {}): Promise<Page<OfferInfo>> {
    return this.#context.offers.list(parseWith(offerQuerySchema, query, 'the query', 'INVALID_ARGUMENT'))
  }

  /** Revokes, for good, what was issued under an offer, or withdraws an offer that has not been taken up. */
  async revoke(offerId: string): Promise<OfferInfo> {
    const offer = await this.#context.offers.revoke(offerId)
    if (!offer.issuedAt) await this.#context.deferrals.delete(offerId)
    return offer
  }

  suspend(offerId: string): Promise<OfferInfo> {
    return this.#context.offers.setSuspended(offerId, true)
  }

  reinstate(offerId: string): Promise<OfferInfo> {
    return this.#context.offers.setSuspended(offerId, false)
  }

  async deferredRequests(query: DeferredQuery = {}): Promise<Page<DeferredRequest>> {
    return this.#context.deferrals.list(parseWith(deferredQuerySchema, query, 'the query', 'INVALID_ARGUMENT'))
  }

  /** Lets the wallet collect a deferred credential, with other claims if they are given. */
  async approve(id: string, approval: { claims?: JsonObject } = {}): Promise<DeferredRequest> {
    const { claims } = parseWith(approvalSchema, approval, 'the approval', 'INVALID_ARGUMENT')
    return this.#context.deferrals.approve(id, claims)
  }

  async reject(id: string, rejection: { reason: string }): Promise<DeferredRequest> {
    const { reason } = parseWith(rejectionSchema, rejection, 'the rejection', 'INVALID_ARGUMENT')
    return this.#context.deferrals.reject(id, reason)
  }

  metadata(version: IssuerVersion = '1.0'): Promise<IssuerMetadata> {
    return issuerMetadata(this.#context, this.#envelopes, version)
  }

  /** The metadata as a JWT. Undefined unless `signedMetadata` is set. */
  async signedMetadata(): Promise<string | undefined> {
    const { options, identities } = this.#context
    return options.signedMetadata ? signMetadata(await this.metadata(), await identities.current()) : undefined
  }

  authorizationServerMetadata(version: IssuerVersion = '1.0'): ServerMetadata {
    return serverMetadata(this.#context, version)
  }

  /** What is served at a `credential_offer_uri`, by the last part of its path. */
  referencedOffer(secret: string): Promise<CredentialOffer> {
    return referencedOffer(this.#context, secret)
  }

  /** The PAR endpoint. This and the other endpoint methods refuse with a ProtocolError. */
  pushAuthorizationRequest(parameters: Parameters, call: EndpointCall = {}): Promise<JsonObject> {
    return this.#codeFlow.push(parameters, call)
  }

  /** The authorization endpoint. Show a refusal to the user. */
  authorize(parameters: Parameters, call: EndpointCall = {}): Promise<AuthorizationStep> {
    return this.#codeFlow.authorize(parameters, call)
  }

  /** Takes the query of a browser that is back from signing in, and the secret from its cookie. Gives where it goes. */
  finishAuthorization(secret: string | undefined, parameters: Parameters): Promise<string> {
    return this.#codeFlow.finish(secret, parameters)
  }

  /** The token endpoint. */
  token(parameters: Parameters, call: EndpointCall = {}): Promise<TokenResponse> {
    return answerTokenRequest(this.#context, this.#callers, parameters, call)
  }

  /** The nonce endpoint. */
  async nonce(): Promise<{ c_nonce: string }> {
    return { c_nonce: await this.#context.nonces.create() }
  }

  /** For the `DPoP-Nonce` header of every answer to a POST. Undefined where no DPoP proof can be due. */
  async dpopNonce(): Promise<string | undefined> {
    const { dpop, authorizationServer } = this.#context.options
    return dpop || authorizationServer ? this.#callers.dpopNonces.create() : undefined
  }

  /** The credential endpoint. An access token yields one response for each configuration. */
  async credential(
    accessToken: string | undefined,
    body: unknown,
    call: EndpointCall = {},
  ): Promise<CredentialResponse | Encrypted> {
    const access = await this.#accessOf(accessToken, ISSUER_PATHS.credential, call)
    return this.#endpoints.credential(access, body, call.version ?? '1.0')
  }

  /** The deferred credential endpoint. */
  async deferredCredential(
    accessToken: string | undefined,
    body: unknown,
    call: EndpointCall = {},
  ): Promise<CredentialResponse | Encrypted> {
    const access = await this.#accessOf(accessToken, ISSUER_PATHS.deferred, call)
    return this.#endpoints.deferred(access, body, call.version ?? '1.0')
  }

  /** The notification endpoint. */
  async notification(accessToken: string | undefined, body: unknown, call: EndpointCall = {}): Promise<void> {
    await this.#endpoints.notification(await this.#accessOf(accessToken, ISSUER_PATHS.notification, call), body)
  }

  /** The status list served at `<url>/status/<list>/<view>`. */
  statusList(list: string, view: string): Promise<SignedList> {
    return this.#context.lists.signed(list, view)
  }
}
