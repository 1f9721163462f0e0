import { afterAll, beforeAll, expect, it } from 'vitest'
import { Wallet } from '../../src/wallet/index.ts'
import { answer, graduate, present } from '../server/api/support.js'
import { receiver } from '../server/webhooks/support.js'
import { describeInBrowser, launchBrowser } from '../support/browser.js'
import { DEGREE, testServer } from '../support/server.js'
import { inspect, openPage, poll, SIZES, scanQrCode, see } from './support.js'

// Chromium logs every answer with an error status.
const REFUSAL = /status of 4\d\d .*\/api\//
const MARKUP = '<img src=x onerror=alert(1)>'

const field = (scope, name) => scope.getByLabel(new RegExp(`^${name}`))
const rowsOf = (page) => page.locator('tbody tr')

async function press(scope, ...names) {
  for (const name of names) await scope.getByRole('button', { name, exact: true }).click()
}

async function fill(scope, values) {
  for (const [name, value] of Object.entries(values)) await field(scope, name).fill(value)
}

describeInBrowser('the console', () => {
  let browser
  let server
  let stranger
  beforeAll(async () => {
    ;[browser, server, stranger] = await Promise.all([launchBrowser(), testServer(), testServer()])
  })
  afterAll(() => browser?.close())

  async function open(screen, { url, apiKey } = server) {
    const page = await openPage(browser, `${url}/console/#${screen}`, { expected: REFUSAL })
    await field(page, 'API key').fill(apiKey)
    await page.keyboard.press('Enter')
    await page.getByRole('navigation', { name: 'Screens' }).waitFor()
    return page
  }

  it('takes the API key, keeps it for the tab alone, and has a menu on a phone', async () => {
    const { url, apiKey } = await testServer({ demo: false })
    const page = await openPage(browser, `${url}/console`, { expected: REFUSAL })
    const urls = []
    page.on('request', (request) => urls.push(request.url()))
    await field(page, 'API key').fill('wrong')
    await press(page, 'Sign in')
    await see(page, 'not an API key of this server')
    await inspect(page, 'console-sign-in')
    await field(page, 'API key').fill(apiKey)
    await press(page, 'Sign in')
    await see(page, 'No credentials yet')
    await page.reload()
    await see(page, 'No credentials yet')
    await inspect(page, 'console-empty')
    expect(JSON.stringify([urls, page.url(), await page.context().storageState()])).not.toContain(apiKey)

    await page.setViewportSize(SIZES.phone)
    await press(page, 'Menu')
    await inspect(page, 'console-menu')
    await page.getByRole('dialog').getByRole('link', { name: 'New offer' }).press('Enter')
    await see(page, 'There is nothing to offer yet')
    expect(await page.evaluate(() => document.activeElement.textContent)).toBe('New offer')
    await press(page, 'Sign out')
    await field(page, 'API key').waitFor()
    expect(await page.evaluate(() => sessionStorage.length)).toBe(0)

    await page.evaluate(() => sessionStorage.setItem('autonym-api-key', 'withdrawn'))
    await page.reload()
    await see(page, 'no longer accepts your key')
  })

  it('adds a type, offers it by QR code and PIN, edits it and deletes it', async () => {
    const page = await open('types')
    await press(page, 'Add a type', 'Add a claim')
    await fill(page, { Identifier: 'UniversityDegree', Title: 'Library card', Colour: '#0f5c4d' })
    await fill(page.getByRole('group', { name: 'Claim 1' }), { Name: 'member', Label: 'Member' })
    const second = page.getByRole('group', { name: 'Claim 2' })
    await fill(second, { Name: 'number', Label: 'Card number' })
    await field(second, 'Kind').selectOption('Integer')
    await press(page, 'Save the type')
    await see(page.getByRole('alert'), 'comes from the configuration')
    await fill(page, { Identifier: 'LibraryCard' })
    await inspect(page, 'console-type-editor')
    await press(page, 'Save the type')
    await see(page, 'member, number')
    await inspect(page, 'console-types')

    await page.getByRole('link', { name: 'New offer' }).click()
    await page.getByRole('combobox', { name: 'Credential type' }).selectOption('Library card')
    await fill(page, { Member: 'Ada Lovelace', 'Card number': '1815' })
    await field(page, 'Ask for a PIN').check()
    await inspect(page, 'console-offer-form')
    await press(page, 'Create the offer')
    const [uri, txCode] = [await scanQrCode(page), await page.locator('.pin strong').innerText()]
    await inspect(page, 'console-offer')
    const webWallet = await page.getByRole('link', { name: 'Open the web wallet' }).evaluate(({ href }) => href)
    expect(webWallet).toBe(`${server.url}/wallet/#${new URLSearchParams({ uri })}`)
    const [held] = await Wallet.inMemory().receive(uri, { txCode })
    expect(held).toMatchObject({ claims: { member: 'Ada Lovelace', number: 1815 }, display: { name: 'Library card' } })
    await see(page, 'A wallet has collected the credential')
    await inspect(page, 'console-offer-used')

    await page.getByRole('link', { name: 'Credential types' }).click()
    await press(page, 'Edit')
    await fill(page, { Title: MARKUP, Days: '30' })
    await press(page, 'Remove claim 1', 'Save the type')
    await see(page.locator('.cards'), MARKUP)
    const { definition } = (await server.api('/credential-types')).items.at(-1)
    expect([Object.keys(definition.claims), definition.validForSeconds]).toEqual([['number'], 30 * 86_400])
    await press(page, 'Delete')
    await inspect(page, 'console-confirm')
    await press(page, 'Delete the type')
    await poll(() => page.locator('.cards > li').count()).toBe(1)
  })

  it('pages through credentials, finds one, and suspends, reinstates and revokes it', async () => {
    const own = await testServer()
    const { wallet } = await graduate(own, { reference: 'Lovelace, class of 1835' })
    const formats = ['dc+sd-jwt', 'mso_mdoc', 'dc+sd-jwt', 'jwt_vc_json']
    for (let number = 1; number <= 22; number++) {
      const changes = { reference: `Student file ${2400 + number}`, format: formats[number % 4] }
      const { id } = number > 15 && number < 22 ? (await graduate(own, changes)).offer : await own.offer(changes)
      if (number === 17 || number === 20) await own.api(`/offers/${id}/${number === 17 ? 'revoke' : 'suspend'}`, {})
    }
    const page = await open('credentials', own)
    await poll(() => rowsOf(page).count()).toBe(20)
    await inspect(page, 'console-credentials')
    await press(page, 'Older')
    await poll(() => rowsOf(page).count()).toBe(3)
    await field(page, 'Status').selectOption('Revoked')
    await poll(() => rowsOf(page).allInnerTexts()).toEqual([expect.stringContaining('2417')])
    await field(page, 'Status').selectOption('Any')
    await fill(page, { Search: 'lovelace' })
    await poll(() => rowsOf(page).allInnerTexts()).toEqual([expect.stringContaining('class of 1835')])

    await press(page, 'Lovelace, class of 1835')
    await page.getByRole('dialog').waitFor()
    await inspect(page, 'console-credential')
    for (const [buttons, status, codes] of [
      [['Suspend'], 'Suspended', ['SUSPENDED']],
      [['Reinstate'], 'Issued', []],
      [['Revoke', 'Revoke for good'], 'Revoked', ['REVOKED']],
    ]) {
      await press(page, ...buttons)
      await see(page.getByRole('dialog').getByRole('status').first(), status)
      expect((await present(own, wallet)).errors.map(({ code }) => code)).toEqual(codes)
    }
    await page.keyboard.press('Escape')
    await see(rowsOf(page), 'Revoked')

    await page.getByRole('link', { name: 'Audit trail' }).click()
    await see(rowsOf(page), 'Presentation verified')
    await inspect(page, 'console-audit')
    for (const value of Object.values(DEGREE)) expect(await page.locator('main').innerText()).not.toContain(value)
    await field(page, 'Kind').selectOption('Failures')
    await poll(() => rowsOf(page).allInnerTexts()).toEqual(
      [/REVOKED/, /SUSPENDED/].map((code) => expect.stringMatching(code)),
    )
  })

  it('approves one deferred request and rejects another', async () => {
    const [approved, rejected] = [Wallet.inMemory(), Wallet.inMemory()]
    await approved.receive((await server.offer({ deferred: true })).uri)
    await rejected.receive((await server.offer({ deferred: true, claims: { ...DEGREE, name: MARKUP } })).uri)
    const page = await open('approvals')
    const card = (text) => page.locator('.cards > li', { hasText: text })
    await card(MARKUP).waitFor()
    await inspect(page, 'console-approvals')
    await press(card(MARKUP), 'Reject')
    await fill(page, { Reason: 'No such student' })
    await inspect(page, 'console-reject')
    await press(page, 'Reject the request')
    await press(card('Ada Lovelace'), 'Approve')
    await see(page, 'Nothing waits for you')

    const collect = async ({ issuances }) => issuances.collect((await issuances.pending())[0].id)
    await collect(approved)
    expect(await approved.credentials()).toMatchObject([{ claims: DEGREE }])
    await expect(collect(rejected)).rejects.toThrow('No such student')
  })

  it('builds a request and shows each result as it arrives, as trust in the issuer comes and goes', async () => {
    const { wallet } = await graduate(stranger)
    const page = await open('request')
    async function ask(respond = (uri) => answer(wallet, uri)) {
      await press(page, 'Create the request')
      await respond(await page.getByRole('link', { name: 'Open app' }).getAttribute('href'))
    }
    await page.getByRole('checkbox', { name: 'Degree' }).check()
    await inspect(page, 'console-request-form')
    await ask(async (uri) => {
      await inspect(page, 'console-request')
      await answer(wallet, uri)
    })
    await see(page.getByRole('alert'), 'Refused.')
    await inspect(page, 'console-refused')

    await page.getByRole('link', { name: 'Trusted issuers' }).click()
    await press(page, 'Trust an issuer')
    await fill(page.getByRole('dialog'), { 'DID or URL': stranger.did, Name: 'University next door' })
    await inspect(page, 'console-trust')
    await press(page, 'Trust it')
    await see(rowsOf(page), 'University next door')
    await inspect(page, 'console-issuers')

    await page.getByRole('link', { name: 'New request' }).click()
    await field(page, 'Ask for').selectOption("Another issuer's type")
    await fill(page, { 'Type, vct': 'UniversityDegree', 'Claims, with': 'degree, birthdate' })
    await ask(async (uri) => wallet.decline(await wallet.readRequest(uri)))
    await see(page, 'Declined in the wallet')
    await press(page, 'Try again')
    await ask()
    await see(page, 'The wallet has presented what you asked for')
    expect((await page.locator('.claims dd').allInnerTexts()).sort()).toEqual([DEGREE.birthdate, DEGREE.degree])
    await inspect(page, 'console-result')

    await page.getByRole('link', { name: 'Trusted issuers' }).click()
    await press(page, 'Remove', 'Stop trusting it')
    await poll(() => rowsOf(page).count()).toBe(1)
    expect((await present(server, wallet)).status).toBe('failed')
  })

  it('rotates the key, and explains credentials and DIDs from before and after', async () => {
    const own = await testServer()
    const { held } = await graduate(own)
    const page = await open('identity', own)
    await see(page, own.did)
    await press(page, 'Rotate the key', 'Rotate')
    await poll(() => rowsOf(page).count()).toBe(2)
    const { did } = await own.api('/identity')
    expect(await page.locator('.copyable code').innerText()).toBe(did)
    await inspect(page, 'console-identity')

    await page.getByRole('link', { name: 'Inspector' }).click()
    async function explain(input, verdict) {
      await fill(page, { 'A credential': input })
      expect(await page.locator('.checks').count()).toBe(0)
      await press(page, 'Inspect')
      await see(page.locator('.notice'), verdict)
    }
    await explain(held.credential, 'Valid.')
    await page.getByText('Disclosures', { exact: true }).click()
    await inspect(page, 'console-inspect-credential')
    await explain(did, 'Resolved.')
    await inspect(page, 'console-inspect-did')
    await explain((await own.offer()).uri, 'A credential offer.')

    await page.getByRole('link', { name: 'DID and keys' }).click()
    await see(page, did)
    await press(page, 'Rotate the key')
    await field(page, 'Retire them').check()
    await inspect(page, 'console-rotation')
    await press(page, 'Rotate and retire')
    await poll(() => rowsOf(page).count()).toBe(1)
    await page.getByRole('link', { name: 'Inspector' }).click()
    await explain(held.credential, 'Not accepted.')
  })

  it('registers a login client, shows each secret once, and deletes it', async () => {
    const page = await open('clients')
    const shown = () => page.locator('.copyable code').allInnerTexts()
    await press(page, 'Register a client')
    await fill(page, { Name: 'Corner shop', 'Redirect URIs': 'http://shop.example/back' })
    await press(page, 'Register')
    await see(page.getByRole('alert'), 'Redirect URI 1: expected an https URL')
    await inspect(page, 'console-client-form')
    await fill(page, { 'Redirect URIs': 'https://shop.example/back\nhttps://shop.example/app' })
    await press(page, 'Register')
    await see(page, 'Settings for the site')
    const [issuer, id, secret] = await shown()
    await inspect(page, 'console-client-secret')
    await press(page, 'Done')
    await see(page.locator('.cards'), id)
    expect(await page.content()).not.toContain(secret)
    await inspect(page, 'console-clients')

    await press(page, 'New secret', 'Replace it')
    await see(page, 'Settings for the site')
    const { token_endpoint } = await (await fetch(`${issuer}/.well-known/openid-configuration`)).json()
    async function errorWith(client_secret) {
      const grant = { grant_type: 'authorization_code', code: 'none', redirect_uri: 'https://shop.example/back' }
      const body = new URLSearchParams({ ...grant, client_id: id, client_secret })
      return (await (await fetch(token_endpoint, { method: 'POST', body })).json()).error
    }
    expect([await errorWith(secret), await errorWith((await shown())[2])]).toEqual(['invalid_client', 'invalid_grant'])
    await press(page, 'Done', 'Delete', 'Delete the client')
    await see(page, 'No clients yet')
  })

  it('adds a webhook, shows its secret once, tests it and deletes it', async () => {
    const { url, calls } = await receiver()
    const page = await open('webhooks')
    await press(page, 'Add a webhook')
    await fill(page, { URL: `${url}/hooks` })
    await inspect(page, 'console-webhook-form')
    await press(page, 'Add it')
    await see(page, /^whsec_/)
    await inspect(page, 'console-secret')
    await press(page, 'Done', 'Send a test')
    await see(page, 'The test event was delivered')
    expect(calls).toMatchObject([{ event: { type: 'webhook.test' } }])
    expect(await page.content()).not.toContain('whsec_')
    await inspect(page, 'console-webhooks')
    await press(page, 'Delete', 'Delete the webhook')
    await see(page, 'No webhooks yet')
  })
})
