import { get } from 'node:http'
import { json } from 'node:stream/consumers'
import { decodeProtectedHeader } from 'jose'
import * as oidc from 'openid-client'
import { beforeAll, describe, expect, it } from 'vitest'
import { StoreAdapter } from '../../../src/server/oidc/adapter.ts'
import { MemoryStore } from '../../../src/storage/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import { listen } from '../../support/http.js'
import { spawnServer, testServer } from '../../support/server.js'
import { answer, answered, begin, CALLBACK, newBrowser, newSite, signIn, walletWith } from './support.js'

const INVALID_GRANT = { error: 'invalid_grant' }
const userInfo = (site, tokens) => oidc.fetchUserInfo(site, tokens.access_token, oidc.skipSubjectCheck)
const errorIn = ({ url }) => url.href.startsWith(CALLBACK) && url.searchParams.get('error')

describe('the OpenID Provider', () => {
  let server
  let site
  let wallet
  beforeAll(async () => {
    server = await testServer()
    site = await newSite(server, { post_logout_redirect_uris: [CALLBACK] })
    wallet = await walletWith(server, {})
  })

  it('describes itself under the public URL, whatever the request says of its host', async () => {
    const headers = { host: 'other.example', 'x-forwarded-host': 'other.example', 'x-forwarded-proto': 'https' }
    const response = await new Promise((resolve) =>
      get(`${server.url}/.well-known/openid-configuration`, { headers }, resolve),
    )
    const metadata = await json(response)
    expect(metadata).toMatchObject({
      issuer: server.url,
      token_endpoint: `${server.url}/oidc/token`,
      scopes_supported: ['openid', 'offline_access', 'degree'],
      subject_types_supported: ['pairwise'],
      code_challenge_methods_supported: ['S256'],
    })
    expect(JSON.stringify(metadata)).not.toContain('other.example')
    const { keys } = await (await fetch(metadata.jwks_uri)).json()
    expect(keys.map(({ alg, d }) => [alg, d])).toEqual([
      ['RS256', undefined],
      ['ES256', undefined],
    ])
  })

  it('gives an RS256 ID token and the same claims at userinfo', async () => {
    const tokens = await signIn(site, wallet, { scope: 'openid degree profile', max_age: '0' })
    expect(decodeProtectedHeader(tokens.id_token).alg).toBe('RS256')
    expect(tokens).toMatchObject({ scope: 'openid degree' })
    expect(tokens.refresh_token).toBeUndefined()
    const { sub, did, vp, name, degree, auth_time } = tokens.claims()
    expect(auth_time).toBeTypeOf('number')
    expect(await userInfo(site, tokens)).toEqual({ sub, did, vp, name, degree })
  })

  it('serves a public client with ES256, several hosts and CORS for its own origins', async () => {
    const redirect_uris = [CALLBACK, 'https://club.example/callback']
    const metadata = { redirect_uris, token_endpoint_auth_method: 'none', id_token_signed_response_alg: 'ES256' }
    const app = await newSite(server, metadata, oidc.None)
    const tokens = await signIn(app, wallet)
    expect(decodeProtectedHeader(tokens.id_token).alg).toBe('ES256')
    const from = (origin) =>
      fetch(`${server.url}/oidc/userinfo`, { headers: { origin, authorization: `Bearer ${tokens.access_token}` } })
    expect((await from('https://club.example')).headers.get('access-control-allow-origin')).toBe('https://club.example')
    expect((await from('https://other.example')).status).toBe(400)
    const asking = { origin: 'https://club.example', 'access-control-request-method': 'POST' }
    const preflight = await fetch(`${server.url}/oidc/token`, { method: 'OPTIONS', headers: asking })
    expect(preflight.headers.get('access-control-allow-origin')).toBe('https://club.example')
    const withoutPkce = { code_challenge: '', code_challenge_method: '', nonce: 'once' }
    expect(errorIn(await begin(app, withoutPkce))).toBe('invalid_request')
    expect((await begin(site, withoutPkce)).screen.kind).toBe('login')
  })

  it.each([
    [{ code_challenge: '', code_challenge_method: '' }, 'invalid_request'],
    [{ code_challenge_method: 'plain' }, 'invalid_request'],
    [{ scope: 'degree' }, 'invalid_scope'],
    [{ prompt: 'none' }, 'login_required'],
  ])('answers %j with %s, even to a browser that has signed in', async (parameters, error) => {
    const visit = newBrowser()
    await signIn(site, wallet, {}, visit)
    expect(errorIn(await begin(site, parameters, visit))).toBe(error)
  })

  it('passes an issuance wallet on to the Issuer, whose tokens are no good here', async () => {
    const { grants } = (await wallet.readOffer((await server.offer()).uri)).offer
    const [[grant_type, grant]] = Object.entries(grants)
    const body = new URLSearchParams({ grant_type, 'pre-authorized_code': grant['pre-authorized_code'] })
    const tokens = await (await fetch(`${server.url}/oidc/token`, { method: 'POST', body })).json()
    expect(tokens.access_token).toBeTypeOf('string')
    await expect(userInfo(site, tokens)).rejects.toMatchObject({ status: 401 })
    const query = '?client_id=wallet&issuer_state=offer'
    const { headers } = await fetch(`${server.url}/oidc/authorize${query}`, { redirect: 'manual' })
    expect(headers.get('location')).toBe(`${server.url}/openid4vci/authorize${query}`)
  })

  it('holds a client to its scopes', async () => {
    const narrow = await newSite(server, { scope: 'openid' })
    expect(errorIn(await begin(narrow, { scope: 'openid degree' }))).toBe('invalid_scope')
    expect(errorIn(await begin(narrow, { scope: 'openid offline' }))).toBe('invalid_scope')
  })

  it.each(['http://127.0.0.1:2/callback', `${CALLBACK}/more`, `${CALLBACK}?next=1`])(
    'refuses the foreign redirect URI %s on a page of its own',
    async (redirect_uri) => {
      const { url, status, screen } = await begin(site, { redirect_uri })
      expect([url.origin, status]).toEqual([server.url, 400])
      expect(screen).toEqual({ kind: 'error', detail: expect.stringMatching(/^invalid_redirect_uri/) })
    },
  )

  it('takes an authorization request by POST, and answers by form_post', async () => {
    const body = oidc.buildAuthorizationUrl(site, {
      redirect_uri: CALLBACK,
      scope: 'openid',
      nonce: 'once',
    }).searchParams
    expect((await newBrowser()(`${server.url}/oidc/authorize`, { method: 'POST', body })).screen.kind).toBe('login')
    const { text, headers } = await (await answered(site, wallet, { response_mode: 'form_post' })).finish()
    expect(text).toContain('name="code"')
    expect(headers.get('content-security-policy')).toMatch(/script-src 'sha256-[^ ]+';/)
  })

  it('refuses a code with another verifier, from another client, or a second time, which ends its tokens', async () => {
    const login = await answered(site, wallet)
    const { url } = await login.finish()
    await expect(login.exchange(url, { pkceCodeVerifier: oidc.randomPKCECodeVerifier() })).rejects.toMatchObject(
      INVALID_GRANT,
    )
    const stolen = oidc.authorizationCodeGrant(await newSite(server), url, { expectedState: oidc.skipStateCheck })
    await expect(stolen).rejects.toMatchObject(INVALID_GRANT)
    const tokens = await login.exchange(url)
    await expect(login.exchange(url)).rejects.toMatchObject(INVALID_GRANT)
    await expect(userInfo(site, tokens)).rejects.toMatchObject({ status: 401 })
  })

  it('lets one of two callers that both read a code consume it, and stores only its hash', async () => {
    const store = new MemoryStore()
    const adapter = new StoreAdapter(store, 'AuthorizationCode', () => new Error('used'))
    await adapter.upsert('the-code', { jti: 'the-code', grantId: 'grant' }, 60)
    const results = await Promise.allSettled([adapter.consume('the-code'), adapter.consume('the-code')])
    expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected'])
    const records = await store.list('oidc-authorization-codes')
    expect(records).toHaveLength(1)
    expect(JSON.stringify(records)).not.toContain('the-code')
  })

  it.each(['offline_access', 'offline'])('refreshes under %s, once for each refresh token', async (scope) => {
    const first = await signIn(site, wallet, { scope: `openid degree ${scope}` })
    const second = await oidc.refreshTokenGrant(site, first.refresh_token)
    expect(second.claims()).toMatchObject({ sub: first.claims().sub, degree: 'Mathematics' })
    const narrow = await oidc.refreshTokenGrant(site, second.refresh_token, { scope: 'openid' })
    expect(JSON.stringify(narrow.claims())).not.toContain('Mathematics')
    await expect(oidc.refreshTokenGrant(site, first.refresh_token)).rejects.toMatchObject(INVALID_GRANT)
    await expect(oidc.refreshTokenGrant(site, narrow.refresh_token)).rejects.toMatchObject(INVALID_GRANT)
  })

  it('revokes a token for its own client only', async () => {
    const tokens = await signIn(site, wallet, { scope: 'openid offline' })
    await oidc.tokenRevocation(await newSite(server), tokens.refresh_token)
    expect(await userInfo(site, tokens)).toHaveProperty('sub')
    await oidc.tokenRevocation(site, tokens.refresh_token)
    await expect(userInfo(site, tokens)).rejects.toMatchObject({ status: 401 })
    await expect(oidc.refreshTokenGrant(site, tokens.refresh_token)).rejects.toMatchObject(INVALID_GRANT)
  })

  it('signs a browser out of every client, except where offline access was given', async () => {
    const [visit, other, offline] = [newBrowser(), await newSite(server), await newSite(server)]
    const [mine, others] = [await signIn(site, wallet, {}, visit), await signIn(other, wallet, {}, visit)]
    const kept = await signIn(offline, wallet, { scope: 'openid offline' }, visit)
    const logout = (uri) =>
      visit(
        oidc.buildEndSessionUrl(site, { id_token_hint: mine.id_token, post_logout_redirect_uri: uri, state: 'bye' }),
      )
    expect((await logout('http://127.0.0.1:2/')).screen.kind).toBe('error')
    const { screen } = await logout(CALLBACK)
    expect(screen).toMatchObject({ kind: 'logout', next: `${CALLBACK}?state=bye` })
    const confirm = (xsrf) =>
      visit(server.url + screen.action, { method: 'POST', body: new URLSearchParams({ xsrf, logout: 'yes' }) })
    expect((await confirm('a guess')).status).toBe(400)
    expect(await userInfo(site, mine)).toHaveProperty('sub')
    await confirm(screen.xsrf)
    await expect(userInfo(site, mine)).rejects.toMatchObject({ status: 401 })
    await expect(userInfo(other, others)).rejects.toMatchObject({ status: 401 })
    expect(await oidc.refreshTokenGrant(offline, kept.refresh_token)).toHaveProperty('id_token')
  })

  it('lets in only the subject of an id_token_hint', async () => {
    const { id_token: id_token_hint } = await signIn(site, wallet)
    expect(await signIn(site, wallet, { id_token_hint })).toHaveProperty('id_token')
    const login = await answered(site, await walletWith(server), { id_token_hint })
    expect(errorIn(await login.finish())).toBe('login_required')
  })
})

