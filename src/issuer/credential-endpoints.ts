import { quote } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import { parseWith } from '../core/schema.ts'
import type { Secured } from '../credentials/format.ts'
import { issuableFormat } from '../credentials/formats/index.ts'
import { issue } from '../credentials/issue.ts'
import { ProtocolError, refusingAs } from '../protocols/errors.ts'
import {
  errorToDraft,
  type IssuerVersion,
  identifierFor,
  refusePendingInDraft,
  requestFromDraft,
  responseToDraft,
} from '../protocols/openid4vci/drafts/issuer.ts'
import type { Recipient } from '../protocols/openid4vci/encryption.ts'
import {
  type CredentialResponse,
  credentialRequestSchema,
  deferredRequestSchema,
  notificationSchema,
} from '../protocols/openid4vci/messages.ts'
import type { Access } from './authorization/access.ts'
import type { IssuerContext } from './context.ts'
import { findOfferable, type Offerable } from './credential-types.ts'
import { claimsFor, type Entitlement } from './entitlements.ts'
import { type Encrypted, type Envelopes, sealed } from './envelopes.ts'
import { type HolderKey, holderKeysOf } from './holder-keys.ts'
import { denied } from './offers.ts'
import type { Place } from './status-lists.ts'

/** How long a wallet waits before it asks again. A person decides, so more often would gain nothing. */
const INTERVAL_SECONDS = 30
const INVALID = 'invalid_credential_request'

interface Order {
  offerId: string
  offerable: Offerable
  claims: JsonObject
  keys: readonly HolderKey[]
  isApproved?: boolean
}

/** §8, §9 and §11. The id of the offer serves as `transaction_id` and `notification_id`, for its taker alone. */
export class CredentialEndpoints {
  readonly #context: IssuerContext
  readonly #envelopes: Envelopes

  constructor(context: IssuerContext, envelopes: Envelopes) {
    this.#context = context
    this.#envelopes = envelopes
  }

  credential(access: Access, body: unknown, version: IssuerVersion): Promise<CredentialResponse | Encrypted> {
    const { url, offers, offerables } = this.#context
    return this.#speaking(version, () =>
      offers.watching(access.offerIds, async () => {
        const request = requestFromDraft(await this.#envelopes.open(body, version), offerables)
        const offerable = await this.#requested(request, access)
        const recipient = await this.#envelopes.recipientIn(request.credential_response_encryption)
        const expected = { audience: identifierFor(url, version), clientId: access.clientId }
        const keys = await holderKeysOf(this.#context, request.proofs, expected)
        return [await this.#grant(access, offerable, keys, version === '1.0' ? undefined : recipient), recipient]
      }),
    )
  }

  deferred(access: Access, body: unknown, version: IssuerVersion): Promise<CredentialResponse | Encrypted> {
    const { offers, deferrals, offerables } = this.#context
    return this.#speaking(version, async () => {
      const request = await this.#envelopes.open(body, version)
      const { transaction_id: offerId } = await refusingAs(INVALID, () =>
        parseWith(deferredRequestSchema, request, 'the request'),
      )
      const offer = await offers.takenBy(access.owner, offerId)
      if (offer?.status === 'revoked') throw denied('the offer has been withdrawn')
      const record = offer && !offer.issuedAt && (await deferrals.get(offerId))
      if (!record)
        throw new ProtocolError('invalid_transaction_id', 'transaction_id is unknown, has expired or was used before')
      const { status, claims, keys, reason = '' } = record
      const offerable = permitted(findOfferable(offerables, record.type, record.format), access)
      const recipient = record.recipient ?? (await this.#envelopes.recipientIn(request.credential_response_encryption))
      if (!claims) throw denied(reason)
      if (status !== 'approved') {
        refusePendingInDraft(pending(offerId), version)
        return [pending(offerId), recipient]
      }
      const credentials = await this.#issue(access, { offerId, offerable, claims, keys, isApproved: true })
      await deferrals.delete(offerId)
      await this.#context.grants.settle(access.owner, offerId, offerable.type.refreshSeconds ? { claims } : {})
      // No notification_id, which is optional here (§9.2): Credo refuses a deferred response that has one.
      return [{ credentials }, recipient]
    })
  }

  async notification(access: Access, body: unknown): Promise<void> {
    const { notification_id: id, event } = await refusingAs('invalid_notification_request', () =>
      parseWith(notificationSchema, body, 'the notification'),
    )
    await this.#context.offers.recordNotification(access.owner, id, event)
  }

  /** Puts the answer or the refusal in the words of the wallet's version, and encrypts it. */
  async #speaking(
    version: IssuerVersion,
    step: () => Promise<[CredentialResponse, Recipient | undefined]>,
  ): Promise<CredentialResponse | Encrypted> {
    const nonce = () => this.#context.nonces.create()
    try {
      const [response, recipient] = await step()
      return await sealed(await responseToDraft(response, version, nonce), recipient)
    } catch (error) {
      throw await errorToDraft(error, version, nonce)
    }
  }

