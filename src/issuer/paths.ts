/** Where the endpoints that a wallet calls lie, under each identifier of an Issuer. */
export const ISSUER_PATHS = {
  offers: '/openid4vci/offers',
  par: '/openid4vci/par',
  token: '/openid4vci/token',
  nonce: '/openid4vci/nonce',
  credential: '/openid4vci/credential',
  deferred: '/openid4vci/deferred',
  notification: '/openid4vci/notification',
  status: '/status',
} as const

/** Where the user's browser goes. `callback` is the redirect URI to register at an OpenID Provider. */
export const ISSUER_PAGES = { authorize: '/openid4vci/authorize', callback: '/openid4vci/callback' } as const
