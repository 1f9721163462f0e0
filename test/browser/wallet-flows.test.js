import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { fetchClaims } from '../../src/client/index.ts'
import { queryFor } from '../../src/credentials/query/build.ts'
import { resolve } from '../../src/index.ts'
import { memoryIpfs, serveIpfs } from '../did/methods/ipid/memory-ipfs.js'
import { instantSignIn, serveIssuer } from '../issuer/support.js'
import { describeInBrowser, launchBrowser } from '../support/browser.js'
import { listen } from '../support/http.js'
import { DEGREE, testServer } from '../support/server.js'
import { newDevice } from '../wallet/identities/support.js'
import { inspect, poll, scanQrCode } from './support.js'
import {
  asOneStory,
  goTo,
  newProfile,
  open,
  PASSPHRASE,
  paste,
  press,
  protect,
  see,
  staticWallet,
  type,
  unlock,
} from './wallet-support.js'

const FORMATS = ['mso_mdoc', 'ldp_vc', 'jwt_vc_json', 'dc+sd-jwt']
const BITCOIN_GENESIS = '000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f'
const MARKUP = '<img src=x>'
const queryIn = (format) => queryFor({ id: 'd', type: 'UniversityDegree', format, claims: ['degree'] })
const DEGREE_QUERY = queryIn('dc+sd-jwt')

