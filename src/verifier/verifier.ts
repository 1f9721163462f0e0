import { z } from 'zod'
import { baseUrlOf } from '../core/base-url.ts'
import { AutonymError, type Problem, quote } from '../core/errors.ts'
import { randomToken } from '../core/random.ts'
import { parseWith } from '../core/schema.ts'
import { hashSecret } from '../core/secrets.ts'
import type { VerifyOptions } from '../credentials/options.ts'
import { dcqlQuerySchema } from '../credentials/query/dcql-schema.ts'
import { type IdentitySource, identitySourceOf } from '../did/identity-source.ts'
import type { Identity } from '../keys/identity.ts'
import { ProtocolError } from '../protocols/errors.ts'
import { type CheckedResponse, checkVpToken, type PresentedCredential } from '../protocols/openid4vp/check-response.ts'
import { requestLink, signRequestObject } from '../protocols/openid4vp/create-request.ts'
import { DID_CLIENT_PREFIX, type PresentationRequest } from '../protocols/openid4vp/messages.ts'
import type { Parameters } from '../protocols/parameters.ts'
import { expiresIn, type Store } from '../storage/store.ts'
import { formatsSupportedFor } from './formats.ts'

const COLLECTION = 'presentation-requests'

/** Where the endpoints of a Verifier lie, under its URL. Each is followed by the handle of a request. */
export const VERIFIER_PATHS = { request: '/openid4vp/requests', response: '/openid4vp/responses' } as const

export interface VerifierOptions {
  url: string
  /** Signs the requests, so it must be a DID. */
  identity: Identity | IdentitySource
  /** Presented claims rest here, so give it an EncryptedStore. */
  store: Store
  /** Whose credentials count, unless a request names others. There is no way to trust everyone. */
  trustedIssuers: readonly string[] | (() => Promise<readonly string[]>)
  display?: { name?: string; logo?: string }
  /** How long a request can be answered. Default: 600. */
  requestSeconds?: number
  /** How long a result, with its claims, is kept. Default: 3600. */
  resultSeconds?: number
  /** Passed on to `verify`: resolver, trusted keys, local access, leeway. */
  verifyOptions?: Omit<VerifyOptions, 'audience' | 'nonce' | 'trustedIssuers' | 'requireHolderBinding'>
}

export const requestOptionsSchema = z.strictObject({
  dcql_query: dcqlQuerySchema,
  trustedIssuers: z.array(z.string().min(1)).max(1000).optional(),
  responseMode: z.literal('direct_post').optional(),
})

export type RequestOptions = z.input<typeof requestOptionsSchema>

export interface RequestResult {
  status: 'pending' | 'verified' | 'failed' | 'expired'
  credentials: PresentedCredential[]
  errors: Problem[]
}

interface RequestRecord {
  request: PresentationRequest
  trustedIssuers: readonly string[]
  expiresAt: number
  outcome?: CheckedResponse
}

/** The handle is in the QR code for anyone to see. The id, which reads the result, cannot be worked out from it. */
const handleOf = (id: string): string => hashSecret(id).slice(0, 22)

/**
 * An OpenID4VP 1.0 verifier. It keeps no state outside the Store and opens no port: `verifierRoutes` of
 * `autonym/server` serves it, or call its endpoint methods from any framework.
 *
 * @example
 * const { id, uri } = await verifier.createRequest({ dcql_query })
 * const { status, credentials } = await verifier.result(id)
 */
export class Verifier {
  readonly url: string
  readonly #options: VerifierOptions & { requestSeconds: number; resultSeconds: number }
  readonly #identities: IdentitySource

  constructor(options: VerifierOptions) {
    const { trustedIssuers, requestSeconds = 600, resultSeconds = 3600 } = options
    if (!Array.isArray(trustedIssuers) && typeof trustedIssuers !== 'function') {
      throw new AutonymError('INVALID_ARGUMENT', 'trustedIssuers must list the issuers whose credentials count')
    }
    this.url = baseUrlOf(options.url, 'url')
    this.#options = { ...options, requestSeconds, resultSeconds }
    this.#identities = identitySourceOf(options.identity)
  }

