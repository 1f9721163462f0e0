import type { Account, Adapter, AdapterPayload, Configuration, KoaContextWithOIDC, Provider } from 'oidc-provider'
import { hashSecret, isSameSecret } from '../../core/secrets.ts'
import { decodeJwt } from '../../jose/jwt.ts'
import { withQuery } from '../../protocols/parameters.ts'
import { basePathOf } from '../http.ts'
import type { Services } from '../services.ts'
import { findLogin, StoreAdapter } from './adapter.ts'
import { AUTHENTICATION_METHODS, ID_TOKEN_ALGORITHMS } from './client-metadata.ts'
import type { Clients } from './clients.ts'
import type { ProviderKeys } from './keys.ts'
import { answerWith } from './koa.ts'
import type { Library } from './library.ts'
import type { Pages } from './pages.ts'
import { OIDC_PATHS, OIDC_ROOT } from './paths.ts'
import { stillHolds } from './recheck.ts'
import { claimNames, credentialScopes, OFFLINE, scopeNames } from './settings.ts'

/**
 * One browser may be a different person to each client, and at each login. So the provider's session has this one
 * account for everybody and serves only to sign out, while who signed in is kept with each grant.
 */
export const ACCOUNT = 'wallet'
/** The values of `prompt` that asking the wallet satisfies. */
export const PROMPTS = ['login', 'consent', 'select_account']
export const CODE_SECONDS = 60
const LOGIN_SECONDS = 3600

export interface ProviderParts {
  library: Library
  services: Services
  keys: ProviderKeys
  clients: Clients
  pages: Pages
}

export function createProvider(parts: ProviderParts): Provider {
  const { library, services, keys } = parts
  const { url, store, config } = services
  const { accessTokenSeconds, refreshSeconds } = config.oidc
  const { authorization, token, userinfo, jwks, revocation, logout, login } = OIDC_PATHS
  const usedBefore = () => new library.errors.InvalidGrant('it was used before')
  const provider = new library.Provider(url, {
    ...clientRules(),
    ...accountRules(parts),
    adapter: (model) =>
      model === 'Client' ? clientAdapter(parts.clients) : new StoreAdapter(store, model, usedBefore),
    jwks: { keys: keys.signing },
    cookies: {
      keys: keys.cookies,
      // Cookies are shared between the ports of a host, and a client may use the same library.
      names: { session: 'autonym-session', interaction: 'autonym-login', resume: 'autonym-resume' },
      long: { httpOnly: true, sameSite: 'lax', path: basePathOf(url) + OIDC_ROOT },
    },
    routes: { authorization, token, userinfo, jwks, revocation, end_session: logout },
    interactions: { policy: walletPolicy(library), url: (_, { uid }) => `${url}${login}/${uid}/` },
    ttl: {
      AuthorizationCode: CODE_SECONDS,
      AccessToken: accessTokenSeconds,
      IdToken: accessTokenSeconds,
      RefreshToken: refreshSeconds,
      Grant: refreshSeconds,
      Session: Math.max(refreshSeconds, accessTokenSeconds),
      Interaction: LOGIN_SECONDS,
    },
    features: features(parts),
    renderError: async (context, { error, error_description: description }, cause) => {
      const isOver = cause instanceof library.errors.SessionNotFound
      const detail = description ? `${error}: ${description}` : error
      await answerWith(context, await parts.pages.show(isOver ? { kind: 'over' } : { kind: 'error', detail }))
    },
  })
  provider.Client.prototype.compareClientSecret = function (this: { clientSecret?: string }, given: string) {
    return isSameSecret(hashSecret(given), this.clientSecret ?? '')
  }
  return provider
}

function clientRules(): Configuration {
  return {
    responseTypes: ['code'],
    // Nothing here may use the secret as a key, since only its hash is kept.
    clientAuthMethods: [...AUTHENTICATION_METHODS],
    enabledJWA: { idTokenSigningAlgValues: [...ID_TOKEN_ALGORITHMS] },
    // RFC 9700 §2.1.1: a client with a secret may use a nonce instead.
    pkce: { required: ({ oidc }, client) => client.clientAuthMethod === 'none' || !oidc.params?.nonce },
    clientBasedCORS: (_, origin, client) => client.redirectUris?.some((uri) => new URL(uri).origin === origin) === true,
    sectorIdentifierUriValidate: () => false,
    rotateRefreshToken: true,
    revokeGrantPolicy: () => true,
  }
}

