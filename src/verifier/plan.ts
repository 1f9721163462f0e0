import { AutonymError } from '../core/errors.ts'
import { isLoopbackUrl } from '../core/fetch/addresses.ts'
import type { ClientIdPrefix } from '../protocols/openid4vp/client-id.ts'
import { isBrowserMode } from '../protocols/openid4vp/messages.ts'
import type { ProviderMetadata } from '../protocols/siop/provider-metadata.ts'
import type { ParsedRequestOptions, VerifierOptions } from './options.ts'

type Decided = 'responseMode' | 'responseType' | 'version' | 'delivery' | 'wallet'

/** The options of a request with every default filled in. `origin` is set for the Digital Credentials API alone. */
export type Plan = ParsedRequestOptions &
  Required<Pick<ParsedRequestOptions, Decided>> & { clientIdPrefix: ClientIdPrefix; provider?: ProviderMetadata }

export function planRequest(given: ParsedRequestOptions, settings: VerifierOptions, provider?: ProviderMetadata): Plan {
  const { haip, url } = settings
  const hasQuery = Boolean(given.dcql_query ?? given.presentation_definition)
  const responseType =
    given.responseType ?? (given.idToken ? (hasQuery ? 'vp_token id_token' : 'id_token') : 'vp_token')
  const responseMode = given.responseMode ?? settings.responseMode ?? (haip ? 'direct_post.jwt' : 'direct_post')
  const prefix = given.clientIdPrefix ?? settings.clientIdPrefix ?? (haip ? 'x509_hash' : 'decentralized_identifier')
  const plan: Plan = {
    ...given,
    responseMode,
    responseType,
    provider,
    clientIdPrefix: prefix,
    version: given.version ?? (given.presentation_definition || given.idToken?.older ? 'draft-24' : '1.0'),
    delivery: given.delivery ?? (prefix === 'redirect_uri' ? 'value' : 'get'),
    wallet:
      given.wallet ?? provider?.authorization_endpoint ?? settings.wallet ?? (hasQuery ? 'openid4vp://' : 'siopv2://'),
    // A logo beside another party's name would mislead, so a request's own display replaces the whole.
    display: given.display ?? { name: settings.display?.name, logo: settings.display?.logo },
    origin: isBrowserMode(responseMode) ? (given.origin ?? new URL(url).origin) : undefined,
  }
  const conflict =
    (plan.origin ? browserConflict(given, plan) : linkConflict(given, plan)) ??
    typeConflict(given, plan) ??
    commonConflict(plan)
  if (conflict) throw new AutonymError('INVALID_ARGUMENT', `the request: ${conflict}`)
  return plan
}

function browserConflict({ delivery, wallet, redirectUri }: ParsedRequestOptions, plan: Plan): string | undefined {
  if (delivery || wallet || redirectUri) return 'delivery, wallet and redirectUri are for links, not for dc_api'
  if (plan.clientIdPrefix === 'redirect_uri')
    return 'for an unsigned request over dc_api, clientIdPrefix must be origin'
  return plan.version === '1.0' ? undefined : 'dc_api needs version 1.0, and so DCQL'
}

function linkConflict({ origin }: ParsedRequestOptions, { clientIdPrefix, delivery }: Plan): string | undefined {
  if (origin || clientIdPrefix === 'origin') return 'origin needs the responseMode dc_api or dc_api.jwt'
  const isSignable = clientIdPrefix !== 'redirect_uri'
  return isSignable || delivery === 'value' ? undefined : 'a redirect_uri client cannot sign, so delivery must be value'
}

function typeConflict(given: ParsedRequestOptions, plan: Plan): string | undefined {
  const { responseType: type, idToken } = plan
  const queries = [plan.dcql_query, plan.presentation_definition].filter(Boolean).length
  if (queries > 1 || (queries === 0 && type.includes('vp_token'))) {
    return 'give either dcql_query or presentation_definition, or idToken for a sign-in without credentials'
  }
  if (type === 'vp_token') return idToken && 'idToken needs a responseType that has an ID token'
  if (type === 'id_token' && queries > 0) return 'a query needs the responseType "vp_token id_token"'
  if (plan.origin) return 'dc_api has no ID token'
  if (
    idToken?.older &&
    (type === 'code' || plan.dcql_query || plan.version === '1.0' || plan.responseMode !== 'direct_post')
  ) {
    return 'idToken.older goes with direct_post, and with neither the code flow nor DCQL'
  }
  if (type !== 'code') return undefined
  if (!plan.provider?.token_endpoint) return 'the code flow needs an idToken.provider that has a token endpoint'
  return plan.redirectUri && !given.responseMode ? undefined : 'the code flow needs redirectUri, and no responseMode'
}

function commonConflict(plan: Plan): string | undefined {
  const { version, dcql_query: query, presentation_definition: definition } = plan
  for (const name of ['origin', 'redirectUri'] as const) {
    const url = plan[name]
    if (url && /^http:/i.test(url) && !isLoopbackUrl(url)) return `${name} must be https, or on loopback`
  }
  for (const { id, claims = [], trusted_authorities: authorities } of query?.credentials ?? []) {
    const paths = claims.map(({ path }) => JSON.stringify(path))
    if (new Set(paths).size < paths.length) return `the query ${id} must not ask for a claim twice`
    if (authorities?.every(({ type }) => type !== 'aki')) {
      return `trusted_authorities of ${id} must have the type aki, since no other can be checked`
    }
  }
  if (version === '1.0') return definition && 'version 1.0 has no presentation_definition'
  if (plan.clientIdPrefix === 'x509_hash') return 'draft 24 has no prefix x509_hash'
  if (plan.verifierInfo || query?.credentials.some(({ multiple }) => multiple)) {
    return 'draft 24 has neither verifierInfo nor multiple'
  }
  return undefined
}
