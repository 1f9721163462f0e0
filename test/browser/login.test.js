import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest'
import { createSite } from '../../examples/site/site.js'
import { answer, walletWith } from '../server/oidc/support.js'
import { describeInBrowser, launchBrowser } from '../support/browser.js'
import { listen } from '../support/http.js'
import { testServer } from '../support/server.js'
import { inspect, openPage, SIZES, scanQrCode, see } from './support.js'
import { paste, protect, type, unlock } from './wallet-support.js'

const NAME = 'Book club </script><b>$&'
const LOGO = `data:image/svg+xml;base64,${btoa('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><path fill="#b4452a" d="M0 0h8v8H0z"/><path fill="#fff" d="M2 2h4v4L4 5 2 6z"/></svg>')}`
const BY_CREDENTIAL = 'Sign in with a credential'
// Chromium logs every page with an error status.
const REFUSAL = /status of 400/

const link = (page, name) => page.getByRole('link', { name, exact: true })
const press = (page, name) => page.getByRole('button', { name, exact: true }).click()
const claimsAt = async (page) => JSON.parse(await page.locator('pre').innerText())

describeInBrowser('signing in to the example site', () => {
  let browser
  let server
  let site
  let wallet
  beforeAll(async () => {
    let listener
    ;[browser, server, site] = await Promise.all([
      launchBrowser(),
      testServer(),
      listen((...call) => listener(...call)),
    ])
    const { client_id: clientId, client_secret: clientSecret } = await server.api('/clients', {
      client_name: NAME,
      logo_uri: LOGO,
      redirect_uris: [`${site.url}/callback`],
      post_logout_redirect_uris: [`${site.url}/`],
    })
    listener = await createSite({
      url: site.url,
      issuer: server.url,
      clientId,
      clientSecret,
      scope: 'openid degree offline',
    })
    wallet = await walletWith(server, {})
  })
  afterAll(() => Promise.all([browser?.close(), site?.close()]))

  const openSite = (options) => openPage(browser, site.url, { origins: [server.url], ...options })

  async function start(page, name) {
    await link(page, name).click()
    await page.getByRole('img', { name: 'QR code' }).waitFor()
  }

  /** A wallet app is handed the link, and opens the URL that it gets back. */
  const answerOnThisDevice = async (page) =>
    (await answer(wallet, await link(page, 'Open app').getAttribute('href'))).redirectUri

  it('works by DID and by credential, across two devices and on one, with one sub', async () => {
    const page = await openSite()
    const seen = []
    for (const name of ['Sign in', BY_CREDENTIAL]) {
      const isFirst = seen.length === 0
      await start(page, name)
      expect(await page.locator('.party strong').innerText()).toBe(NAME)
      expect(await page.locator('.party img').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0)
      await inspect(page, isFirst ? 'login-did' : 'login-credential')
      await answer(wallet, await scanQrCode(page))
      seen.push(await claimsAt(page))

      if (isFirst) await inspect(page, 'login-site')
      await link(page, 'Sign out').click()
      await see(page, 'Sign out?')
      if (isFirst) await inspect(page, 'login-logout')
      await press(page, 'Sign out')
      await link(page, name).waitFor()

      const phone = await openSite({ viewport: SIZES.phone })
      await start(phone, name)
      const tab = await phone.context().newPage()
      await tab.goto(await answerOnThisDevice(phone))
      seen.push(await claimsAt(tab))
      await see(phone, 'cannot go on here')
    }
    const { sub, did } = seen[0]
    const withDegree = { sub, did, name: 'Ada Lovelace', degree: 'Mathematics', vp: [{ issuer: server.did }] }
    expect(did).toMatch(/^did:/)
    expect(seen).toMatchObject([{ sub, did, vp: [] }, { sub, did, vp: [] }, withDegree, withDegree])
  })

  it('works with the web wallet, which is set up on the way, by DID and then by credential', async () => {
    const page = await openSite({
      expected: /Failed to load resource/,
      origins: [server.url, server.url.replace('http', 'https')],
    })
    await start(page, 'Sign in')
    await link(page, 'Use the web wallet').click()
    await page.getByRole('button', { name: 'Create an identity' }).click()
    await protect(page, 'Laptop')
    await type(page, 'Your name', 'Ada Lovelace')
    await press(page, 'Create identity')
    await see(page, NAME)
    await press(page, 'Sign in')
    const first = await claimsAt(page)
    expect(first).toMatchObject({ iss: server.url, did: expect.stringMatching(/^did:/), vp: [] })

    await page.goto(`${server.url}/wallet/`)
    await unlock(page)
    await paste(page, (await server.offer()).uri)
    await press(page, 'Add to wallet')
    await press(page, 'Done')
    const login = await openSite()
    await start(login, BY_CREDENTIAL)
    await paste(page, await scanQrCode(login))
    await press(page, 'Share')
    expect(await claimsAt(login)).toMatchObject({ sub: first.sub, degree: 'Mathematics' })
  })

  it('shows declined, refused, expired and failed, each with a retry, and can be cancelled', async () => {
    const page = await openSite({ expected: /ERR_FAILED/ })
    const [revoked, offer] = [await walletWith(server), await server.offer()]
    await revoked.receive(offer.uri)
    await server.api(`/offers/${offer.id}/revoke`, {})
    async function retryAfter(text, name) {
      await see(page, text)
      await inspect(page, name)
      await page.unrouteAll()
      await press(page, 'Try again')
      await page.getByRole('img', { name: 'QR code' }).waitFor()
    }
    await start(page, BY_CREDENTIAL)

    const request = await wallet.readRequest(await link(page, 'Open app').getAttribute('href'))
    await page.goto((await wallet.decline(request)).redirectUri)
    await retryAfter('Declined in the wallet', 'login-declined')
    await expect(answer(revoked, await scanQrCode(page))).rejects.toThrow('REVOKED')
    await retryAfter('the issuer has revoked the credential', 'login-refused')

    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 601_000, shouldAdvanceTime: true })
    onTestFinished(() => vi.useRealTimers())
    await see(page, 'The link has expired')
    vi.useRealTimers()
    await inspect(page, 'login-expired')
    await page.route('**/links', (route) => route.abort())
    await press(page, 'Try again')
    await retryAfter('the server could not be reached', 'login-failed')
    await press(page, 'Cancel')
    await see(page, 'Not signed in: access_denied')
  })

  it('shows no QR code where only one device may be used', async () => {
    const strict = await testServer({ oidc: { crossDevice: false } })
    const { client_id } = await strict.api('/clients', { client_name: 'Bank', redirect_uris: [site.url] })
    const query = new URLSearchParams({ client_id, response_type: 'code', scope: 'openid', nonce: 'once' })
    const page = await openPage(browser, `${strict.url}/oidc/authorize?${query}`)
    await link(page, 'Open app').waitFor()
    expect(await page.getByRole('img', { name: 'QR code' }).count()).toBe(0)
    await inspect(page, 'login-one-device')
  })

  it('lets no other browser finish, and no foreign redirect URI begin', async () => {
    const page = await openSite()
    await start(page, 'Sign in')
    const returnUrl = await answerOnThisDevice(page)
    const other = await openPage(browser, returnUrl, { expected: REFUSAL })
    await see(other, 'begun in another browser')
    await inspect(other, 'login-over')
    await page.goto(returnUrl)
    const { aud } = await claimsAt(page)

    const query = new URLSearchParams({ client_id: aud, response_type: 'code', redirect_uri: `${site.url}/foreign` })
    await other.goto(`${server.url}/oidc/authorize?${query}`)
    await see(other, 'invalid_redirect_uri')
    await inspect(other, 'login-error')
    await other.goto(`${server.url}/oidc/logout`, { waitUntil: 'commit' })
    await see(other, 'You are signed out')
    await inspect(other, 'login-signed-out')
  })
})
