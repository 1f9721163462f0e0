import { readFileSync } from 'node:fs'
import { afterAll, beforeAll, expect, it, vi } from 'vitest'
import { fetchClaims, verifySignature } from '../../src/client/index.ts'
import { queryFor } from '../../src/credentials/query/build.ts'
import { resolve } from '../../src/index.ts'
import { Replica } from '../../src/wallet/identities/sync/replica.ts'
import { startEsplora } from '../did/btcr2/support/esplora.js'
import { describeOnRegtest, startNode } from '../did/btcr2/support/regtest.js'
import { memoryIpfs, serveIpfs } from '../did/methods/ipid/memory-ipfs.js'
import { instantSignIn, serveIssuer } from '../issuer/support.js'
import { describeInBrowser, launchBrowser } from '../support/browser.js'
import { listen } from '../support/http.js'
import { samplesOf } from '../support/samples.js'
import { DEGREE, testServer } from '../support/server.js'
import { LOCAL, newDevice, signIn } from '../wallet/identities/support.js'
import { inspect, poll, scanQrCode, see } from './support.js'
import {
  asOneStory,
  goTo,
  newProfile,
  open,
  PASSPHRASE,
  paste,
  popupOf,
  press,
  protect,
  seeOnReturn,
  staticWallet,
  type,
  unlock,
} from './wallet-support.js'

const FORMATS = ['mso_mdoc', 'ldp_vc', 'jwt_vc_json', 'dc+sd-jwt']
const BITCOIN_GENESIS = '000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f'
const [{ code: CLIENT_SAMPLE }] = samplesOf('docs/client.md', 'html')
const MARKUP = '<img src=x>'
const queryIn = (format) => queryFor({ id: 'd', type: 'UniversityDegree', format, claims: ['degree'] })
const DEGREE_QUERY = queryIn('dc+sd-jwt')

function refuseStorage() {
  indexedDB.open = () => {
    throw new DOMException('', 'SecurityError')
  }
}

