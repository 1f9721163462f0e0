import { baseUrlOf } from '../core/base-url.ts'
import { AutonymError } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import { randomToken } from '../core/random.ts'
import { parseWith } from '../core/schema.ts'
import { hashSecret } from '../core/secrets.ts'
import { type IdentitySource, identitySourceOf } from '../did/identity-source.ts'
import { decodeJwe } from '../jose/jwe/forms.ts'
import { ProtocolError, refusingAs } from '../protocols/errors.ts'
import type { BrowserRequest } from '../protocols/openid4vp/delivery.ts'
import type { Parameters } from '../protocols/parameters.ts'
import { withQuery } from '../protocols/parameters.ts'
import { discoverProvider } from '../protocols/siop/provider-metadata.ts'
import { expiresIn } from '../storage/store.ts'
import { composeRequest } from './compose.ts'
import { eventOf } from './events.ts'
import {
  browserResponseSchema,
  type RequestOptions,
  requestOptionsSchema,
  type VerifierOptions,
  verifierSettingsSchema,
} from './options.ts'
import { openResponse, outcomeOf } from './outcome.ts'
import { planRequest } from './plan.ts'
import {
  HANDLE_LENGTH,
  handleOf,
  REQUESTS,
  type RequestRecord,
  type RequestResult,
  resultOf,
  stillOpen,
} from './records.ts'
import { Sender } from './sender.ts'
import { Sessions, type TokenResponse, type VerifiedSession } from './sessions.ts'

export type { RequestOptions, RequestResult }

const RESPONSE_CODE_SECONDS = 300
const MAX_WALLET_NONCE_LENGTH = 512

interface Created {
  /** Reads the result, so keep it to the session that asked. */
  id: string
  /** Names the request in its link and in events. */
  handle: string
}

/** `uri` is for a link or a QR code. */
export type CreatedRequest = Created & { uri: string }
/** `digital` is for `navigator.credentials.get({ digital })`. */
export type CreatedBrowserRequest = Created & { digital: { requests: BrowserRequest[] } }

/**
 * An OpenID4VP verifier and SIOPv2 relying party. It keeps no state outside the Store and opens no port:
 * `verifierRoutes` of `autonym/server` serves it, or call its endpoint methods from any framework.
 *
 * @example
 * const { id, uri } = await verifier.createRequest({ dcql_query })
 * const { status, credentials } = await verifier.result(id)
 */
export class Verifier {
  readonly url: string
  readonly #options: VerifierOptions & { requestSeconds: number; resultSeconds: number }
  readonly #identities: IdentitySource
  readonly #sender: Sender
  readonly #sessions: Sessions

  constructor(options: VerifierOptions) {
    const { trustedIssuers, requestSeconds = 600, resultSeconds = 3600 } = options
    if (!Array.isArray(trustedIssuers) && typeof trustedIssuers !== 'function') {
      throw new AutonymError('INVALID_ARGUMENT', 'trustedIssuers must list the issuers whose credentials count')
    }
    parseWith(verifierSettingsSchema.strip(), options, 'the options', 'INVALID_ARGUMENT')
    this.url = baseUrlOf(options.url, 'url')
    this.#options = { ...options, url: this.url, requestSeconds, resultSeconds }
    this.#identities = identitySourceOf(options.identity)
    this.#sender = new Sender(this.#identities, this.#options)
    this.#sessions = new Sessions(options.store, options.accessTokenSeconds, options.sessionSeconds)
  }