/** Clients change through `Clients` alone, so the provider only ever looks one up. */
function clientAdapter(clients: Clients): Adapter {
  async function find(id: string): Promise<AdapterPayload | undefined> {
    const client = await clients.find(id)
    if (!client) return undefined
    const { secretHash, source, logo_uri, ...metadata } = client
    return {
      ...metadata,
      client_secret: secretHash,
      scope: clients.allowedScopes(client).join(' '),
      grant_types: ['authorization_code', 'refresh_token'],
      // The provider demands one where the redirect URIs have several hosts. It is neither fetched nor used.
      sector_identifier_uri: 'https://sector.invalid/',
    }
  }
  return { find } as Adapter
}

function accountRules({ services, library }: ProviderParts): Configuration {
  const scopes = credentialScopes(services.config)
  const grantIdOf = ({ oidc }: KoaContextWithOIDC): string | undefined => oidc.result?.consent?.grantId
  return {
    scopes: ['openid', OFFLINE],
    claims: { openid: ['sub', 'did', 'vp'], ...Object.fromEntries(scopes.map((one) => [one.name, claimNames(one)])) },
    conformIdTokenClaims: false,
    subjectTypes: ['pairwise'],
    pairwiseIdentifier: ({ oidc }) => oidc.account?.sub as string,
    // Never the grant of an earlier login, which may have been another person's.
    loadExistingGrant: (context) => context.oidc.provider.Grant.find(grantIdOf(context) ?? ''),
    async findAccount(context, accountId, token): Promise<Account | undefined> {
      const grantId = token ? token.grantId : grantIdOf(context)
      const login = grantId && (await findLogin(services.store, grantId))
      if (!login) return undefined
      if (context.oidc.params?.grant_type === 'refresh_token' && !(await stillHolds(login, services.verifyOptions))) {
        throw new library.errors.InvalidGrant('a credential is no longer in force')
      }
      const { sub, did, claims, vp } = login
      const shownFor = (scope: string) => vp.filter((one) => scopeNames(scope).includes(one.scope))
      return { accountId, sub, claims: (_, scope) => ({ ...claims, sub, did, vp: shownFor(scope) }) }
    },
  }
}

/** Every login asks the wallet: a credential may have been revoked since the last, and consent is given there. */
function walletPolicy({ interactionPolicy: { Prompt, Check }, errors }: Library) {
  const askWallet = new Check('wallet', 'a wallet must answer each login', 'login_required', ({ oidc }) => {
    if (!oidc.requestParamScopes.has('openid')) throw new errors.InvalidScope('scope must include openid', 'openid')
    if (!oidc.account) return Check.REQUEST_PROMPT
    // OpenID Connect Core §3.1.2.1. The provider verified the hint as the login began.
    const hint = oidc.params?.id_token_hint
    if (typeof hint !== 'string' || decodeJwt(hint).payload.sub === oidc.account.sub) return Check.NO_NEED_TO_PROMPT
    throw new errors.LoginRequired('someone other than the subject of id_token_hint signed in')
  })
  return PROMPTS.map((name) => new Prompt({ name, requestable: true }, ...(name === 'login' ? [askWallet] : [])))
}

function features({ services, clients, pages }: ProviderParts): Configuration['features'] {
  const off = { enabled: false }
  return {
    ...{ devInteractions: off, dPoP: off, pushedAuthorizationRequests: off, resourceIndicators: off },
    revocation: { enabled: true, allowedPolicy: (_, client, token) => token.clientId === client.clientId },
    rpInitiatedLogout: {
      enabled: true,
      async logoutSource(context) {
        const logout = context.oidc.session?.state as LogoutState
        const { secret, state, clientId, postLogoutRedirectUri: uri } = logout
        const client = clientId === undefined ? undefined : await clients.find(clientId)
        const page = await pages.show({
          kind: 'logout',
          site: client && (await pages.siteOf(client, uri)),
          action: `${basePathOf(services.url)}${OIDC_PATHS.logout}/confirm`,
          xsrf: secret,
          next: uri && state ? withQuery(uri, { state }) : uri,
        })
        await answerWith(context, page)
      },
      postLogoutSuccessSource: async (context) => answerWith(context, await pages.show({ kind: 'signed-out' })),
    },
  }
}

type LogoutState = { secret: string; state?: string; clientId?: string; postLogoutRedirectUri?: string }
