import { json } from 'node:stream/consumers'
import { describe, expect, it } from 'vitest'
import { openIdSignIn } from '../../src/issuer/index.ts'
import { queryFor } from '../../src/verifier/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { refusal } from '../support/errors.js'
import { fakeWeb } from '../support/http.js'
import { testServer } from '../support/server.js'
import { forge, newIdentity, nowSeconds } from '../support/tokens.js'
import { SECRET, startProvider } from './openid-provider.js'
import {
  bearer,
  CLAIMS,
  expectRefused,
  issuerStateOf,
  newBrowser,
  openPort,
  parametersOf,
  REDIRECT_URI,
  serveIssuer,
  signingIn,
} from './support.js'

const WEBHOOK_SECRET = 'the-secret-of-the-webhook'
const credentialTypes = { Badge: { claims: { name: {} } } }

async function startWebhook(answer) {
  const port = await openPort(async (request, response) => {
    const claims = request.headers.authorization === `Bearer ${WEBHOOK_SECRET}` && answer(await json(request))
    response.writeHead(claims ? 200 : 403).end(JSON.stringify({ claims }))
  })
  return { url: port.url, secret: WEBHOOK_SECRET }
}

describe('signing in at oidc-provider', () => {
  it('gives the claims that the webhook makes of the user, and nothing to anyone else', async () => {
    const provider = await openPort()
    const claimsWebhook = await startWebhook(
      ({ user, reference }) => user.subject === 'ada' && { name: `${user.claims.name} ${reference}` },
    )
    const signIn = { openid: { issuer: provider.url, clientId: 'issuer', clientSecret: SECRET } }
    const server = await testServer({ credentialTypes, issuer: { signIn, claimsWebhook } })
    const client = { client_id: 'issuer', client_secret: SECRET, redirect_uris: [`${server.url}/openid4vci/callback`] }
    await startProvider({ port: provider, clients: [client] })
    const { id, uri } = await server.api('/offers', { type: 'Badge', flow: 'authorization_code', reference: 'R1' })
    for (const user of ['eve', undefined]) {
      provider.user = user
      await refusal(Wallet.inMemory().receive(uri, signingIn()), 'PROTOCOL_ERROR', /access_denied/)
    }
    provider.user = 'ada'
    expect(await Wallet.inMemory().receive(uri, signingIn())).toMatchObject([{ claims: { name: 'Dr ada R1' } }])
    expect(await server.api('/offers?search=r1')).toMatchObject({ items: [{ id, status: 'issued', subject: 'ada' }] })
  })
})

describe('an ID token', () => {
  async function finishWith({ claims, by, userInfo = { sub: 'ada' } } = {}) {
    const [issuer, op] = ['https://op.example', await newIdentity()]
    const pages = {
      [`${issuer}/.well-known/openid-configuration`]: {
        issuer,
        authorization_endpoint: `${issuer}/a`,
        token_endpoint: `${issuer}/t`,
        jwks_uri: `${issuer}/k`,
        userinfo_endpoint: `${issuer}/u`,
      },
      [`${issuer}/k`]: { keys: [op.signer.publicJwk] },
      [`${issuer}/u`]: userInfo,
    }
    const signIn = openIdSignIn({ issuer, clientId: 'issuer' }, { fetch: fakeWeb(pages) })
    const { url, kept } = await signIn.start(REDIRECT_URI, 's')
    const payload = {
      iss: issuer,
      sub: 'ada',
      aud: 'issuer',
      iat: nowSeconds(),
      exp: nowSeconds() + 60,
      nonce: parametersOf(url).nonce,
      ...claims,
    }
    pages[`${issuer}/t`] = {
      access_token: 'a',
      token_type: 'Bearer',
      id_token: await forge({ signer: (by ?? op).signer }, payload),
    }
    return signIn.finish(kept, { state: 's', code: 'c' })
  }

  it.each([
    [{ iss: 'https://other.example' }, 'UNTRUSTED_ISSUER'],
    [{ aud: 'other' }, 'AUDIENCE_MISMATCH'],
    [{ aud: ['issuer', 'other'] }, 'AUDIENCE_MISMATCH'],
    [{ nonce: 'other' }, 'NONCE_MISMATCH'],
    [{ exp: 1 }, 'EXPIRED'],
    [{ exp: undefined }, 'MALFORMED'],
  ])('is refused with %j', (claims, code) => refusal(finishWith({ claims }), code))

  it('counts only with the key of the provider, and with UserInfo about the same user', async () => {
    expect((await finishWith()).subject).toBe('ada')
    await refusal(finishWith({ by: await newIdentity() }), 'INVALID_SIGNATURE')
    await refusal(finishWith({ userInfo: { sub: 'eve' } }), 'MALFORMED', /UserInfo/)
  })
})

