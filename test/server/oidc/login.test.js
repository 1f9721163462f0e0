import * as oidc from 'openid-client'
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { listen } from '../../support/http.js'
import { testServer } from '../../support/server.js'
import { answer, answered, begin, claimsOf, newBrowser, newSite, signIn, walletWith } from './support.js'

const FORMATS = ['dc+sd-jwt', 'jwt_vc_json', 'ldp_vc', 'mso_mdoc']
const DEGREE = { scope: 'openid degree' }
const credentialTypes = {
  StaffCard: { claims: { number: {}, role: {} } },
  EmailCredential: { claims: { email: {} } },
}
const card = (number, role = 'editor', format = undefined) => ({ type: 'StaffCard', format, claims: { number, role } })
const EMAIL = { type: 'EmailCredential', claims: { email: 'ada@example.com' } }

/** Hides the wallet's metadata, as a wallet that only ever sends a vp_token has none to show. */
const withoutIdToken = (wallet) => (link) => answer(wallet, link.replace('&request_uri_method=post', ''))

let server
let partner
let site
beforeAll(async () => {
  partner = await testServer({ credentialTypes })
  const staff = {
    type: 'StaffCard',
    formats: FORMATS,
    trustedIssuers: ['self', partner.did],
    identifiedBy: 'number',
    claims: { job: 'role' },
    require: { role: ['editor', 'author'] },
  }
  server = await testServer({ credentialTypes, statusTtlSeconds: 0, oidc: { scopes: { staff, email: {} } } })
  site = await newSite(server)
})

async function expectRefused(login, code) {
  expect(await login.progress()).toEqual({ state: 'refused', detail: expect.stringMatching(`^${code}`) })
  expect((await login.finish()).screen.setback.state).toBe('refused')
}

describe('who signed in', () => {
  it('is the same for one wallet at one client, with or without credentials, and else differs', async () => {
    const wallet = await walletWith(server, {}, EMAIL)
    const { sub, did, vp } = await claimsOf(site, wallet, 'openid')
    expect([did, vp]).toEqual([expect.stringMatching(/^did:/), []])
    expect(await claimsOf(site, wallet, 'openid')).toMatchObject({ sub, did })
    expect(await claimsOf(site, wallet, 'openid email')).toMatchObject({ sub, ...EMAIL.claims, email_verified: true })
    const both = await claimsOf(site, wallet, 'openid degree email')
    expect(both).toMatchObject({ sub, did, vp: [{ scope: 'email' }, { scope: 'degree' }] })
    expect(both.vp[0].holder).not.toBe(both.vp[1].holder)

    expect((await claimsOf(await newSite(server), wallet, 'openid')).sub).not.toBe(sub)
    expect((await claimsOf(site, await walletWith(server, {}), 'openid degree')).sub).not.toBe(sub)
  })

  it('follows an identifying claim into other wallets and formats, but not to another issuer', async () => {
    const subOf = async (issuer, offer) => (await claimsOf(site, await walletWith(issuer, offer), 'openid staff')).sub
    const sub = await subOf(server, card('17'))
    for (const format of FORMATS) expect(await subOf(server, card('17', 'author', format)), format).toBe(sub)
    expect(await subOf(server, card('18'))).not.toBe(sub)
    expect(await subOf(partner, card('17'))).not.toBe(sub)
    await expectRefused(await answered(site, await walletWith(server, card(' ')), { scope: 'openid staff' }), 'QUERY')
  })

  it('is the holder key for a wallet that sends no ID token', async () => {
    const wallet = await walletWith(server, {})
    const { sub, did } = await claimsOf(site, withoutIdToken(wallet), 'openid degree')
    expect(did).toMatch(/^did:jwk:/)
    expect((await claimsOf(site, withoutIdToken(wallet), 'openid degree')).sub).toBe(sub)
    expect((await claimsOf(site, withoutIdToken(await walletWith(server, {})), 'openid degree')).sub).not.toBe(sub)
  })

  it('is never the person who used the browser before', async () => {
    const visit = newBrowser()
    const first = await signIn(site, await walletWith(server, {}), DEGREE, visit)
    const second = await signIn(site, await walletWith(server), {}, visit)
    expect(second.claims().sub).not.toBe(first.claims().sub)
    expect(second.claims()).not.toHaveProperty('degree')
  })
})

