import { afterAll, afterEach, beforeAll, expect, it, vi } from 'vitest'
import { fetchClaims } from '../../src/client/index.ts'
import { instantSignIn, serveIssuer } from '../issuer/support.js'
import { describeInBrowser, launchBrowser } from '../support/browser.js'
import { listen } from '../support/http.js'
import { DEGREE, testServer } from '../support/server.js'
import { inspect } from './support.js'
import { goTo, newProfile, open, paste, press, protect, see, staticWallet, type, unlock } from './wallet-support.js'

vi.setConfig({ testTimeout: 180_000, hookTimeout: 180_000 })

const DEGREE_QUERY = {
  credentials: [
    { id: 'd', format: 'dc+sd-jwt', meta: { vct_values: ['UniversityDegree'] }, claims: [{ path: ['degree'] }] },
  ],
}

describeInBrowser('the web wallet', () => {
  const faults = []
  let [browser, server, site, page] = []
  const dialog = () => page.getByRole('dialog')

  beforeAll(async () => {
    browser = await launchBrowser()
    server = await testServer()
    site = await listen((_, response) =>
      response.setHeader('content-type', 'text/html').end('<!doctype html><title>Site</title>'),
    )
    page = await open(await newProfile(browser, faults), `${server.url}/wallet`)
    await press(page, /Create an identity/)
    await protect(page, 'Laptop')
    await type(page, 'Your name', 'Ada')
    await press(page, 'Create identity')
    await see(page, 'Nothing here yet')
  })
  afterAll(() => Promise.all([browser?.close(), site?.close()]))
  afterEach(() => expect(faults.splice(0)).toEqual([]))

  async function receive(uri) {
    await paste(page, uri)
    await press(page, 'Add to wallet')
    await press(page, 'Done')
  }
  async function ask(body) {
    const { id, uri, error } = await server.api('/requests', body)
    expect(error).toBeUndefined()
    await paste(page, uri)
    return () => server.api(`/requests/${id}`)
  }

  it('explains a link that it cannot use, and declines what it does not hold', async () => {
    await press(page, 'Scan or paste')
    await inspect(page, 'scan')
    await press(page, 'Close')
    await paste(page, 'https://example.com/menu')
    await see(page, 'neither the offer of a credential nor a request')
    await press(page, 'Close')
    const result = await ask({ dcql_query: DEGREE_QUERY })
    await see(page, 'You do not have the credential')
    await inspect(page, 'nothing-to-share')
    await press(page, 'Decline')
    await press(page, 'Done')
    expect((await result()).errors[0].code).toBe('CANCELLED')
  })

  it('holds every format, shows claims as text, and marks a revoked credential', async () => {
    const offers = []
    for (const format of ['mso_mdoc', 'ldp_vc', 'jwt_vc_json', 'dc+sd-jwt']) {
      offers.push(await server.offer({ format, claims: { ...DEGREE, name: '<img src=x>' } }))
      await receive(offers.at(-1).uri)
    }
    await expect.poll(() => page.getByText(/^Valid$/).count(), { timeout: 30_000 }).toBe(4)
    expect(await page.getByText('<img src=x>').count()).toBe(4)
    await server.api(`/offers/${offers[2].id}/revoke`, {})
    await page
      .getByRole('button', { name: /^Details/ })
      .nth(1)
      .click()
    await see(dialog(), 'withdrawn it for good')
    await press(page, 'Close')
    await inspect(page, 'cards')

    const credentials = [
      {
        id: 'd',
        format: 'jwt_vc_json',
        meta: { type_values: [['UniversityDegree']] },
        claims: [{ path: ['credentialSubject', 'degree'] }],
      },
    ]
    await ask({ dcql_query: { credentials } })
    await see(page, 'cannot hold the other details back')
    expect(await dialog().getByText('Not asked for').count()).toBe(2)
    await press(page, 'Close')
  })

  it('signs in, giving only the profile fields that are ticked', async () => {
    const result = await ask({ idToken: { claims: ['name', 'email'] } })
    await dialog().getByRole('checkbox', { name: /Name/ }).waitFor()
    await inspect(page, 'siop')
    await press(page, 'Sign in')
    await press(page, 'Done')
    expect(await result()).toMatchObject({ status: 'verified', subject: expect.stringMatching(/^did:key:/) })
    expect(JSON.stringify(await result())).not.toContain('"Ada"')
  })

  it('shows a transaction, refuses one of an unknown type, and follows the redirect after sharing', async () => {
    const transaction = {
      type: 'payment_data',
      credential_ids: ['d'],
      payee: 'Bookshop',
      amount: { currency: 'EUR', value: '23.50' },
    }
    const refused = await ask({ dcql_query: DEGREE_QUERY, transactionData: [{ ...transaction, type: 'other' }] })
    await see(page, 'This link did not work')
    await inspect(page, 'bad-link')
    await press(page, 'Close')
    await expect.poll(async () => (await refused()).status).toBe('failed')

    await ask({ dcql_query: DEGREE_QUERY, transactionData: [transaction], redirectUri: `${site.url}/back` })
    await see(dialog(), '23.50')
    await inspect(page, 'transaction')
    await press(page, 'Share')
    await page.waitForURL(`${site.url}/back?response_code=*`)
  })

  it('goes to an issuer to sign in, comes back, and collects what was deferred', async () => {
    const at = await serveIssuer({ signIn: instantSignIn, display: { name: 'Example University' } })
    const { uri } = await at.offer({ flow: 'authorization_code', deferred: true })
    await page.goto(`${server.url}/wallet/?uri=${encodeURIComponent(uri)}`)
    await unlock(page, 'not the passphrase')
    await see(page, 'That is not the passphrase')
    await unlock(page)
    await press(page, 'Continue')
    await page.getByRole('link', { name: 'Sign in' }).click()
    await unlock(page)
    await see(page, 'On its way')
    await press(page, 'Done')
    await press(page, /Waiting for Example University/)
    await press(page, 'Check now')
    await see(page, 'has not decided yet')
    await inspect(page, 'pending')
    await at.issuer.approve((await at.issuer.deferredRequests({ status: 'pending' })).items[0].id, {})
    await press(page, 'Check now')
    await expect.poll(() => page.getByRole('button', { name: /^Details/ }).count(), { timeout: 30_000 }).toBe(5)
  })

  it('proves a web site, and says so where a site cannot be read', async () => {
    let posted = 'nothing yet'
    await page
      .context()
      .route('https://ada.example/**', (route) =>
        route.fulfill({ body: posted, headers: { 'access-control-allow-origin': '*' } }),
      )
    await goTo(page, 'Profile')
    await press(page, 'Prove an account')
    await type(page, 'Account', 'ada.example')
    await press(page, 'Continue')
    await press(page, 'Check and add')
    await see(page, 'does not hold the statement')
    await inspect(page, 'proof')
    posted = await dialog()
      .getByText(/autonym-proof:/)
      .textContent()
    await press(page, 'Check and add')
    await see(page, /^Verified$/)

    await press(page, 'Prove an account')
    await page.getByLabel('Site', { exact: true }).selectOption('X')
    await type(page, 'Account', '@ada')
    await press(page, 'Continue')
    await type(page, 'Link to your post', 'https://x.com/ada/status/1')
    await press(page, 'Check and add')
    await see(page, 'cannot be read without an API token')
    await inspect(page, 'proofs')
    await goTo(page, 'Settings')
    const did = await page.getByText(/^did:webvh:/).textContent()
    const accounts = async () =>
      (await fetchClaims(did, { allowLocal: 'loopback' })).map(({ subject }) => subject.account).sort()
    await expect.poll(accounts, { timeout: 20_000 }).toEqual(['ada', 'ada.example'])
  })

  it('keeps a second identity apart, and restores it from its file after removing it', async () => {
    await press(page, 'Ada')
    await inspect(page, 'identities')
    await press(page, /Create an identity/)
    await type(page, 'Your name', 'Byron')
    await page.getByText('More options').click()
    await page.getByRole('radio', { name: /this device only/ }).check()
    await inspect(page, 'create-options')
    await press(page, 'Create identity')
    await page.getByRole('button', { name: 'Byron' }).waitFor()
    await receive((await server.offer()).uri)

    await press(page, 'Back up')
    await dialog().getByRole('listitem').last().waitFor()
    const phrase = (await dialog().getByRole('listitem').allTextContents()).join(' ')
    await press(page, 'Close')
    await goTo(page, 'Settings')
    await press(page, /Backup file/)
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Save the file')])
    await press(page, 'Remove from this device…')
    await inspect(page, 'remove')
    await press(page, 'Remove')

    await press(page, 'Ada')
    await press(page, /Recover an identity/)
    await type(page, 'Recovery phrase or shares', phrase)
    await page.getByLabel('Add a backup file').setInputFiles(await download.path())
    await press(page, 'Recover')
    await page.getByRole('button', { name: 'Byron' }).waitFor()
    await goTo(page, 'Wallet')
    await see(page, /^Valid$/)
    expect(await page.getByRole('button', { name: /^Details/ }).count()).toBe(1)
  })

  it('locks when idle, and can be erased when the passphrase is forgotten', async () => {
    await page.clock.install()
    await goTo(page, 'Settings')
    await page.clock.fastForward('05:01')
    await see(page, 'Unlock your wallet')
    await press(page, 'Forgot your passphrase?')
    await type(page, 'Type “erase” to confirm', 'erase')
    await inspect(page, 'forgotten')
    await press(page, 'Erase wallet')
    await see(page, 'Get started')
  })

  it('does not run in a frame, even on a host that allows it', async ({ onTestFinished }) => {
    const host = await staticWallet()
    onTestFinished(host.close)
    const outer = await open(page.context(), site.url)
    await outer.setContent(`<iframe src="${host.url}/"></iframe>`)
    await see(outer.frameLocator('iframe'), 'does not run inside another page')
    expect((await fetch(`${server.url}/wallet/`)).headers.get('content-security-policy')).toContain(
      "frame-ancestors 'none'",
    )
  })

  it('has a page that shows its components', async () => {
    const gallery = await open(page.context(), `${server.url}/components/`)
    await see(gallery, 'Logo and palette')
    await inspect(gallery, 'components')
  })
})