it('signs in by a credential, presented from the same browser', async () => {
  const claimsWebhook = await startWebhook(({ user }) => ({ name: user.claims.credentials[0].claims.name }))
  const signIn = { presentation: { dcql_query: queryFor({ type: 'UniversityDegree', claims: ['name'] }) } }
  const server = await testServer({ credentialTypes, issuer: { signIn, claimsWebhook } })
  const [wallet, degree] = [Wallet.inMemory(), await server.offer()]
  await wallet.receive(degree.uri)
  const preview = await wallet.readOffer({ credential_issuer: server.url, credential_configuration_ids: ['Badge'] })
  const receive = (answer) => {
    const browser = newBrowser()
    const authorize = async (url) => browser.follow(await answer(await wallet.readRequest(await browser.follow(url))))
    return wallet.receive(preview, { redirectUri: REDIRECT_URI, authorize })
  }
  const present = async (request) => (await wallet.present(request)).redirectUri
  await refusal(
    receive(async (request) => (await present(request)).replace(/&response_code=.*/, '')),
    'PROTOCOL_ERROR',
    /access_denied/,
  )
  await refusal(
    receive(async (request) => (await wallet.decline(request)).redirectUri),
    'PROTOCOL_ERROR',
    /access_denied/,
  )
  await expect(receive(async (request) => newBrowser().follow(await present(request)))).rejects.toThrow(
    /another browser/,
  )
  expect(await receive(present)).toMatchObject([{ types: ['Badge'], claims: CLAIMS }])
})

describe.each([
  ['jwt', {}],
  ['opaque', { clientId: 'issuer', clientSecret: SECRET }],
])('oidc-provider as the authorization server, with %s tokens', (accessTokenFormat, credentials) => {
  async function setUp(options) {
    const extra = {}
    const clients = [
      { client_id: 'autonym', token_endpoint_auth_method: 'none', redirect_uris: [REDIRECT_URI] },
      { client_id: 'issuer', client_secret: SECRET, redirect_uris: [], response_types: [], grant_types: [] },
    ]
    const provider = await startProvider({ clients, resource: true, accessTokenFormat, extraTokenClaims: () => extra })
    const claims = ({ user }) => (user.subject === 'ada' ? { claims: { name: user.subject } } : undefined)
    const settings = { authorizationServer: { issuer: provider.url, ...credentials }, claims, ...options }
    const at = await serveIssuer(settings)
    const byItself = (wallet, url = at.url) =>
      wallet.readOffer({ credential_issuer: url, credential_configuration_ids: ['Badge'] })
    return { provider, at, extra, settings, byItself }
  }

  it('issues with PAR and DPoP, under an offer or without, and still takes pre-authorized codes', async () => {
    const { provider, at, extra, byItself } = await setUp({ dpop: 'required' })
    const wallet = Wallet.inMemory()
    expect(await wallet.receive(await byItself(wallet), signingIn())).toMatchObject([{ claims: { name: 'ada' } }])
    expect(provider.requests).toContain('/request')
    expect(await wallet.receive((await at.offer()).uri)).toHaveLength(1)
    provider.user = 'eve'
    await refusal(wallet.receive(await byItself(wallet), signingIn()), 'PROTOCOL_ERROR', /credential_request_denied/)
    const offer = await at.offer({ flow: 'authorization_code', deferred: true })
    extra.issuer_state = issuerStateOf(offer)
    await wallet.receive(offer.uri, signingIn())
    await at.issuer.approve(offer.id)
    expect(await wallet.issuances.collect((await wallet.issuances.pending())[0].id)).toMatchObject([{ claims: CLAIMS }])
    expect(await at.issuer.offer(offer.id)).toMatchObject({ status: 'issued', subject: 'eve' })
  })

  it('takes a token once, for its scope and its audience', async () => {
    const { provider, at, settings, byItself } = await setUp()
    let token
    // Without DPoP in the metadata the wallet gets a bearer token, which the test then uses by hand.
    const withoutDpop = async (url, init) => {
      const response = await fetch(url, init)
      if (!url.startsWith(provider.url) || !response.ok) return response
      const { dpop_signing_alg_values_supported: _, ...body } = await response.json()
      if (body.access_token) token = body
      return Response.json(body)
    }
    const wallet = Wallet.inMemory({ fetch: withoutDpop })
    await wallet.receive(await byItself(wallet), signingIn())
    expectRefused(await at.request(token), 'credential_request_denied', /before/)
    expectRefused(await at.request(token, { credential_configuration_id: 'Pass' }), 'insufficient_scope', /./, 403)
    expectRefused(await (await serveIssuer(settings)).request(token), 'invalid_token', /aud/, 401)
    const [header, payload] = token.access_token.split('.')
    expectRefused(
      await at.post('credential', {}, bearer({ access_token: `${header}.${payload}.${'A'.repeat(86)}` })),
      'invalid_token',
      /./,
      401,
    )
  })
})