  async createRequest(options: RequestOptions): Promise<{ id: string; uri: string }> {
    const { dcql_query, trustedIssuers } = parseWith(requestOptionsSchema, options, 'the request', 'INVALID_ARGUMENT')
    const { store, display, requestSeconds, resultSeconds, trustedIssuers: configured } = this.#options
    const id = randomToken(24)
    const handle = handleOf(id)
    const request: PresentationRequest = {
      client_id: DID_CLIENT_PREFIX + (await this.#identities.current()).id,
      response_type: 'vp_token',
      response_mode: 'direct_post',
      response_uri: `${this.url}${VERIFIER_PATHS.response}/${handle}`,
      nonce: randomToken(24),
      state: randomToken(16),
      dcql_query,
      client_metadata: {
        client_name: display?.name,
        logo_uri: display?.logo,
        vp_formats_supported: formatsSupportedFor(dcql_query),
      },
    }
    const record: RequestRecord = {
      request,
      trustedIssuers: trustedIssuers ?? (typeof configured === 'function' ? await configured() : configured),
      ...expiresIn(requestSeconds),
    }
    await store.put(COLLECTION, handle, record, expiresIn(requestSeconds + resultSeconds))
    return { id, uri: requestLink(request.client_id, `${this.url}${VERIFIER_PATHS.request}/${handle}`) }
  }

  /** Rely on the credentials only where `status` is `verified`. */
  async result(id: string): Promise<RequestResult> {
    const record = await this.#options.store.get<RequestRecord>(COLLECTION, handleOf(id))
    if (!record)
      throw new AutonymError('NOT_FOUND', 'there is no request with this id, or its result is no longer kept')
    const { outcome, expiresAt } = record
    if (outcome) return { status: outcome.errors.length === 0 ? 'verified' : 'failed', ...outcome }
    return { status: expiresAt <= Date.now() ? 'expired' : 'pending', credentials: [], errors: [] }
  }

  /** The `request_uri` endpoint. This and `respond` refuse with a ProtocolError. */
  async requestObject(handle: string): Promise<string> {
    const { request, expiresAt } = stillOpen(await this.#options.store.get<RequestRecord>(COLLECTION, handle))
    const identity = await this.#identities.byId(request.client_id.slice(DID_CLIENT_PREFIX.length))
    return signRequestObject(request, identity, new Date(expiresAt))
  }

  /** The `response_uri` endpoint. The first response with the right `state` settles the request, well or badly. */
  async respond(handle: string, parameters: Parameters): Promise<Record<string, string>> {
    const { store, resultSeconds } = this.#options
    const record = stillOpen(await store.get<RequestRecord>(COLLECTION, handle))
    if (parameters.state !== record.request.state)
      throw new ProtocolError('invalid_request', 'state must repeat that of the request')
    const outcome = await this.#outcomeOf(record, parameters)
    await store.update<RequestRecord>(
      COLLECTION,
      handle,
      (current) => ({ ...stillOpen(current), outcome }),
      expiresIn(resultSeconds),
    )
    const [failure] = outcome.errors
    if (failure && !parameters.error) throw new ProtocolError('invalid_request', `${failure.code}: ${failure.message}`)
    return {}
  }

  async #outcomeOf(
    { request, trustedIssuers }: RequestRecord,
    { vp_token: vpToken, error }: Parameters,
  ): Promise<CheckedResponse> {
    if (error) {
      const code = error === 'access_denied' ? 'CANCELLED' : 'PROTOCOL_ERROR'
      return { credentials: [], errors: [{ code, message: `the wallet answered ${quote(error)}` }] }
    }
    if (!vpToken) throw new ProtocolError('invalid_request', 'the response must have vp_token or error')
    const { verifyOptions } = this.#options
    // A configured key must not widen the list of issuers that this request trusts.
    const trustedKeys = verifyOptions?.trustedKeys?.filter(
      ({ iss }) => iss === undefined || trustedIssuers.includes(iss),
    )
    const session = { audience: request.client_id, nonce: request.nonce, responseUri: request.response_uri }
    return checkVpToken(vpToken, request.dcql_query, { ...verifyOptions, ...session, trustedIssuers, trustedKeys })
  }
}

function stillOpen(record: RequestRecord | undefined): RequestRecord {
  if (!record) throw new ProtocolError('invalid_request', 'the request is unknown', { status: 404 })
  if (record.outcome) throw new ProtocolError('invalid_request', 'the request has been answered before')
  if (record.expiresAt <= Date.now()) throw new ProtocolError('invalid_request', 'the request has expired')
  return record
}
