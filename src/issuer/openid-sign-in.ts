import { z } from 'zod'
import { AutonymError } from '../core/errors.ts'
import { fetchResource, type NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import { asArray, type JsonObject, parseJsonObject } from '../core/json.ts'
import { randomToken } from '../core/random.ts'
import { parseWith } from '../core/schema.ts'
import type { ClockOptions } from '../core/time.ts'
import { checkAudience, checkNonce, checkTimes, decodeJwt } from '../jose/jwt.ts'
import { Channel } from '../protocols/oauth/channel.ts'
import { OAuthClient, type PendingAuthorization } from '../protocols/oauth/client.ts'
import { KnownServer } from '../protocols/oauth/discovery.ts'
import { text, url } from '../protocols/oauth/messages.ts'
import type { SignIn } from './options.ts'

const SUBJECT = 'the ID token'

export const openIdSettingsSchema = z.strictObject({
  issuer: url,
  clientId: text,
  /** Left out for a public client. */
  clientSecret: text.optional(),
  scope: text.default('openid profile email'),
})

const idTokenSchema = z.looseObject({ sub: text, exp: z.number(), iat: z.number() })

/**
 * Signs users in at an OpenID Provider. Register `<issuer URL>/openid4vci/callback` there as the redirect URI.
 *
 * @example
 * const signIn = openIdSignIn({ issuer: 'https://login.example', clientId, clientSecret })
 */
export function openIdSignIn(
  settings: z.input<typeof openIdSettingsSchema>,
  options: NetworkOptions & ClockOptions = {},
): SignIn {
  const { issuer, scope, ...credentials } = parseWith(openIdSettingsSchema, settings, 'signIn', 'INVALID_CONFIGURATION')
  const provider = new KnownServer(issuer, options)
  const client = async () => new OAuthClient(await provider.metadata(), new Channel(options), credentials)

  /** OpenID Connect Core §3.1.3.7 */
  async function verifyIdToken(idToken: unknown, nonce: string) {
    const jwt = decodeJwt(parseWith(text, idToken, 'id_token'))
    await provider.checkSigned(jwt, SUBJECT)
    checkAudience(jwt.payload, credentials.clientId, SUBJECT)
    const { aud, azp = asArray(aud).length === 1 ? credentials.clientId : undefined } = jwt.payload
    if (azp !== credentials.clientId)
      throw new AutonymError('AUDIENCE_MISMATCH', `azp of ${SUBJECT} must be our client_id`)
    checkTimes(jwt.payload, SUBJECT, options)
    checkNonce(jwt.payload, nonce, SUBJECT)
    return parseWith(idTokenSchema, jwt.payload, SUBJECT)
  }

  /** §5.3 */
  async function userInfo(accessToken: string, subject: string): Promise<JsonObject> {
    const { userinfo_endpoint: endpoint } = await provider.metadata()
    if (!endpoint) return {}
    const headers = { authorization: `Bearer ${accessToken}`, accept: 'application/json' }
    const claims = parseJsonObject(
      (await fetchResource(endpoint, 'the UserInfo', { headers }, options)).body,
      'the UserInfo',
    )
    if (claims.sub !== subject) throw new AutonymError('MALFORMED', `sub of the UserInfo must be that of ${SUBJECT}`)
    return claims
  }

  return {
    async start(returnUrl, state) {
      const nonce = randomToken(16)
      const { url: next, pending } = await (await client()).authorize(returnUrl, { scope, nonce }, state)
      return { url: next, kept: { ...pending, nonce } }
    },
    async finish(kept, parameters) {
      const pending = kept as PendingAuthorization & { nonce: string }
      const token = await (await client()).redeem(pending, parameters)
      const { nonce, at_hash, ...claims } = await verifyIdToken(token.id_token, pending.nonce)
      return { subject: claims.sub, claims: { ...(await userInfo(token.access_token, claims.sub)), ...claims } }
    },
  }
}