// One wallet throughout, since each set-up and each unlocking costs a run of scrypt.
describeInBrowser('the web wallet, on a static host', () => {
  const faults = asOneStory()
  const offers = {}
  let [browser, server, site, host, page, beacon] = []
  const dialog = () => page.getByRole('dialog')
  const cards = () => page.getByRole('button', { name: /^Details/ })

  beforeAll(async () => {
    ;[browser, server] = await Promise.all([launchBrowser(), testServer()])
    // The server makes its root certificate at first use.
    await server.api('/requests', { dcql_query: DEGREE_QUERY, clientIdPrefix: 'x509_hash' })
    const root = await (await fetch(`${server.url}/x509/root.pem`)).text()
    host = await staticWallet({ server: server.url, 'verifier-anchors': root })
    site = await listen(({ url }, response) => {
      if (url === '/silent') return
      const sample = CLIENT_SAMPLE.replaceAll('https://id.example.com/wallet', host.url)
      response
        .setHeader('content-type', 'text/html')
        .end(url === '/sample' ? sample : '<!doctype html><title>Site</title>')
    })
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
    await goTo(page, 'Activity')
    await see(page, 'You are not signed in to any app')
    await see(page, 'You have not received or shared anything yet')
    await inspect(page, 'activity-empty')
    await goTo(page, 'Wallet')
    await press(page, 'Scan or paste')
    await inspect(page, 'scan')
    await page.getByLabel('Open a picture').setInputFiles('web/wallet/static/icon.png')
    await see(dialog().getByRole('alert'), 'The image shows no QR code')
    await page.evaluate(() => {
      navigator.mediaDevices.getUserMedia = () => Promise.reject(new DOMException('', 'NotAllowedError'))
    })
    await press(page, 'Use camera')
    await see(dialog().getByRole('alert'), 'The camera is not available')
    await see(dialog(), 'Use camera')
    await inspect(page, 'camera-refused')
    await press(page, 'Close')
    await paste(page, `openid-credential-offer://?credential_offer_uri=${site.url}/silent`)
    await see(dialog(), 'Checking who this is from')
    await inspect(page, 'reading')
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
    await see(dialog(), 'look it up later under Activity')
    if (format === 'ldp_vc') await inspect(page, 'shared')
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
    await see(dialog(), 'The issuer wants you to sign in first')
    await inspect(page, 'offer-sign-in')
    await press(page, 'Continue')
    await page.waitForURL(`${at.url}/**`)
    const consentUrl = page.url()
    await inspect(page, 'issuance-consent')
    await page.getByRole('link', { name: 'Sign in' }).click()
    await unlock(page)
    await see(page, 'On its way')
    await inspect(page, 'on-its-way')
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

  it('says why an issuer has rejected what it deferred', async () => {
    await receive((await server.offer({ deferred: true })).uri)
    const [{ id }] = (await server.api('/deferred?status=pending')).items
    await server.api(`/deferred/${id}/reject`, { reason: 'No such student' })
    await see(page, 'Waiting for Autonym Demo University')
    await inspect(page, 'pending-list')
    await press(page, /Waiting for/)
    await press(page, 'Check now')
    await page.getByRole('list', { name: 'On their way' }).waitFor({ state: 'detached' })
    await see(dialog(), 'will not issue it. No such student.')
    await inspect(page, 'pending-rejected')
    await press(page, 'Done')
  })

  it('says so while the relay refuses to sync', async () => {
    await page.route('**/relay/*', (route) => route.fulfill({ status: 429, json: { error: { message: 'try later' } } }))
    await seeOnReturn(page, 'Not in sync. The server says "try later".')
    await inspect(page, 'not-in-sync')
    await page.unrouteAll()
  })

  /** The wallet gets as far as the token only once it has resolved its own DID and checked the statement. */
  async function proveAccountOnX() {
    await press(page, 'Prove an account')
    await page.getByLabel('Site', { exact: true }).selectOption('X')
    await type(page, 'Account', '@ada')
    await press(page, 'Continue')
    await type(page, 'Link to your post', 'https://x.com/ada/status/1')
    await press(page, 'Check and add')
    await see(page, 'cannot be read without an API token')
  }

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

    await proveAccountOnX()
    await inspect(page, 'proofs')
    await goTo(page, 'Settings')
    const did = await page.getByText(/^did:webvh:/).textContent()
    const accounts = async () => (await fetchClaims(did, LOCAL)).map(({ subject }) => subject.account).sort()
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

  it('lets its user pick among identities and credentials', async () => {
    await receive((await server.offer({ claims: { ...DEGREE, degree: 'Poetry' } })).uri)
    const result = await ask({ dcql_query: DEGREE_QUERY, clientIdPrefix: 'redirect_uri' })
    await see(dialog(), 'Poetry')
    expect(await dialog().getByLabel('Identity').getByRole('option').allTextContents()).toEqual(['Ada', 'Byron'])
    await dialog().getByLabel('Credential').selectOption({ index: 1 })
    await see(dialog(), DEGREE.degree)
    await inspect(page, 'request-choices')
    await press(page, 'Share')
    await press(page, 'Done')
    expect((await result()).credentials[0].claims.degree).toBe(DEGREE.degree)
  })

  it('recovers from a file when the server is gone, and only once told that it is', async () => {
    const gone = await testServer()
    const lost = await (await newDevice('Lost')).create({ name: 'Grace', server: gone.url })
    await lost.credentials.receive((await server.offer()).uri)
    const file = {
      name: 'autonym-backup.json',
      mimeType: 'application/json',
      buffer: Buffer.from(await lost.backup.file()),
    }
    await gone.close()

    await press(page, 'Byron')
    await press(page, /Recover an identity/)
    await type(page, 'Recovery phrase or shares', await lost.backup.phrase())
    await page.getByLabel('Add a backup file').setInputFiles(file)
    expect(await page.getByRole('checkbox').count()).toBe(0)
    await press(page, 'Recover')
    await see(page.getByRole('alert'), `Could not reach ${gone.url}. Check`)
    await see(page, 'under a new identifier for this device only')
    await inspect(page, 'recover-without-server')
    await page.getByRole('checkbox', { name: 'Restore without the server' }).check()
    await press(page, 'Recover')
    await page.getByRole('button', { name: 'Grace' }).waitFor()
    await see(page, /^Valid$/)
    await goTo(page, 'Devices')
    await see(page, 'This identity has no server, so it cannot be linked')
    await inspect(page, 'devices-without-server')
  })

  it('signs in to the sample of docs/client.md, which then signs', async () => {
    const app = await open(page.context(), `${site.url}/sample`)
    const wallet = await popupOf(app, 'Sign in with Autonym')
    await unlock(wallet)
    await see(wallet, 'My app')
    await wallet.getByRole('checkbox', { name: /Name/ }).check()
    const [logged] = await Promise.all([
      app.waitForEvent('console', (message) => message.type() === 'log'),
      press(wallet, 'Sign in'),
    ])
    const [did, signature] = logged.text().split(' ')
    expect(did).toMatch(/^did:key:/)
    const expected = { did, audience: site.url, signedWith: 'session' }
    expect(await verifySignature({ hello: 'Grace' }, signature, expected)).toMatchObject({ valid: true })
    await app.close()

    await goTo(page, 'Activity')
    await press(page, 'Revoke')
    await see(dialog(), 'This identity has no server to announce it')
    await inspect(page, 'revoke-app-without-server')
    await press(dialog(), 'Revoke')
    await see(page, 'You are not signed in to any app')
  })

  it('says so when a credential cannot be read', async () => {
    const owner = await (await newDevice('Old')).create({ name: 'Emmy', method: 'key' })
    const reads = vi.spyOn(Replica.prototype, 'list')
    await (await owner.wallet()).credentials()
    await reads.mock.contexts.at(-1).put('wallet-credentials', 'damaged', { credential: 'damaged', account: 0 })
    reads.mockRestore()
    const file = { name: 'backup.json', mimeType: 'application/json', buffer: Buffer.from(await owner.backup.file()) }

    await goTo(page, 'Wallet')
    await press(page, 'Grace')
    await press(page, /Recover an identity/)
    await type(page, 'Recovery phrase or shares', await owner.backup.phrase())
    await page.getByLabel('Add a backup file').setInputFiles(file)
    await press(page, 'Recover')
    await see(page.getByRole('alert'), 'Your credentials could not be read. A credential is damaged')
    expect(await page.getByText('Nothing here yet').count()).toBe(0)
    await inspect(page, 'credentials-unreadable')
  })

  /** Gives the DID. */
  async function createOn(place, label, url) {
    await page.locator('.whoami').click()
    await press(page, /Create an identity/)
    await type(page, 'Your name', place)
    await page.getByText('More options').click()
    await page.getByRole('radio', { name: `On ${place}` }).check()
    await page.getByRole('textbox', { name: label }).fill(url)
    if (place === 'Bitcoin') await inspect(page, 'create-on-bitcoin')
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

  /** Has a phone answer a new invitation. */
  async function invitePhone() {
    await goTo(page, 'Devices')
    await press(page, 'Link a device')
    const { hash } = new URL(await scanQrCode(page))
    return { hash, joining: await (await newDevice('Phone')).join(new URLSearchParams(hash.slice(1)).get('uri')) }
  }

  it('makes a did:btcr2 for nothing, and names the address to fund for a second device', async ({ onTestFinished }) => {
    const answers = { '/block-height/0': BITCOIN_GENESIS, '/blocks/tip/height': '900000', '/fee-estimates': '{"6":2}' }
    const emptyChain = await listen(({ url }, response) =>
      response.setHeader('access-control-allow-origin', '*').end(answers[url] ?? '[]'),
    )
    onTestFinished(emptyChain.close)
    expect(await createOn('Bitcoin', 'Esplora server', emptyChain.url)).toMatch(/^did:btcr2:x1/)
    await goTo(page, 'Profile')
    await proveAccountOnX()

    const { hash } = await invitePhone()
    await press(page, 'Approve')
    beacon = /send at least \d+ satoshis to (bc1\w+)/.exec(await dialog().getByRole('alert').textContent())[1]
    await inspect(page, 'link-unfunded')
    await press(page, 'Decline')

    await page.evaluate((link) => location.assign(link), hash)
    await see(page, 'Whoever made it will see everything')
    await inspect(page, 'link-opened')
    await press(page, 'Link this device')
    await see(page, 'This identity is on this device already')
    await inspect(page, 'link-failed')
    await press(page, 'Back')
  })

  describeOnRegtest('with that address funded, behind a stand-in for Esplora', () => {
    it('pays to link a phone and to revoke it, each counting after six blocks', async ({ onTestFinished }) => {
      const node = await startNode()
      const esplora = await startEsplora(node)
      onTestFinished(() => Promise.all([node.stop(), esplora.close()]))
      esplora.hooks.genesis = BITCOIN_GENESIS
      await page.route(`${esplora.url}/**`, async (route) =>
        route.fulfill({ response: await route.fetch(), headers: { 'access-control-allow-origin': '*' } }),
      )
      await node.fund(beacon)
      const { joining } = await invitePhone()
      await type(page, 'Address of an Esplora server', esplora.url)
      await press(page, 'Approve')
      const signature = await (await signIn(await joining.finish())).sign('hello')
      const outcome = async () =>
        (await verifySignature('hello', signature, { ...LOCAL, esplora: esplora.url })).error?.code ?? 'valid'
      await node.mine(5)
      expect(await outcome()).toBe('KEY_NOT_FOUND')

      await press(page, /^Phone/)
      await press(page, 'Revoke…')
      await press(page, 'Revoke device')
      await see(dialog().getByRole('alert'), 'not confirmed on Bitcoin yet')
      await inspect(page, 'revoke-on-bitcoin')
      await node.mine(1)
      expect(await outcome()).toBe('valid')
      await press(page, 'Revoke device')
      await see(page, 'Revoked on')
      await node.mine(6)
      // The sidecar in the signature lacks the update that the chain now announces.
      expect(await outcome()).toBe('DID_RESOLUTION_FAILED')
      await page.unrouteAll()
    })
  })

  it('switches back to an earlier identity', async () => {
    await press(page, 'Bitcoin')
    await press(page, 'Byron')
    await page.getByRole('button', { name: 'Byron' }).and(page.locator('.whoami')).waitFor()
  })

  it('stops while the browser refuses its storage, and goes on afterwards', async () => {
    await page.evaluate(refuseStorage)
    await seeOnReturn(page, 'The wallet cannot go on')
    await see(page.getByRole('alert'), 'Allow this site to keep data')
    await inspect(page, 'cannot-go-on')
    await page.evaluate(() => delete indexedDB.open)
    await seeOnReturn(page, 'Byron')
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
    await outer.setContent(`<iframe src="${host.url}/" width="100%" height="600"></iframe>`)
    await see(outer.frameLocator('iframe'), 'does not run inside another page')
    await inspect(outer, 'cannot-start-framed', outer.frames()[1])
    expect((await fetch(`${server.url}/wallet`)).headers.get('content-security-policy')).toContain(
      "frame-ancestors 'none'",
    )
  })

  it('says why it cannot start: on plain http, half loaded, or with no storage', async () => {
    const fresh = await (await newProfile(browser, faults, { serviceWorkers: 'block' })).newPage()
    await fresh.route('http://ada.example/**', async (route) =>
      route.fulfill({ response: await route.fetch({ url: host.url + new URL(route.request().url()).pathname }) }),
    )
    await fresh.goto('http://ada.example/')
    await see(fresh.getByRole('alert'), 'It needs a secure connection')
    expect(await fresh.getByRole('button').count()).toBe(0)
    await inspect(fresh, 'cannot-start-insecure')

    await fresh.route('**/assets/app-*.js', (route) => route.abort(), { times: 1 })
    await fresh.goto(host.url)
    await see(fresh, 'The wallet cannot start')
    await see(fresh.getByRole('alert'), 'It could not be loaded')
    await inspect(fresh, 'cannot-start-unloaded')
    await fresh.addInitScript(refuseStorage)
    await press(fresh, 'Try again')
    await see(fresh.getByRole('alert'), 'Allow this site to keep data')
    await fresh.addInitScript(() => delete window.indexedDB)
    await press(fresh, 'Try again')
    await see(fresh.getByRole('alert'), 'no place to keep your data')
    await fresh.context().close()
  })

  it('refuses an app that is not on https', async () => {
    const app = await open(page.context(), site.url)
    const [wallet] = await Promise.all([
      app.waitForEvent('popup'),
      app.evaluate((url) => void window.open(url), `${host.url}/#app=http://ada.example`),
    ])
    await see(wallet, "The app's request was refused")
    await see(wallet.getByRole('alert'), '"http://ada.example" is not a secure address')
    await inspect(wallet, 'app-refused')
    await Promise.all([wallet.close(), app.close()])
  })

  it('shows that it waits for an app that has not sent its request', async () => {
    const app = await open(page.context(), site.url)
    const [wallet] = await Promise.all([
      app.waitForEvent('popup'),
      app.evaluate((url) => void window.open(url), `${host.url}/#app=${site.url}`),
    ])
    await see(wallet.getByRole('status'), "Waiting for the app's request")
    await inspect(wallet, 'app-waiting')
    await Promise.all([wallet.close(), app.close()])
  })

  it('has a page that shows its components', async () => {
    const gallery = await open(page.context(), `${server.url}/components/`)
    await see(gallery, 'Logo and palette')
    await inspect(gallery, 'components')
  })
})
