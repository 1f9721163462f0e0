import { ProtocolError } from '../../protocols/errors.ts'
import type { IssuerContext } from '../context.ts'
import type { Offerable } from '../credential-types.ts'
import type { Entitlement } from '../entitlements.ts'
import type { Taker } from '../offers.ts'
import type { EndpointCall } from '../options.ts'
import type { Callers } from './callers.ts'
import { keyOf } from './grants.ts'

/** What an access token allows, whichever server made it. */
export interface Access extends Taker {
  clientId?: string
  /** The thumbprint of the DPoP key that the token is bound to. */
  jkt?: string
  configurationIds: readonly string[]
  /** The offers that are known to lie behind the token. */
  offerIds: readonly string[]
  entitlementTo(offerable: Offerable): Promise<Entitlement | undefined>
}

/** Reads the tokens of another authorization server. */
export type OutsideTokens = (accessToken: string, call: EndpointCall) => Promise<Access | undefined>

export const invalidToken = (reason: string): ProtocolError =>
  new ProtocolError('invalid_token', reason, { status: 401 })

async function ownAccess(
  { grants }: IssuerContext,
  token: string,
  { version = '1.0' }: EndpointCall,
): Promise<Access | undefined> {
  const grant = await grants.ofAccessToken(token)
  if (!grant?.access || grant.version !== version) return undefined
  const { caller, round, subject, entitlements, access } = grant
  return {
    ...caller,
    owner: keyOf(token),
    round,
    subject,
    configurationIds: access.configurationIds,
    offerIds: entitlements.map(({ offerId }) => offerId),
    entitlementTo: async ({ id }) => entitlements.find(({ configurationId }) => configurationId === id),
  }
}

/** Guards the endpoints that need an access token (RFC 6750 §3, RFC 9449 §7). */
export function accessGuard(context: IssuerContext, callers: Callers, outside?: OutsideTokens) {
  return async (token: string | undefined, path: string, call: EndpointCall): Promise<Access> => {
    const access = token && ((await ownAccess(context, token, call)) ?? (await outside?.(token, call)))
    if (!access) throw invalidToken('the access token is missing, unknown or has expired')
    const isSentAsDpop = /^DPoP /i.test(call.headers?.get('authorization') ?? '')
    if (!access.jkt) {
      if (isSentAsDpop || context.options.dpop === 'required')
        throw invalidToken('the access token is not bound by DPoP')
      return access
    }
    if (!isSentAsDpop) throw invalidToken('the access token is bound to a key, and must be sent with the scheme DPoP')
    const jkt = await callers.dpopKey(path, call, { accessToken: token }).catch((error: unknown) => {
      throw error instanceof ProtocolError ? new ProtocolError(error.error, error.description, { status: 401 }) : error
    })
    if (jkt === access.jkt) return access
    throw new ProtocolError('invalid_dpop_proof', 'a DPoP proof by the key of the access token is required', {
      status: 401,
    })
  }
}
