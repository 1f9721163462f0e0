import { ownMember } from '../../core/json.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import { isChallenge } from '../../protocols/oauth/pkce.ts'
import { type IssuerVersion, identifierFor } from '../../protocols/openid4vci/drafts/issuer.ts'
import type { Parameters } from '../../protocols/parameters.ts'
import type { IssuerContext } from '../context.ts'
import type { Entitlement } from '../entitlements.ts'
import { isRedirectUri } from '../options.ts'
import type { Caller } from './grants.ts'
import { idsInDetails, idsInScope } from './wishes.ts'

const MAX_VALUE_LENGTH = 2000

/** Where the answer to an authorization request goes. */
export interface ReturnAddress {
  version: IssuerVersion
  redirectUri: string
  state?: string
}

/** An authorization request that has been checked. */
export interface AuthorizationRequest extends ReturnAddress {
  caller: Caller
  challenge: string
  configurationIds: string[]
  hasDetails: boolean
  /** What its `issuer_state` stood for. */
  offered?: Entitlement
}

export const invalidRequest = (reason: string): ProtocolError => new ProtocolError('invalid_request', reason)

/** RFC 8252 §7.3: an app that listens on loopback cannot know its port beforehand. */
const withoutLoopbackPort = (uri: string): string =>
  uri.replace(/^(http:\/\/(?:127\.0\.0\.1|\[::1\])):\d+(?=\/|$)/, '$1')

export function returnAddressOf(
  { options }: IssuerContext,
  parameters: Parameters,
  version: IssuerVersion,
): ReturnAddress {
  const { client_id: clientId, redirect_uri: redirectUri = '', state } = parameters
  if (!clientId) throw invalidRequest('client_id is required')
  if ([clientId, state, parameters.dpop_jkt].some((value = '') => value.length > MAX_VALUE_LENGTH))
    throw invalidRequest(`client_id, state and dpop_jkt must be at most ${MAX_VALUE_LENGTH} characters`)
  if (!isRedirectUri(redirectUri))
    throw invalidRequest('redirect_uri must be an https or loopback URL, or the link of an app, without a fragment')
  if (options.clients) {
    const client = ownMember(options.clients, clientId)
    if (!client) throw new ProtocolError('invalid_client', 'client_id is not registered')
    if (!client.redirectUris.map(withoutLoopbackPort).includes(withoutLoopbackPort(redirectUri)))
      throw invalidRequest('redirect_uri is not registered for this client')
  }
  return { version, redirectUri, state }
}

/** §5.1 */
export async function readAuthorizationRequest(
  context: IssuerContext,
  parameters: Parameters,
  address: ReturnAddress,
  caller: Caller,
): Promise<AuthorizationRequest> {
  const { code_challenge: challenge, resource, response_mode: mode = 'query' } = parameters
  const identifier = identifierFor(context.url, address.version)
  if (parameters.request) throw new ProtocolError('request_not_supported', 'request objects are not taken')
  if (parameters.response_type !== 'code')
    throw new ProtocolError('unsupported_response_type', 'response_type must be code')
  if (mode !== 'query') throw invalidRequest('response_mode must be query')
  if (!isChallenge(challenge) || parameters.code_challenge_method !== 'S256')
    throw invalidRequest('PKCE is required: send code_challenge with code_challenge_method S256')
  if ((resource ?? identifier) !== identifier)
    throw new ProtocolError('invalid_target', 'resource must be the identifier of this issuer')

  const detailed = await idsInDetails(parameters.authorization_details, context.offerables, identifier)
  const asked = [...new Set([...(detailed ?? []), ...idsInScope(parameters.scope, context.offerables)])]
  const offered = await offeredUnder(context, parameters.issuer_state, address.version)
  const configurationIds =
    offered && asked.length === 0
      ? [offered.configurationId]
      : asked.filter((id) => (offered?.configurationId ?? id) === id)
  if (configurationIds.length === 0)
    throw new ProtocolError('invalid_scope', 'scope or authorization_details must name a credential that is offered')
  return { ...address, caller, challenge, configurationIds, hasDetails: detailed !== undefined, offered }
}

async function offeredUnder(
  { grants, offers, options }: IssuerContext,
  issuerState: string | undefined,
  version: IssuerVersion,
): Promise<Entitlement | undefined> {
  if (issuerState === undefined) {
    if (options.claims) return undefined
    throw new ProtocolError('access_denied', 'credentials are issued only under an offer, so issuer_state is required')
  }
  const invitation = await grants.invitation(issuerState)
  const isOpen =
    invitation?.version === version && (await offers.get(invitation.entitlement.offerId)).status === 'offered'
  if (!isOpen) throw invalidRequest('issuer_state is unknown, has expired or was used before')
  return invitation.entitlement
}