describe('credentials', () => {
  it.each(FORMATS)('passes on the claims of %s, and refuses it once revoked, also at a refresh', async (format) => {
    const [wallet, offer] = [await walletWith(server), await server.offer({ format })]
    await wallet.receive(offer.uri)
    const tokens = await signIn(site, wallet, { scope: 'openid degree offline' })
    expect(tokens.claims()).toMatchObject({ name: 'Ada Lovelace', degree: 'Mathematics', vp: [{ format }] })
    expect(tokens.claims()).not.toHaveProperty('birthdate')
    expect(tokens.refresh_token === undefined).toBe(format === 'mso_mdoc')
    const refreshed = tokens.refresh_token && (await oidc.refreshTokenGrant(site, tokens.refresh_token))

    await server.api(`/offers/${offer.id}/revoke`, {})
    await expectRefused(await answered(site, wallet, DEGREE), 'REVOKED')
    if (!refreshed) return
    await expect(oidc.refreshTokenGrant(site, refreshed.refresh_token)).rejects.toMatchObject({
      error: 'invalid_grant',
    })
  })

  it('refuses an untrusted issuer, even one that another scope of the login trusts', async () => {
    const wallet = await walletWith(partner, {}, card('17'))
    await expectRefused(await answered(site, wallet, DEGREE), 'UNTRUSTED_ISSUER')
    await expectRefused(await answered(site, wallet, { scope: 'openid staff degree' }), 'UNTRUSTED_ISSUER')
    await wallet.receive((await server.offer(EMAIL)).uri)
    expect(await claimsOf(site, wallet, 'openid staff email')).toMatchObject({ job: 'editor', ...EMAIL.claims })
  })

  it('refreshes neither once a credential has expired, nor while its status cannot be read', async () => {
    const passing = await testServer({
      credentialTypes: { StaffCard: { ...credentialTypes.StaffCard, validForSeconds: 600 } },
      statusTtlSeconds: 0,
    })
    const staff = { type: 'StaffCard', trustedIssuers: [passing.did] }
    const club = await newSite(await testServer({ oidc: { scopes: { staff } } }))
    const tokens = await signIn(club, await walletWith(passing, card('17')), { scope: 'openid staff offline' })
    const refresh = () => oidc.refreshTokenGrant(club, tokens.refresh_token)
    await passing.close()
    await expect(refresh()).rejects.toMatchObject({ cause: { status: 503 } })
    vi.useFakeTimers({ toFake: ['Date'], now: (tokens.claims().vp[0].claims.exp + 1) * 1000 })
    onTestFinished(() => vi.useRealTimers())
    await expect(refresh()).rejects.toMatchObject({ error: 'invalid_grant' })
  })

  it('asks for the required values', async () => {
    const login = await answered(site, await walletWith(server, card('17', 'guest')), { scope: 'openid staff' })
    expect(login.refusal).toMatchObject({ code: 'QUERY_NOT_SATISFIED' })
    expect(await login.progress()).toEqual({ state: 'waiting' })
  })
})

describe('finishing', () => {
  let wallet
  beforeAll(async () => {
    wallet = await walletWith(server, {})
  })

  it('is refused to another browser, across two devices', async () => {
    const login = await answered(site, wallet)
    const { visit: other } = await begin(site)
    const resume = login.url.href.replace('/login/', '/authorize/').slice(0, -1)
    const uid = login.url.pathname.split('/').at(-2)
    const guessed = { headers: { cookie: `autonym-login=${uid}; autonym-resume=${uid}` } }
    for (const url of [login.url, new URL('return', login.url), resume]) {
      expect(await other(url)).toMatchObject({ status: 400, screen: { kind: 'over' } })
      expect(await other(url, guessed)).toMatchObject({ status: 400, screen: { kind: 'over' } })
    }
    for (const step of ['links', 'cancel'])
      expect((await other(new URL(step, login.url), { method: 'POST' })).status).toBe(404)
    expect(await login.exchange((await login.finish()).url)).toHaveProperty('id_token')
    expect((await login.finish()).screen).toEqual({ kind: 'over' })
  })

  it('is refused to both browsers where a link for one device was passed on', async () => {
    const login = await begin(site, DEGREE)
    const { redirectUri } = await answer(wallet, (await login.links()).sameDevice)
    expect((await newBrowser()(redirectUri)).screen).toEqual({ kind: 'over' })
    expect(await login.progress()).toEqual({ state: 'waiting' })
    expect((await login.finish()).screen.kind).toBe('login')
    expect((await login.visit(new URL('return?response_code=guess', login.url))).screen.setback.state).toBe('expired')

    const own = await begin(site, DEGREE)
    await own.links()
    expect((await own.visit(new URL(`return${new URL(redirectUri).search}`, own.url))).screen.setback.state).toBe(
      'expired',
    )
  })

  it('survives a reload of the page while the wallet is in front', async () => {
    const login = await begin(site, DEGREE)
    const { sameDevice, webWallet } = await login.links()
    expect(webWallet).toBe(`${server.url}/wallet/?uri=${encodeURIComponent(sameDevice)}`)
    await login.links()
    const { url } = await login.visit((await answer(wallet, sameDevice)).redirectUri)
    expect((await login.exchange(url)).claims().degree).toBe('Mathematics')
  })

  it('can be tried again after a refusal in the wallet or an expiry, or be cancelled', async () => {
    const login = await answered(site, async (link) => wallet.decline(await wallet.readRequest(link)))
    expect(await login.progress()).toEqual({ state: 'declined' })
    await login.links()
    expect(await login.progress()).toEqual({ state: 'waiting' })
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 601_000 })
    onTestFinished(() => vi.useRealTimers())
    expect(await login.progress()).toEqual({ state: 'expired' })
    const { url } = await login.visit((await login.cancel()).next)
    await expect(login.exchange(url)).rejects.toMatchObject({ error: 'access_denied' })
  })

  it('has no link for another device where that is turned off', async () => {
    const login = await begin(await newSite(await testServer({ oidc: { crossDevice: false } })))
    expect(Object.keys(await login.links())).toEqual(['sameDevice', 'webWallet'])
  })
})

describe('the logo', () => {
  it('is fetched once by the server and embedded, and left out where it is no image', async () => {
    const host = await listen(({ url }, response) =>
      response.writeHead(200, { 'content-type': url === '/logo' ? 'image/svg+xml' : 'text/html' }).end('<svg/>'),
    )
    onTestFinished(host.close)
    const login = await begin(await newSite(server, { logo_uri: `${host.url}/logo` }))
    const logo = `data:image/svg+xml;base64,${btoa('<svg/>')}`
    expect(login.screen.site).toEqual({ name: 'Book club', logo, address: '127.0.0.1:1' })
    const { verifier } = await (await walletWith(server)).readRequest((await login.links()).otherDevice)
    expect(verifier).toMatchObject({ name: 'Book club', logo })
    expect((await begin(await newSite(server, { logo_uri: `${host.url}/page` }))).screen.site.logo).toBeUndefined()
    expect(host.requests).toEqual(['/logo', '/page'])
  })
})
