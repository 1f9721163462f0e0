import { z } from 'zod'
import { baseUrlOf } from '../core/base-url.ts'
import { quote } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import { parseWith } from '../core/schema.ts'
import { issuableFormat } from '../credentials/formats/index.ts'
import { issue } from '../credentials/issue.ts'
import { type IdentitySource, identitySourceOf } from '../did/identity-source.ts'
import type { Resolvable } from '../did/resolution.ts'
import type { Identity } from '../keys/identity.ts'
import { ProtocolError, refusingAs } from '../protocols/errors.ts'
import { type ProvenKey, verifyKeyProof } from '../protocols/openid4vci/key-proof.ts'
import {
  type CredentialResponse,
  credentialRequestSchema,
  type IssuerMetadata,
  PRE_AUTHORIZED_GRANT,
  proofsSchema,
  type ServerMetadata,
  type TokenResponse,
} from '../protocols/openid4vci/messages.ts'
import { offerLink } from '../protocols/openid4vci/offer.ts'
import type { Parameters } from '../protocols/parameters.ts'
import type { Store } from '../storage/store.ts'
import {
  type CredentialTypeOptions,
  checkClaims,
  credentialTypesSchema,
  type DisplayOptions,
  findOfferable,
  type Offerable,
  offerablesOf,
} from './credential-types.ts'
import { ACCESS_TOKEN_SECONDS, type Entitlement, Grants, TX_CODE_LENGTH } from './grants.ts'
import { ISSUER_PATHS, issuerMetadata, PROOF_ALGORITHMS, serverMetadata } from './metadata.ts'
import { Nonces } from './nonces.ts'
import { type OfferInfo, Offers } from './offers.ts'
import { type SignedList, StatusLists } from './status-lists.ts'

export interface IssuerOptions {
  /** The public URL, which is also the credential issuer identifier. */
  url: string
  identity: Identity | IdentitySource
  /** Claims rest here until they are issued, so give it an EncryptedStore. */
  store: Store
  credentialTypes: Record<string, CredentialTypeOptions>
  display?: DisplayOptions
  /** How long an offer can be taken up. Default: 900. */
  offerSeconds?: number
  /** How long verifiers may reuse a status list. Default: 0, so that a revocation shows at once. */
  statusTtlSeconds?: number
  /** For the DIDs in key proofs. */
  resolver?: Resolvable
  leewaySeconds?: number
}

export const offerRequestSchema = z.strictObject({
  type: z.string(),
  format: z.string().optional(),
  claims: z.record(z.string(), z.unknown(), 'expected an object'),
  /** Asks the wallet for a six-digit code, which you send to the holder by another channel. */
  txCode: z.boolean().optional(),
})

export type OfferRequest = z.infer<typeof offerRequestSchema>

export interface CreatedOffer {
  id: string
  uri: string
  txCode?: string
}

/**
 * An OpenID4VCI 1.0 issuer with its status lists. It keeps no state outside the Store and opens no port:
 * `issuerRoutes` of `autonym/server` serves it, or call its endpoint methods from any framework.
 *
 * @example
 * const issuer = new Issuer({ url, identity, store, credentialTypes: { Badge: { claims: { name: {} } } } })
 * const { id, uri } = await issuer.createOffer({ type: 'Badge', claims: { name: 'Ada' } })
 */
export class Issuer {
  readonly url: string
  readonly #options: IssuerOptions
  readonly #identities: IdentitySource
  readonly #offerables: Offerable[]
  readonly #lists: StatusLists
  readonly #offers: Offers
  readonly #grants: Grants
  readonly #nonces: Nonces

