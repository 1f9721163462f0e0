import { AutonymError } from '../../core/errors.ts'
import type { JsonObject } from '../../core/json.ts'
import { randomToken } from '../../core/random.ts'
import { hashSecret, isSameSecret } from '../../core/secrets.ts'
import { ProtocolError, refusingAs } from '../../protocols/errors.ts'
import { identifierFor } from '../../protocols/openid4vci/drafts/issuer.ts'
import type { Parameters } from '../../protocols/parameters.ts'
import { withQuery } from '../../protocols/parameters.ts'
import { expiresIn } from '../../storage/store.ts'
import type { IssuerContext } from '../context.ts'
import { type Entitlement, entitle } from '../entitlements.ts'
import type { EndpointCall, SignedInUser, SignIn } from '../options.ts'
import { ISSUER_PAGES, ISSUER_PATHS } from '../paths.ts'
import type { Callers } from './callers.ts'
import {
  type AuthorizationRequest,
  invalidRequest,
  type ReturnAddress,
  readAuthorizationRequest,
  returnAddressOf,
} from './request.ts'

const PUSHED = 'pushed-requests'
const SESSIONS = 'sign-ins'
const REQUEST_URI_PREFIX = 'urn:ietf:params:oauth:request_uri:'
const PUSHED_SECONDS = 90
export const SIGN_IN_SECONDS = 600
/** FAPI 2.0 §5.3.2.1 */
const CODE_SECONDS = 60

/** What the user's browser gets from the authorization endpoint. */
export interface AuthorizationStep {
  /** Where the browser goes next: at once, or with `consent` only when its user says so. */
  url: string
  /** To keep in a cookie until the browser comes back with this `state`. */
  session?: { state: string; secret: string }
  /** What to show first. */
  consent?: { issuer: string; credentials: string[]; redirectUri: string; cancelUrl: string }
}

interface Session {
  request: AuthorizationRequest
  kept: unknown
}

const stateOf = (secret: string): string => hashSecret(secret).slice(0, 22)

/** RFC 6749 §4.1, with the user signing in elsewhere. */
export class CodeFlow {
  readonly #context: IssuerContext
  readonly #callers: Callers

  constructor(context: IssuerContext, callers: Callers) {
    this.#context = context
    this.#callers = callers
  }

