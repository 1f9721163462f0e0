import type { JsonObject } from '../core/json.ts'
import type { IdentitySource } from '../did/identity-source.ts'
import { signRequestObject } from '../protocols/openid4vp/create-request.ts'
import type { BrowserRequest } from '../protocols/openid4vp/delivery.ts'
import { toDraft24, toFirstSiopDraft } from '../protocols/openid4vp/drafts.ts'
import type { PresentationRequest } from '../protocols/openid4vp/messages.ts'
import { withQuery } from '../protocols/parameters.ts'
import type { VerifierOptions } from './options.ts'
import type { Plan } from './plan.ts'
import { type RequestRecord, VERIFIER_PATHS } from './records.ts'

/** Puts a stored request into the forms in which a wallet gets it. */
export class Sender {
  readonly #identities: IdentitySource
  readonly #options: VerifierOptions

  constructor(identities: IdentitySource, options: VerifierOptions) {
    this.#identities = identities
    this.#options = options
  }

  async link(handle: string, record: RequestRecord, { wallet, delivery }: Plan): Promise<string> {
    if (!record.signerId) return withQuery(wallet, onTheWire(record))
    const { client_id, response_type, scope } = onTheWire(record)
    // OpenID Connect Core §6.1 wants these outside the object as well.
    const outside = { client_id, ...(record.signIn && { response_type, scope }) }
    if (delivery === 'value') return withQuery(wallet, { ...outside, request: await this.sign(record) })
    const request_uri = `${this.#options.url}${VERIFIER_PATHS.request}/${handle}`
    return withQuery(wallet, {
      ...outside,
      request_uri,
      request_uri_method: delivery === 'post' ? delivery : undefined,
    })
  }

  async browserRequest(record: RequestRecord): Promise<BrowserRequest> {
    if (record.signerId) return { protocol: 'openid4vp-v1-signed', data: { request: await this.sign(record) } }
    const data = JSON.parse(JSON.stringify({ ...record.request, client_id: undefined }))
    return { protocol: 'openid4vp-v1-unsigned', data }
  }

  async sign(record: RequestRecord, more?: JsonObject): Promise<string> {
    const identity = await this.#identities.byId(record.signerId as string)
    const request = { ...onTheWire(record), ...more } as PresentationRequest
    return signRequestObject(request, identity, new Date(record.expiresAt), this.#options.attestation)
  }
}

function onTheWire({ request, version, signIn }: RequestRecord): JsonObject {
  if (version === '1.0') return request
  return signIn?.older ? toFirstSiopDraft(toDraft24(request)) : toDraft24(request)
}
