import { AutonymError } from '../../core/errors.ts'
import type { FetchResponse } from '../../core/fetch/transport.ts'
import { type JsonObject, parseJsonObject } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import { jsonOrNothing, refusalIn } from '../http.ts'
import type { Channel } from '../oauth/channel.ts'
import { tokenResponseSchema } from '../oauth/messages.ts'
import {
  deferralToken,
  nonceIn,
  pendingFromDraft,
  requestToDraft,
  responseFromDraft,
  versionSpoken,
} from './drafts/wallet.ts'
import { decryptMessage, type EncryptionPlan, encryptMessage, publishedKeyOf } from './encryption.ts'
import {
  type CredentialResponse,
  credentialResponseSchema,
  type IssuanceVersion,
  type IssuerMetadata,
  type NotificationEvent,
  nonceResponseSchema,
  type Proofs,
  type TokenResponse,
} from './messages.ts'
import { configurationOf } from './metadata.ts'

export type CredentialReference = { credential_configuration_id: string } | { credential_identifier: string }

/** §7. Undefined for an issuer that has no nonce endpoint. */
export async function fetchNonce(issuer: IssuerMetadata, channel: Channel): Promise<string | undefined> {
  if (!issuer.nonce_endpoint) return undefined
  const { body } = await channel.post(issuer.nonce_endpoint, 'the nonce endpoint', {})
  return parseWith(nonceResponseSchema, jsonOrNothing(body), 'the nonce response').c_nonce
}

/** What a wallet does at an issuer with one access token. */
export class CredentialExchange {
  readonly #issuer: IssuerMetadata
  readonly #channel: Channel
  readonly #token: TokenResponse
  readonly #encryption: EncryptionPlan
  readonly #version: IssuanceVersion
  #handedNonce: string | undefined

  constructor(issuer: IssuerMetadata, channel: Channel, token: TokenResponse, encryption: EncryptionPlan = {}) {
    this.#issuer = issuer
    this.#channel = channel
    this.#token = token
    this.#encryption = encryption
    this.#version = versionSpoken(issuer, token)
    this.#handedNonce = nonceIn(token)
  }

  /** §8. A stale nonce is replaced once. `prove` is absent for a credential that is bound to no key. */
  async request(
    reference: CredentialReference,
    prove?: (nonce?: string) => Promise<Proofs>,
  ): Promise<CredentialResponse> {
    const send = async () => {
      const proofs = await prove?.((await fetchNonce(this.#issuer, this.#channel)) ?? this.#handedNonce)
      return this.#send(this.#issuer.credential_endpoint, { ...reference, proofs })
    }
    let response = await send()
    const refusal = response.status === 400 ? jsonOrNothing(response.body) : {}
    this.#handedNonce = nonceIn(refusal) ?? this.#handedNonce
    if (refusal.error === 'invalid_nonce' || nonceIn(refusal)) response = await send()
    return this.#read(response, 'the credential endpoint')
  }

  /** §9. Where the answer has a `transaction_id`, the issuer needs more time. */
  async collect(transactionId: string): Promise<CredentialResponse> {
    const url = this.#issuer.deferred_credential_endpoint
    if (!url) throw new AutonymError('MALFORMED', 'the issuer defers, so it must have a deferred_credential_endpoint')
    const token = deferralToken(this.#version, transactionId)
    const response = await (token
      ? this.#channel.attempt(url, { token: parseWith(tokenResponseSchema, token, 'acceptance_token') })
      : this.#send(url, { transaction_id: transactionId }))
    const pending = response.status === 400 && pendingFromDraft(jsonOrNothing(response.body), transactionId)
    return pending ? parseResponse(pending) : this.#read(response, 'the deferred credential endpoint')
  }

  /** §11. Does nothing where the issuer takes no notifications. */
  async notify(notificationId: string | undefined, event: NotificationEvent): Promise<void> {
    const url = this.#issuer.notification_endpoint
    if (!url || !notificationId) return
    const json = { notification_id: notificationId, event }
    await this.#channel.post(url, 'the notification endpoint', { json, token: this.#token })
  }

  async #send(url: string, content: JsonObject): Promise<FetchResponse> {
    const { request, response } = this.#encryption
    const encryption = response && { jwk: publishedKeyOf(response.key), enc: response.enc }
    const json = requestToDraft({ ...content, credential_response_encryption: encryption }, this.#version, () =>
      configurationOf(this.#issuer, String(content.credential_configuration_id)),
    )
    const body = request ? { jwt: await encryptMessage(json, request) } : { json }
    const headers = async () => ({ accept: response ? 'application/jwt, application/json' : 'application/json' })
    return this.#channel.attempt(url, { ...body, headers, token: this.#token })
  }

  async #read(response: FetchResponse, subject: string): Promise<CredentialResponse> {
    if (response.status < 200 || response.status > 299) throw refusalIn(response, subject)
    const key = this.#encryption.response?.key
    if (key && !response.headers['content-type']?.startsWith('application/jwt'))
      throw new AutonymError('MALFORMED', `the answer of ${subject} must be encrypted, as was asked for`)
    const name = `the answer of ${subject}`
    const answer = key ? await decryptMessage(response.body, key, name) : parseJsonObject(response.body, name)
    this.#handedNonce = nonceIn(answer) ?? this.#handedNonce
    return parseResponse(responseFromDraft(answer))
  }
}

const parseResponse = (answer: JsonObject): CredentialResponse =>
  parseWith(credentialResponseSchema, answer, 'the credential response')