describe('two nodes behind an https URL with a path', () => {
  it('serve the steps of a login in turn, give out a code once, and print no warning', async () => {
    const url = 'https://id.example/tenant'
    const local = await testServer({ url })
    const { port, close } = await listen(() => {})
    await close()
    const spawned = await spawnServer(['--demo', '--url', url, '--port', String(port)], { AUTONYM_HOME: local.home })
    let turn = 0
    const route = (target) =>
      `http://127.0.0.1:${turn++ % 2 ? port : local.port}${target.slice(new URL(target).origin.length)}`
    const viaProxy = (target, init) => fetch(route(String(target)), init)

    const client = await local.api('/clients', { client_name: 'Club', redirect_uris: [CALLBACK] })
    const options = { [oidc.customFetch]: viaProxy, execute: [oidc.enableNonRepudiationChecks] }
    const site = await oidc.discovery(new URL(url), client.client_id, client.client_secret, undefined, options)
    const wallet = await Wallet.inMemory({ fetch: viaProxy })
    const subjects = []
    for (const round of [0, 1]) {
      turn = round
      const login = await begin(site, {}, newBrowser(route))
      expect(login.text).toContain('src="/tenant/oidc/assets/')
      const { redirectUri } = await answer(wallet, (await login.links()).sameDevice)
      subjects.push((await login.exchange((await login.visit(redirectUri)).url)).claims().sub)
    }
    expect(subjects[1]).toBe(subjects[0])

    const login = await answered(site, wallet, {}, newBrowser(route))
    const { url: callback } = await login.finish()
    const race = await Promise.allSettled(Array.from({ length: 6 }, () => login.exchange(callback)))
    // A second use ends the grant, which the first may not outrun.
    expect(race.filter(({ reason }) => reason?.error === 'invalid_grant').length).toBeGreaterThanOrEqual(5)

    const start = oidc.buildAuthorizationUrl(site, { redirect_uri: CALLBACK, scope: 'openid', nonce: 'once' })
    const cookies = (await viaProxy(start, { redirect: 'manual' })).headers.getSetCookie()
    expect(cookies.filter((line) => /path=\/tenant\/oidc\/.*samesite=lax; secure; httponly/.test(line))).toHaveLength(4)
    expect(spawned.log()).not.toContain('oidc-provider')
  })
})