// One wallet throughout, since each set-up and each unlocking costs a run of scrypt.
describeInBrowser('the web wallet, on a static host', () => {
  const faults = asOneStory()
  const offers = {}
  let [browser, server, site, host, page] = []
  const dialog = () => page.getByRole('dialog')
  const cards = () => page.getByRole('button', { name: /^Details/ })

  beforeAll(async () => {
    ;[browser, server] = await Promise.all([launchBrowser(), testServer()])
    // The server makes its root certificate at first use.
    await server.api('/requests', { dcql_query: DEGREE_QUERY, clientIdPrefix: 'x509_hash' })
    const root = await (await fetch(`${server.url}/x509/root.pem`)).text()
    host = await staticWallet({ server: server.url, 'verifier-anchors': root })
    site = await listen((_, response) =>
      response.setHeader('content-type', 'text/html').end('<!doctype html><title>Site</title>'),
    )
    page = await open(await newProfile(browser, faults), host.url)
    await press(page, /Create an identity/)
    await protect(page, 'Laptop')
    await type(page, 'Your name', 'Ada')
    await press(page, 'Create identity')
    await see(page, 'Nothing here yet')
  })
  afterAll(() => Promise.all([browser, site, host].map((one) => one?.close())))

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
    await inspect(page, 'wallet-empty')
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
    await see(page, 'Nothing about you was shared')
    await inspect(page, 'declined')
    await press(page, 'Done')
    expect((await result()).errors[0].code).toBe('CANCELLED')
  })

  it.each(FORMATS)('receives and presents %s, and says beforehand what the verifier gets', async (format) => {
    offers[format] = await server.offer({ format, claims: { ...DEGREE, name: MARKUP } })
    await receive(offers[format].uri)
    const result = await ask({ dcql_query: queryIn(format) })
    await see(dialog(), 'Signed, but the name is not certified')
    const isSelective = ['mso_mdoc', 'dc+sd-jwt'].includes(format)
    const others = isSelective
      ? ['Not shared', 'Not shared']
      : [`${DEGREE.birthdate}Not asked for`, `${MARKUP}Not asked for`]
    expect((await dialog().getByRole('definition').allTextContents()).sort()).toEqual([DEGREE.degree, ...others].sort())
    if (format === 'ldp_vc') await inspect(page, 'request-all')
    await press(page, 'Share')
    await press(page, 'Done')
    const { status, credentials } = await result()
    const claims = JSON.stringify(credentials[0].claims)
    expect([status, credentials[0].format]).toEqual(['verified', format])
    expect([DEGREE.degree, DEGREE.birthdate].map((value) => claims.includes(value))).toEqual([true, !isSelective])
  })

  it('shows claims as text, marks a revoked credential, and deletes it', async () => {
    await poll(() => page.getByText(/^Valid$/).count()).toBe(4)
    expect(await page.getByText(MARKUP).count()).toBe(4)
    expect(await page.getByText(DEGREE.birthdate).count()).toBe(0)
    await server.api(`/offers/${offers.jwt_vc_json.id}/revoke`, {})
    const revoked = page
      .getByRole('listitem')
      .filter({ hasText: 'W3C JWT' })
      .getByRole('button', { name: /^Details/ })
    await revoked.click()
    await see(dialog(), 'withdrawn it for good')
    await press(page, 'Close')
    await inspect(page, 'cards')
    await revoked.click()
    await press(page, 'Delete…')
    await inspect(page, 'delete')
    await press(page, 'Delete')
    await poll(() => cards().count()).toBe(3)
  })

  it('shows the portrait of an mdoc as a picture', async () => {
    const display = { name: 'Driving licence', backgroundColor: '#7a2442' }
    const issuer = await testServer({
      demo: false,
      display: { name: 'Licensing Office' },
      credentialTypes: { Licence: { formats: ['mso_mdoc'], display } },
    })
    const portrait = readFileSync('web/wallet/static/icon.png').toString('base64url')
    const claims = { family_name: 'Lovelace', given_name: 'Ada', portrait }
    await receive((await issuer.api('/offers', { type: 'Licence', format: 'mso_mdoc', claims })).uri)
    await press(page, 'Details of Driving licence')
    await poll(() =>
      dialog()
        .getByRole('img', { name: 'A picture' })
        .evaluate((image) => image.naturalWidth),
    ).toBe(512)
    await see(dialog(), 'It is in date')
    await inspect(page, 'details')
    await press(page, 'Close')
  })

  it('says whether a request is signed and whose name is certified, and refuses an unknown certificate', async () => {
    await ask({ dcql_query: DEGREE_QUERY, clientIdPrefix: 'redirect_uri' })
    await see(dialog(), 'Not signed.')
    await press(page, 'Close')
    const certified = { dcql_query: DEGREE_QUERY, clientIdPrefix: 'x509_hash' }
    await ask(certified)
    await see(dialog(), 'Signed and certified. Its certificate is for CN=127.0.0.1')
    await inspect(page, 'request-certified')
    await press(page, 'Close')
    await paste(page, (await (await testServer()).api('/requests', certified)).uri)
    await see(dialog().getByRole('alert'), /trust anchor/)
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
    await poll(async () => (await refused()).status).toBe('failed')

    await ask({ dcql_query: DEGREE_QUERY, transactionData: [transaction], redirectUri: `${site.url}/back` })
    await see(dialog(), '23.50 EUR')
    await inspect(page, 'transaction')
    await press(page, 'Share')
    await page.waitForURL(`${site.url}/back?response_code=*`)
  })

  it('signs in at an issuer that demands DPoP and encryption, and collects what was deferred', async () => {
    const demands = { signIn: instantSignIn, dpop: 'required', encryption: 'required' }
    const at = await serveIssuer({ ...demands, display: { name: 'Example University' } })
    const { uri } = await at.offer({ flow: 'authorization_code', deferred: true })
    await page.goto(`${host.url}/?uri=${encodeURIComponent(uri)}`)
    await unlock(page, 'not the passphrase')
    await see(page, 'That is not the passphrase')
    await unlock(page)
    await press(page, 'Continue')
    await page.waitForURL(`${at.url}/**`)
    const consentUrl = page.url()
    await inspect(page, 'issuance-consent')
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
    await poll(() => cards().count()).toBe(5)

    const again = await open(page.context(), consentUrl)
    await see(again, 'was used before')
    await inspect(again, 'issuance-refused')
    await again.close()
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
    await inspect(page, 'prove')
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
    await poll(accounts).toEqual(['ada', 'ada.example'])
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
    await inspect(page, 'backup-file')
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
    expect(await cards().count()).toBe(1)
  })

  /** Gives the DID. */
  async function createOn(place, label, url) {
    await page.locator('.whoami').click()
    await press(page, /Create an identity/)
    await type(page, 'Your name', place)
    await page.getByText('More options').click()
    await page.getByRole('radio', { name: `On ${place}` }).check()
    await page.getByRole('textbox', { name: label }).fill(url)
    await press(page, 'Create identity')
    await page.getByRole('button', { name: place }).waitFor()
    await goTo(page, 'Settings')
    return page.getByText(/^did:/).textContent()
  }

  it('publishes a did:ipid through a stand-in for Kubo', async ({ onTestFinished }) => {
    const kubo = await serveIpfs(memoryIpfs())
    onTestFinished(kubo.close)
    const did = await createOn('IPFS', 'IPFS node', kubo.url)
    const { didDocument } = await resolve(did, { ipid: { kuboUrl: kubo.url, allowLocal: 'loopback' } })
    expect([did, didDocument.authentication.length]).toEqual([expect.stringMatching(/^did:ipid:/), 1])
  })

  it('makes a did:btcr2 for nothing, and names the address to fund for a second device', async ({ onTestFinished }) => {
    const answers = { '/block-height/0': BITCOIN_GENESIS, '/blocks/tip/height': '900000', '/fee-estimates': '{"6":2}' }
    const emptyChain = await listen(({ url }, response) =>
      response.setHeader('access-control-allow-origin', '*').end(answers[url] ?? '[]'),
    )
    onTestFinished(emptyChain.close)
    expect(await createOn('Bitcoin', 'Esplora server', emptyChain.url)).toMatch(/^did:btcr2:x1/)
    await goTo(page, 'Devices')
    await press(page, 'Link a device')
    const link = await scanQrCode(page)
    await (await newDevice('Phone')).join(new URLSearchParams(new URL(link).hash.slice(1)).get('uri'))
    await press(page, 'Approve')
    await see(dialog().getByRole('alert'), /bc1\w+/)
    await inspect(page, 'link-unfunded')
    await press(page, 'Decline')

    await page.evaluate((hash) => location.assign(hash), new URL(link).hash)
    await see(page, 'Whoever made it will see everything')
    await inspect(page, 'link-opened')
    await press(page, 'Cancel')
    await press(page, 'Bitcoin')
    await press(page, 'Byron')
    await page.getByRole('button', { name: 'Byron' }).and(page.locator('.whoami')).waitFor()
  })

  it('takes a new passphrase, locks after the idle time that is set, and opens by keyboard alone', async () => {
    const renewed = 'walnut harbour kite'
    await page.clock.install()
    await goTo(page, 'Settings')
    await press(page, /^Passphrase/)
    await type(page, 'Current passphrase', PASSPHRASE)
    await type(page, 'New passphrase', renewed)
    await type(page, 'Type it again', 'something else')
    await press(page, 'Change')
    await see(page, 'not the same')
    await inspect(page, 'passphrase')
    await type(page, 'Type it again', renewed)
    await press(page, 'Change')
    await dialog().waitFor({ state: 'detached' })
    await press(page, /^Lock when idle/)
    await page.getByLabel('Lock after').selectOption('1 minute')
    await inspect(page, 'idle')
    await press(page, 'Save')
    await see(page, 'After 1 minute')
    await page.clock.fastForward('01:01')

    const focused = () =>
      page.evaluate(() => document.activeElement.getAttribute('autocomplete') ?? document.activeElement.textContent)
    async function tabTo(name) {
      await page.getByText(name, { exact: true }).first().waitFor()
      for (let presses = 0; presses < 20 && (await focused()) !== name; presses++) await page.keyboard.press('Tab')
      expect(await page.evaluate(() => getComputedStyle(document.activeElement).outlineStyle)).toBe('solid')
      await page.keyboard.press('Enter')
    }
    await poll(focused).toBe('current-password')
    await page.keyboard.type(`${renewed}\n`)
    await page.getByRole('navigation').waitFor()
    await tabTo('Wallet')
    await tabTo('Details')
    await see(dialog(), DEGREE.birthdate)
    await page.keyboard.press('Escape')
    await poll(focused).toBe('Details')
    await tabTo('Lock')
    await see(page, 'Unlock your wallet')
  })

  it('can be erased when the passphrase is forgotten', async () => {
    await press(page, 'Forgot your passphrase?')
    await type(page, 'Type “erase” to confirm', 'erase')
    await inspect(page, 'forgotten')
    await press(page, 'Erase wallet')
    await see(page, 'Get started')
  })

  it('does not run in a frame, even on a host that allows it', async () => {
    const outer = await open(page.context(), site.url)
    await outer.setContent(`<iframe src="${host.url}/"></iframe>`)
    await see(outer.frameLocator('iframe'), 'does not run inside another page')
    expect((await fetch(`${server.url}/wallet`)).headers.get('content-security-policy')).toContain(
      "frame-ancestors 'none'",
    )
  })

  it('has a page that shows its components', async () => {
    const gallery = await open(page.context(), `${server.url}/components/`)
    await see(gallery, 'Logo and palette')
    await inspect(gallery, 'components')
  })
})
