export const OIDC_ROOT = '/oidc'

/** Where the OpenID Provider lies, under the public URL. */
export const OIDC_PATHS = {
  discovery: '/.well-known/openid-configuration',
  authorization: `${OIDC_ROOT}/authorize`,
  token: `${OIDC_ROOT}/token`,
  userinfo: `${OIDC_ROOT}/userinfo`,
  jwks: `${OIDC_ROOT}/jwks`,
  revocation: `${OIDC_ROOT}/revoke`,
  logout: `${OIDC_ROOT}/logout`,
  /** Followed by the id of a login. */
  login: `${OIDC_ROOT}/login`,
  /** The `request_uri` at which a wallet says whether it can add an ID token. */
  request: `${OIDC_ROOT}/requests`,
} as const
