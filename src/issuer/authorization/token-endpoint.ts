import { ProtocolError } from '../../protocols/errors.ts'
import type { TokenResponse } from '../../protocols/oauth/messages.ts'
import { answersChallenge } from '../../protocols/oauth/pkce.ts'
import { draftNonce, type IssuerVersion, identifierFor } from '../../protocols/openid4vci/drafts/issuer.ts'
import { CREDENTIAL_DETAILS, PRE_AUTHORIZED_GRANT } from '../../protocols/openid4vci/messages.ts'
import type { Parameters } from '../../protocols/parameters.ts'
import type { IssuerContext } from '../context.ts'
import type { EndpointCall } from '../options.ts'
import { ISSUER_PATHS } from '../paths.ts'
import type { Callers } from './callers.ts'
import {
  ACCESS_TOKEN_SECONDS,
  type Caller,
  type Grant,
  invalidGrant,
  type Terms,
  type Tokens,
  unknownCode,
  unknownRefreshToken,
} from './grants.ts'
import { idsInDetails } from './wishes.ts'

/** The parameter that holds the secret of each grant type. */
const SECRET_OF = new Map([
  [PRE_AUTHORIZED_GRANT, 'pre-authorized_code'],
  ['authorization_code', 'code'],
  ['refresh_token', 'refresh_token'],
])

export function grantTypesOf({ options }: IssuerContext): string[] {
  return [...SECRET_OF.keys()].filter((type) => type !== 'authorization_code' || options.signIn)
}

/** §6 */
export async function answerTokenRequest(
  context: IssuerContext,
  callers: Callers,
  parameters: Parameters,
  call: EndpointCall,
): Promise<TokenResponse> {
  const { options, grants, offers, nonces } = context
  const { version = '1.0' } = call
  const { grant_type: type = '' } = parameters
  const name = grantTypesOf(context).includes(type) && SECRET_OF.get(type)
  if (!name) {
    const error = type ? 'unsupported_grant_type' : 'invalid_request'
    throw new ProtocolError(error, `grant_type must be one of ${grantTypesOf(context).join(', ')}`)
  }
  const secret = parameters[name]
  if (!secret) throw new ProtocolError('invalid_request', `${name} is required`)
  // Before the client, so that being asked for a nonce uses up no proof.
  const jkt = options.dpop && (await callers.dpopKey(ISSUER_PATHS.token, call))
  if (!jkt && options.dpop === 'required') throw new ProtocolError('invalid_dpop_proof', 'a DPoP proof is required')
  const caller = { ...(await callers.client(parameters.client_id, call)), jkt }

  const isRefresh = type === 'refresh_token'
  const grant = await (isRefresh ? grants.ofRefreshToken(secret) : grants.ofCode(secret))
  if (grant?.version !== version) throw isRefresh ? unknownRefreshToken() : unknownCode()
  const offerIds = grant.entitlements.map(({ offerId }) => offerId)
  const tokens = await offers.watching(offerIds, async () => {
    if (!isRefresh) checkCodeRequest(grant, parameters)
    const terms = await termsOf(context, grant, parameters, boundCaller(grant, caller), version)
    return isRefresh ? grants.refresh(secret, terms) : grants.redeem(secret, parameters.tx_code, grant, terms)
  })
  return { ...responseOf(tokens, parameters), ...(await draftNonce(version, () => nonces.create())) }
}

/** RFC 6749 §4.1.3 and RFC 7636 §4.6. Neither kind of code works as the other. */
function checkCodeRequest({ authorization }: Grant, parameters: Parameters): void {
  if ((parameters.grant_type === 'authorization_code') !== (authorization !== undefined)) throw unknownCode()
  if (!authorization) return
  if (!answersChallenge(parameters.code_verifier, authorization.challenge))
    throw invalidGrant('code_verifier must match the code_challenge')
  if (parameters.redirect_uri !== authorization.redirectUri)
    throw invalidGrant('redirect_uri must be that of the authorization request')
}

/** A client that does not authenticate proves nothing by its `client_id`, so it may leave it out, but not change it. */
function boundCaller({ caller: bound }: Grant, caller: Caller): Caller {
  const clientId = caller.clientId ?? bound.clientId
  if ((bound.clientId ?? clientId) !== clientId || (bound.instance ?? caller.instance) !== caller.instance)
    throw invalidGrant('the grant was made to another client')
  if ((bound.jkt ?? caller.jkt) !== caller.jkt) throw invalidGrant('the grant is bound to another DPoP key')
  return { ...caller, clientId }
}

async function termsOf(
  { url, offers, offerables, options }: IssuerContext,
  { entitlements }: Grant,
  parameters: Parameters,
  caller: Caller,
  version: IssuerVersion,
): Promise<Terms> {
  const open = []
  for (const one of entitlements) if ((await offers.get(one.offerId)).status !== 'revoked') open.push(one)
  if (open.length === 0) throw invalidGrant('the offer has been withdrawn')
  const granted = open.map(({ configurationId }) => configurationId)
  const asked = await idsInDetails(parameters.authorization_details, offerables, identifierFor(url, version))
  if (asked?.some((id) => !granted.includes(id)))
    throw new ProtocolError('invalid_authorization_details', 'authorization_details asks for more than was granted')
  const lifetimes = open.map(
    ({ deferred, refreshSeconds = 0 }) => refreshSeconds + (deferred ? options.deferredSeconds : 0),
  )
  return { caller, configurationIds: asked ?? granted, refreshSeconds: Math.max(...lifetimes) }
}

/** A user has one set of claims for a configuration, so its id serves as the credential identifier. */
function responseOf({ grant, accessToken, refreshToken }: Tokens, parameters: Parameters): TokenResponse {
  const ids = grant.access?.configurationIds ?? []
  const details = ids.map((id) => ({
    type: CREDENTIAL_DETAILS,
    credential_configuration_id: id,
    credential_identifiers: [id],
  }))
  return {
    access_token: accessToken,
    token_type: grant.caller.jkt ? 'DPoP' : 'Bearer',
    expires_in: ACCESS_TOKEN_SECONDS,
    refresh_token: refreshToken,
    scope: grant.authorization && ids.join(' '),
    authorization_details: grant.hasDetails || parameters.authorization_details ? details : undefined,
  }
}