  createRequest(options: RequestOptions & { responseMode: 'dc_api' | 'dc_api.jwt' }): Promise<CreatedBrowserRequest>
  createRequest(options: RequestOptions): Promise<CreatedRequest>
  async createRequest(options: RequestOptions): Promise<CreatedRequest | CreatedBrowserRequest> {
    const { store, requestSeconds, resultSeconds, trustedIssuers: configured } = this.#options
    const given = parseWith(requestOptionsSchema, options, 'the request', 'INVALID_ARGUMENT')
    const issuer = given.idToken?.provider
    const provider = issuer ? await discoverProvider(issuer, this.#options.verifyOptions) : undefined
    const plan = planRequest(given, this.#options, provider)
    const id = randomToken(24)
    const handle = handleOf(id)
    const record: RequestRecord = {
      ...(await composeRequest(plan, handle, await this.#identities.current(), this.#options)),
      trustedIssuers: plan.trustedIssuers ?? (typeof configured === 'function' ? await configured() : configured),
      ...expiresIn(requestSeconds),
    }
    const invocation = record.origin
      ? { digital: { requests: [await this.#sender.browserRequest(record)] } }
      : { uri: await this.#sender.link(handle, record, plan) }
    // An open request that a power cut takes is refused as unknown, and the page asks again.
    await store.put(REQUESTS, handle, record, { ...expiresIn(requestSeconds + resultSeconds), flush: false })
    await this.#announce(handle, record)
    return { id, ...invocation, handle }
  }

  /** Rely on the credentials and the subject only where `status` is `verified`. */
  async result(id: string): Promise<RequestResult> {
    return resultOf(await this.#recordOf(id))
  }

  /**
   * Ends a same-device request, once. Take `id` from the browser's session and `responseCode` from the URL that it
   * came back to: only together do they show that the one who asked is the one who answered.
   */
  async redeem(id: string, responseCode: string): Promise<RequestResult> {
    const record = await this.#change(id, ({ responseCode: expected, ...rest }) => {
      if (expected?.hash === hashSecret(String(responseCode)) && expected.expiresAt > Date.now()) return rest
      throw new ProtocolError(
        'invalid_grant',
        'the response_code is for another request, has expired or was used before',
      )
    })
    const result = resultOf(record)
    if (result.status === 'verified') await this.#announce(handleOf(id), record)
    return result
  }

  /** Takes the DigitalCredential that `navigator.credentials.get` gave the page, and gives the result. */
  async respondFromBrowser(id: string, credential: { data: JsonObject }): Promise<RequestResult> {
    const { data } = parseWith(browserResponseSchema, credential, 'the response', 'INVALID_ARGUMENT')
    const record = await this.#recordOf(id)
    if (!record.origin) throw new AutonymError('INVALID_ARGUMENT', 'the request was not made for dc_api')
    return resultOf(await this.#settle(handleOf(id), stillOpen(record), data))
  }

  /** The `request_uri` endpoint, with the form of a POST. The endpoint methods refuse with a ProtocolError. */
  async requestObject(handle: string, { wallet_nonce }: Parameters = {}): Promise<string> {
    if (wallet_nonce && wallet_nonce.length > MAX_WALLET_NONCE_LENGTH) {
      throw new ProtocolError('invalid_request', `wallet_nonce must be at most ${MAX_WALLET_NONCE_LENGTH} characters`)
    }
    const record = await this.#openToWallets(handle)
    if (!record.signerId) throw new ProtocolError('invalid_request', 'the request is in its link', { status: 404 })
    return this.#sender.sign(record, { wallet_nonce })
  }

  /**
   * The `response_uri` endpoint; `handle` is absent where the URL has none. The first response with the right
   * `state` settles the request, well or badly.
   */
  async respond(handle: string | undefined, parameters: Parameters): Promise<Record<string, string>> {
    const { outcome, redirectUri } = await this.#answer(handle, parameters, false)
    const failure = outcome?.walletError ? undefined : outcome?.errors[0]
    if (failure) throw new ProtocolError('invalid_request', `${failure.code}: ${failure.message}`)
    return redirectUri ? { redirect_uri: redirectUri } : {}
  }

  /** The same endpoint for the browser that ends the code flow with a GET. Gives the URL to redirect it to. */
  async respondWithCode(handle: string | undefined, query: Parameters): Promise<string> {
    return (await this.#answer(handle, query, true)).redirectUri as string
  }

  /** The token endpoint: `authorization_code` with `request_id` and any `code`, or `refresh_token`. */
  async token(parameters: Parameters): Promise<TokenResponse> {
    const { grant_type: grant, request_id: id, code, refresh_token: refreshToken } = parameters
    if (grant === 'refresh_token' && refreshToken) return this.#sessions.refresh(refreshToken)
    if (grant === 'authorization_code' && id) return refusingAs('invalid_grant', () => this.#exchange(id, code))
    if (grant === 'refresh_token' || grant === 'authorization_code') {
      throw new ProtocolError('invalid_request', `${grant === 'refresh_token' ? grant : 'request_id'} is missing`)
    }
    throw new ProtocolError('unsupported_grant_type', 'grant_type must be authorization_code or refresh_token')
  }

  /** What an access token stands for, whichever service it is for. A service calls `checkAccessToken` instead. */
  session(accessToken: string): Promise<VerifiedSession> {
    return this.#sessions.read(accessToken)
  }

  /** Ends the session of an access token or a refresh token. */
  revoke(token: string): Promise<void> {
    return this.#sessions.end(token)
  }

  async #exchange(id: string, code: string | undefined): Promise<TokenResponse> {
    const refused = new ProtocolError('invalid_grant', 'the request gives no tokens, or has given them before')
    const record = await this.#recordOf(id)
    if (!record.tokens) throw refused
    const { status, errors, walletError, ...verified } = code ? await this.redeem(id, code) : resultOf(record)
    if (status === 'pending') throw new ProtocolError('authorization_pending', 'the request is not yet verified')
    if (status !== 'verified') throw new ProtocolError('invalid_grant', `the request has ${status}`)
    await this.#change(id, ({ tokens, ...rest }) => {
      if (!tokens) throw refused
      return rest
    })
    return this.#sessions.start({ ...verified, ...record.tokens })
  }

  async #answer(given: string | undefined, parameters: Parameters, isRedirect: boolean) {
    const handle = given ?? (await refusingAs('invalid_request', () => handleIn(parameters)))
    const record = await this.#openToWallets(handle)
    const { request, redirectUri } = record
    if (isRedirect !== (request.response_mode === 'query')) {
      throw new ProtocolError('invalid_request', `the response must come by ${request.response_mode}`)
    }
    const code = redirectUri && randomToken(24)
    const { outcome } = await this.#settle(handle, record, parameters, code)
    return { outcome, redirectUri: redirectUri && withQuery(redirectUri, { response_code: code }) }
  }

  async #settle(handle: string, record: RequestRecord, sent: JsonObject, code?: string): Promise<RequestRecord> {
    const { store, resultSeconds, aroundCheck = (check) => check() } = this.#options
    const members = await openResponse(record, sent, this.#options)
    const outcome = await aroundCheck(() => outcomeOf(record, members, this.#options))
    const responseCode = code ? { hash: hashSecret(code), ...expiresIn(RESPONSE_CODE_SECONDS) } : undefined
    const settled = (await store.update<RequestRecord>(
      REQUESTS,
      handle,
      (current) => ({ ...stillOpen(current), outcome, responseCode, responseKey: undefined, signIn: undefined }),
      expiresIn(resultSeconds),
    )) as RequestRecord
    if (resultOf(settled).status !== 'pending') await this.#announce(handle, settled)
    return settled
  }

  /** A request over the Digital Credentials API is answered through its id alone. */
  async #openToWallets(handle: string): Promise<RequestRecord> {
    const record = await this.#options.store.get<RequestRecord>(REQUESTS, handle)
    return stillOpen(record?.origin ? undefined : record)
  }

  async #recordOf(id: string): Promise<RequestRecord> {
    return found(await this.#options.store.get<RequestRecord>(REQUESTS, handleOf(id)))
  }

  async #change(id: string, change: (record: RequestRecord) => RequestRecord): Promise<RequestRecord> {
    const { store } = this.#options
    return found(await store.update<RequestRecord>(REQUESTS, handleOf(id), (current) => change(found(current))))
  }

  async #announce(handle: string, record: RequestRecord): Promise<void> {
    try {
      await this.#options.onEvent?.(eventOf(handle, record))
    } catch {
      // The step is stored, so the wallet must not be told that it failed.
    }
  }
}

function found(record: RequestRecord | undefined): RequestRecord {
  if (record) return record
  throw new AutonymError('NOT_FOUND', 'there is no request with this id, or its result is no longer kept')
}

/** `state` begins with the handle, and the key of an encrypted response is named by it. */
function handleIn({ state = '', response }: Parameters): string {
  return String((response && decodeJwe(response)[0]?.header.kid) || state).slice(0, HANDLE_LENGTH)
}