  /** RFC 9126 */
  async push(parameters: Parameters, call: EndpointCall): Promise<{ request_uri: string; expires_in: number }> {
    const { options } = this.#context
    this.#signIn()
    if (parameters.request_uri) throw invalidRequest('request_uri must not be pushed')
    const client = await this.#callers.client(parameters.client_id, call)
    const proven = options.dpop && (await this.#callers.dpopKey(ISSUER_PATHS.par, call, { needsNonce: false }))
    const jkt = options.dpop && (parameters.dpop_jkt ?? proven)
    if (proven && proven !== jkt)
      throw new ProtocolError('invalid_dpop_proof', 'dpop_jkt must name the key of the proof')
    const address = returnAddressOf(this.#context, { ...parameters, client_id: client.clientId }, call.version ?? '1.0')
    const request = await readAuthorizationRequest(this.#context, parameters, address, { ...client, jkt })
    const uri = REQUEST_URI_PREFIX + randomToken(24)
    await options.store.put(PUSHED, hashSecret(uri), request, expiresIn(PUSHED_SECONDS))
    return { request_uri: uri, expires_in: PUSHED_SECONDS }
  }

  /** A refusal is thrown, unless the wallet is registered: anyone else's URL would make this an open redirector. */
  async authorize(parameters: Parameters, { version = '1.0' }: EndpointCall): Promise<AuthorizationStep> {
    const { store, clients, dpop, haip, walletAttestation } = this.#context.options
    const { request_uri: uri, client_id: clientId } = parameters
    this.#signIn()
    if (uri) {
      const request = await store.take<AuthorizationRequest>(PUSHED, hashSecret(uri))
      if (request?.version === version && request.caller.clientId === clientId) return this.#start(request)
      throw new ProtocolError('invalid_request_uri', 'request_uri is unknown, has expired or was used before')
    }
    if (haip || walletAttestation) throw invalidRequest('the authorization request must be pushed')
    const address = returnAddressOf(this.#context, parameters, version)
    const caller = { clientId, jkt: dpop && parameters.dpop_jkt }
    const read = await readAuthorizationRequest(this.#context, parameters, address, caller).catch((error: unknown) => {
      if (clients && error instanceof ProtocolError) return error
      throw error
    })
    return read instanceof ProtocolError ? { url: this.#answer(address, read.toBody()) } : this.#start(read)
  }

  /** Gives the URL that takes the browser back to the wallet, with a code or a refusal. */
  async finish(secret: string | undefined, parameters: Parameters): Promise<string> {
    const { state = '' } = parameters
    const isOwn = secret !== undefined && isSameSecret(stateOf(secret), state)
    const session = isOwn && (await this.#context.options.store.take<Session>(SESSIONS, state))
    if (!session)
      throw invalidRequest('the sign-in has expired or began in another browser; start again in your wallet')
    const { request, kept } = session
    try {
      const code = await this.#context.offers.watching(request.offered ? [request.offered.offerId] : [], async () =>
        this.#grant(request, await this.#user(kept, parameters)),
      )
      return this.#answer(request, { code })
    } catch (error) {
      if (error instanceof ProtocolError) return this.#answer(request, error.toBody())
      throw error
    }
  }

  async #start(request: AuthorizationRequest): Promise<AuthorizationStep> {
    const { url: issuerUrl, options, offerables } = this.#context
    const secret = randomToken()
    const state = stateOf(secret)
    const returnUrl = issuerUrl + ISSUER_PAGES.callback
    const { url, kept } = await this.#signIn()
      .start(returnUrl, state)
      .catch((cause: unknown) => {
        // A provider's refusal of us is for the operator's log: neither user nor wallet can mend it.
        throw cause instanceof AutonymError
          ? new AutonymError('INTERNAL_ERROR', `the sign-in cannot start: ${cause.message}`, { cause })
          : cause
      })
    await options.store.put<Session>(SESSIONS, state, { request, kept }, expiresIn(SIGN_IN_SECONDS))
    // A provider may sign a user in unseen. A stranger's link would then hand the stranger the user's credential.
    if (options.clients && /^https?:/.test(url)) return { url, session: { state, secret } }
    const names = offerables
      .filter(({ id }) => request.configurationIds.includes(id))
      .map(({ name, type }) => type.display.name ?? name)
    const consent = {
      issuer: options.display?.name ?? new URL(issuerUrl).host,
      credentials: [...new Set(names)],
      redirectUri: request.redirectUri,
      cancelUrl: withQuery(returnUrl, { state, error: 'access_denied' }),
    }
    return { url, session: { state, secret }, consent }
  }

  async #user(kept: unknown, parameters: Parameters): Promise<SignedInUser> {
    if (parameters.error) throw new ProtocolError('access_denied', 'the user did not sign in')
    return refusingAs('access_denied', () => this.#signIn().finish(kept, parameters)).catch((error: unknown) => {
      // A provider's own code, such as invalid_grant, would mislead the wallet.
      throw error instanceof ProtocolError
        ? new ProtocolError('access_denied', `the sign-in failed: ${error.description}`)
        : error
    })
  }

  async #grant(request: AuthorizationRequest, user: SignedInUser): Promise<string> {
    const { version, caller, challenge, redirectUri, hasDetails, configurationIds, offered } = request
    const entitlements: Entitlement[] = []
    for (const offerable of this.#context.offerables.filter(({ id }) => configurationIds.includes(id))) {
      const entitlement = await entitle(this.#context, offerable, user, offered)
      if (entitlement) entitlements.push(entitlement)
    }
    if (entitlements.length === 0) throw new ProtocolError('access_denied', 'this user does not get the credential')
    const grant = {
      version,
      entitlements,
      caller,
      hasDetails,
      subject: user.subject,
      authorization: { challenge, redirectUri },
    }
    return (await this.#context.grants.create(grant, CODE_SECONDS)).code
  }

  /** RFC 9207 */
  #answer({ redirectUri, state, version }: ReturnAddress, parameters: JsonObject): string {
    return withQuery(redirectUri, { ...parameters, state, iss: identifierFor(this.#context.url, version) })
  }

  #signIn(): SignIn {
    const { signIn } = this.#context.options
    if (!signIn) throw new ProtocolError('unsupported_response_type', 'this server has no authorization code flow')
    return signIn
  }
}
