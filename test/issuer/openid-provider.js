import { generateKeyPairSync } from 'node:crypto'
import Provider from 'oidc-provider'
import { openPort } from './support.js'

export const SECRET = 'a secret: of the client+issuer'

const jwk = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({ format: 'jwk' })

/**
 * A real oidc-provider on loopback, at which `user` signs in and agrees without a page. With `resource`, it is the
 * authorization server of that issuer.
 */
export async function startProvider({ clients, port: opened, resource, accessTokenFormat = 'jwt', extraTokenClaims }) {
  const port = opened ?? (await openPort())
  const features = {
    devInteractions: { enabled: false },
    introspection: { enabled: true, allowedPolicy: () => true },
  }
  const resourceServer = { scope: 'Badge Pass', accessTokenFormat, jwt: { sign: { alg: 'ES256' } } }
  const provider = new Provider(port.url, {
    clients,
    clientDefaults: { id_token_signed_response_alg: 'ES256' },
    jwks: { keys: [{ ...jwk, kid: 'k1', alg: 'ES256' }] },
    cookies: { keys: ['only for tests'] },
    claims: { openid: ['sub'], profile: ['name'], email: ['email'] },
    ttl: { AccessToken: 300, Grant: 600, IdToken: 300, Interaction: 600, Session: 600 },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, name: `Dr ${sub}` }) }),
    extraTokenClaims,
    features: {
      ...features,
      ...(resource && { resourceIndicators: { enabled: true, getResourceServerInfo: () => resourceServer } }),
    },
  })
  const serve = provider.callback()
  port.user = 'ada'
  port.handler = async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return serve(request, response)
    if (!port.user) return provider.interactionFinished(request, response, { error: 'access_denied' })
    const { params } = await provider.interactionDetails(request, response)
    const grant = new provider.Grant({ accountId: port.user, clientId: params.client_id })
    if (params.resource) grant.addResourceScope(params.resource, params.scope)
    else grant.addOIDCScope(params.scope)
    await provider.interactionFinished(request, response, {
      login: { accountId: port.user },
      consent: { grantId: await grant.save() },
    })
  }
  return port
}