  constructor(options: IssuerOptions) {
    const { store, credentialTypes, statusTtlSeconds: ttlSeconds = 0 } = options
    this.url = baseUrlOf(options.url, 'url')
    this.#options = options
    this.#identities = identitySourceOf(options.identity)
    this.#offerables = offerablesOf(
      parseWith(credentialTypesSchema, credentialTypes, 'credentialTypes', 'INVALID_CONFIGURATION'),
    )
    this.#lists = new StatusLists({
      url: this.url + ISSUER_PATHS.status,
      store,
      identities: this.#identities,
      ttlSeconds,
    })
    this.#offers = new Offers(store, this.#lists)
    this.#grants = new Grants(store)
    this.#nonces = new Nonces(store, 'c_nonce')
  }

  async createOffer(request: OfferRequest): Promise<CreatedOffer> {
    const {
      type,
      format,
      claims,
      txCode: withTxCode = false,
    } = parseWith(offerRequestSchema, request, 'the offer', 'INVALID_ARGUMENT')
    const offerable = findOfferable(this.#offerables, type, format)
    checkClaims(claims, offerable)
    const { offerSeconds = 900 } = this.#options
    const id = await this.#offers.create(type, offerable.format, offerSeconds)
    const { code, txCode } = await this.#grants.create(
      { offerId: id, configurationId: offerable.id, claims },
      offerSeconds,
      withTxCode,
    )
    const grant = {
      'pre-authorized_code': code,
      tx_code: txCode ? { input_mode: 'numeric', length: TX_CODE_LENGTH } : undefined,
    }
    const uri = offerLink({
      credential_issuer: this.url,
      credential_configuration_ids: [offerable.id],
      grants: { [PRE_AUTHORIZED_GRANT]: grant },
    })
    return { id, uri, ...(txCode && { txCode }) }
  }

  offer(id: string): Promise<OfferInfo> {
    return this.#offers.get(id)
  }

  /** Revokes, for good, what was issued under an offer, or withdraws an offer that has not been taken up. */
  revoke(offerId: string): Promise<OfferInfo> {
    return this.#offers.revoke(offerId)
  }

  suspend(offerId: string): Promise<OfferInfo> {
    return this.#offers.setSuspended(offerId, true)
  }

  reinstate(offerId: string): Promise<OfferInfo> {
    return this.#offers.setSuspended(offerId, false)
  }

  async metadata(): Promise<IssuerMetadata> {
    const { signer } = await this.#identities.current()
    return issuerMetadata(this.url, this.#offerables, this.#options.display ?? {}, signer.alg)
  }

  authorizationServerMetadata(): ServerMetadata {
    return serverMetadata(this.url)
  }

  /** The token endpoint. This and the other endpoint methods refuse with a ProtocolError. */
  async token({
    grant_type: grantType,
    'pre-authorized_code': code,
    tx_code: txCode,
  }: Parameters): Promise<TokenResponse> {
    if (grantType !== PRE_AUTHORIZED_GRANT) {
      throw new ProtocolError(
        grantType ? 'unsupported_grant_type' : 'invalid_request',
        `grant_type must be ${PRE_AUTHORIZED_GRANT}`,
      )
    }
    if (!code) throw new ProtocolError('invalid_request', 'pre-authorized_code is required')
    const { accessToken, offerId } = await this.#grants.redeem(code, txCode)
    if ((await this.#offers.get(offerId)).status === 'revoked')
      throw new ProtocolError('invalid_grant', 'the offer has been withdrawn')
    return { access_token: accessToken, token_type: 'Bearer', expires_in: ACCESS_TOKEN_SECONDS }
  }

  /** The nonce endpoint. */
  async nonce(): Promise<{ c_nonce: string }> {
    return { c_nonce: await this.#nonces.create() }
  }

  /** The credential endpoint. An access token yields one credential. */
  async credential(accessToken: string | undefined, body: unknown): Promise<CredentialResponse> {
    const entitlement = accessToken && (await this.#grants.entitlementOf(accessToken))
    if (!entitlement)
      throw new ProtocolError('invalid_token', 'the access token is missing, unknown or used up', { status: 401 })
    const request = await refusingAs('invalid_credential_request', () =>
      parseWith(credentialRequestSchema, body, 'the request'),
    )
    const offerable = this.#requestedOfferable(request, entitlement)
    const response = await this.#issue(offerable, entitlement, await this.#provenKey(request.proofs))
    await this.#grants.end(accessToken)
    return response
  }

  /** The status list served at `<url>/status/<list>/<view>`. */
  statusList(list: string, view: string): Promise<SignedList> {
    return this.#lists.signed(list, view)
  }

  #requestedOfferable(request: JsonObject, { configurationId }: Entitlement): Offerable {
    const { credential_configuration_id: id, credential_identifier: identifier } = request
    if ((id === undefined) === (identifier === undefined)) {
      throw new ProtocolError(
        'invalid_credential_request',
        'the request must have credential_configuration_id, and no credential_identifier',
      )
    }
    if (id === undefined) throw new ProtocolError('unknown_credential_identifier', 'use credential_configuration_id')
    const offerable = this.#offerables.find((known) => known.id === id)
    if (!offerable)
      throw new ProtocolError('unknown_credential_configuration', `${quote(id)} is not a credential configuration`)
    if (id !== configurationId)
      throw new ProtocolError('invalid_credential_request', `the access token is for ${quote(configurationId)}`)
    return offerable
  }

  async #provenKey(proofs: unknown): Promise<ProvenKey> {
    const { resolver, leewaySeconds } = this.#options
    const key = await refusingAs('invalid_proof', () => {
      const [proof = '', ...others] = parseWith(proofsSchema, proofs, 'proofs').jwt
      if (others.length > 0) throw new ProtocolError('invalid_credential_request', 'proofs.jwt must hold one proof')
      return verifyKeyProof(proof, { audience: this.url, algorithms: PROOF_ALGORITHMS, resolver, leewaySeconds })
    })
    if (key.nonce === undefined)
      throw new ProtocolError('invalid_proof', 'the key proof must hold a nonce from the nonce endpoint')
    if (!(await this.#nonces.use(key.nonce)))
      throw new ProtocolError('invalid_nonce', 'the nonce is unknown, has expired or was used before')
    return key
  }

  async #issue(
    { typeId, format, type }: Offerable,
    { offerId, claims }: Entitlement,
    key: ProvenKey,
  ): Promise<CredentialResponse> {
    const issuer = await this.#identities.current()
    const { statusMechanism } = issuableFormat(format)
    const place = type.revocable ? await this.#lists.allocate(issuer.id) : undefined
    const credential = await issue({
      issuer,
      format,
      type: typeId,
      claims,
      // An mdoc can hold only the key itself.
      holder: (format !== 'mso_mdoc' && key.kid) || key.jwk,
      validUntil: type.validForSeconds ? new Date(Date.now() + type.validForSeconds * 1000) : undefined,
      status: place && this.#lists.slotOf(place, statusMechanism, type.suspendable),
      decoys: type.decoys,
    })
    const suspendable = type.revocable && (type.suspendable || statusMechanism === 'token-status-list')
    await this.#offers.recordIssuance(offerId, place ? [place] : [], suspendable)
    return { credentials: [{ credential }] }
  }
}