  async #requested(request: JsonObject, access: Access): Promise<Offerable> {
    const { credential_configuration_id: id, credential_identifier: identifier } = await refusingAs(INVALID, () =>
      parseWith(credentialRequestSchema, request, 'the request'),
    )
    if ((id === undefined) === (identifier === undefined))
      throw new ProtocolError(
        INVALID,
        'the request must have either credential_configuration_id or credential_identifier',
      )
    const offerable = this.#context.offerables.find((known) => known.id === (id ?? identifier))
    if (offerable) return permitted(offerable, access)
    throw id === undefined
      ? new ProtocolError('unknown_credential_identifier', `${quote(identifier)} is not a credential identifier`)
      : new ProtocolError('unknown_credential_configuration', `${quote(id)} is not a credential configuration`)
  }

  async #grant(
    access: Access,
    offerable: Offerable,
    keys: HolderKey[],
    recipient?: Recipient,
  ): Promise<CredentialResponse> {
    const { deferrals, grants, options } = this.#context
    const entitlement = await access.entitlementTo(offerable)
    if (!entitlement) throw denied('this user does not get the credential')
    const { offerId, deferred, refreshSeconds, user } = entitlement
    const claims = await this.#claimsOf(entitlement, offerable)
    if (deferred) {
      const content = { type: offerable.name, format: offerable.format, claims, keys, recipient }
      await deferrals.add(offerId, access, content, options.deferredSeconds)
      await grants.settle(access.owner, offerId, {})
      return pending(offerId)
    }
    const credentials = await this.#issue(access, { offerId, offerable, claims, keys })
    await grants.settle(access.owner, offerId, refreshSeconds ? { claims, user } : {})
    return { credentials, notification_id: offerId }
  }

  /** A refresh gets the claims as they are now, so that someone who has left is refused. */
  async #claimsOf({ offerId, claims, user }: Entitlement, offerable: Offerable): Promise<JsonObject> {
    if (!claims) throw denied('the credential was asked for before')
    const offer = user && (await this.#context.offers.get(offerId))
    if (!user || offer?.status !== 'issued') return claims
    const answer = await claimsFor(this.#context, offerable, user, offer.reference)
    if (!answer || answer.deferred) throw denied('this user no longer gets the credential')
    return answer.claims
  }

  async #issue(
    access: Access,
    { offerId, offerable, claims, keys, isApproved }: Order,
  ): Promise<{ credential: Secured }[]> {
    const { identities, lists, offers } = this.#context
    const { typeId, format, type } = offerable
    const issuer = await identities.current()
    const { statusMechanism } = issuableFormat(format)
    const isCertified = issuer.certificates !== undefined && (format === 'mso_mdoc' || issuer.prefersCertificates)
    const credentials: { credential: Secured }[] = []
    const places: Place[] = []
    for (const key of keys) {
      const place = type.revocable ? await lists.allocate(issuer.id) : undefined
      const credential = await issue({
        issuer,
        format,
        type: typeId,
        claims,
        // An mdoc can hold only the key itself.
        holder: (format !== 'mso_mdoc' && key.kid) || key.jwk,
        validUntil: type.validForSeconds ? new Date(Date.now() + type.validForSeconds * 1000) : undefined,
        status: place && lists.slotOf(place, statusMechanism, type.suspendable, isCertified),
        decoys: type.decoys,
      })
      credentials.push({ credential })
      if (place) places.push(place)
    }
    const suspendable = type.revocable && (type.suspendable || statusMechanism === 'token-status-list')
    const { refreshSeconds } = type
    await offers.recordIssuance(offerId, {
      ...access,
      count: keys.length,
      places,
      suspendable,
      isApproved,
      refreshSeconds,
    })
    return credentials
  }
}

const pending = (offerId: string): CredentialResponse => ({ transaction_id: offerId, interval: INTERVAL_SECONDS })

/** §8.3.1.1 */
function permitted(offerable: Offerable, { configurationIds }: Access): Offerable {
  if (configurationIds.includes(offerable.id)) return offerable
  throw new ProtocolError('insufficient_scope', `the access token is not for ${quote(offerable.id)}`, { status: 403 })
}
