import { afterAll, beforeAll, expect, it, onTestFinished, vi } from 'vitest'
import { ISSUABLE_FORMATS } from '../../src/credentials/formats/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { describeFormat } from '../../web/components/formats.ts'
import { describeInBrowser, launchBrowser } from '../support/browser.js'
import { testServer } from '../support/server.js'
import { inspect, openPage, poll, SIZES, scanQrCode, see } from './support.js'

// Chromium logs every answer with an error status, and this is how a verifier refuses a presentation.
const REFUSAL = /status of 400 .*\/openid4vp\/responses\//
const PAGE_WALLET = 'Use the wallet in this page'

const button = (page, name) => page.getByRole('button', { name, exact: true })
const textsOf = async (locator) => (await locator.allInnerTexts()).map((text) => text.replace(/\s+/g, ' '))
const claimsIn = (scope) => textsOf(scope.locator('.claims > div'))
const checksIn = async (page) => (await textsOf(page.locator('.checks li'))).map((text) => text.split(' ', 2).join(' '))

async function press(page, ...names) {
  for (const name of names) await button(page, name).click()
}

describeInBrowser('the demo page', () => {
  let browser
  let server
  beforeAll(async () => {
    ;[browser, server] = await Promise.all([launchBrowser(), testServer()])
  })
  afterAll(() => browser?.close())

  it('issues, presents, revokes and refuses with its own wallet, when opened as localhost', async () => {
    const page = await openPage(browser, `http://localhost:${server.port}`, { expected: REFUSAL })
    await page.getByLabel('Degree', { exact: true }).fill('MSc Mathematics')
    await inspect(page, 'demo-form')
    await press(page, 'Get the degree')
    await page.getByRole('img', { name: 'QR code' }).waitFor()
    await see(page, 'A phone cannot reach this server')
    await inspect(page, 'demo-offer')
    await press(page, PAGE_WALLET)
    await see(page.getByRole('dialog'), server.url)
    await inspect(page, 'demo-offer-consent')
    await press(page, 'Add to wallet')
    await see(page.getByRole('region', { name: 'Your wallet' }), 'MSc Mathematics')
    await page.getByRole('checkbox', { name: 'Name' }).check()
    await inspect(page, 'demo-choose')

    await press(page, 'Ask for proof', PAGE_WALLET)
    await see(page.getByRole('dialog'), server.did)
    await see(page.getByRole('dialog'), 'Signed, but the name is not certified')
    const shared = ['Name Ada Lovelace', 'Degree MSc Mathematics', 'Date of birth Not shared']
    expect(await claimsIn(page.getByRole('dialog'))).toEqual(shared)
    await inspect(page, 'demo-request-consent')
    const answer = page.waitForResponse(async (response) => /"verified"/.test(await response.text().catch(() => '')))
    await press(page, 'Share')
    expect(await (await answer).text()).not.toContain('1815-12-10')
    await see(page, 'Accepted.')
    expect(await claimsIn(page)).toEqual(shared)
    const passed = ['Signature', 'Issuer', 'Holder', 'Dates', 'Status'].map((check) => `${check} Passed`)
    expect(await checksIn(page)).toEqual([...passed, 'Schema Skipped'])
    await inspect(page, 'demo-accepted')

    await button(page, 'Next: revoke it').dblclick()
    await inspect(page, 'demo-revoke')
    await press(page, 'Revoke the degree')
    await see(page, 'The degree is revoked.')
    await inspect(page, 'demo-revoked')
    await press(page, 'Ask for proof', PAGE_WALLET, 'Share')
    await see(page, 'The university has revoked this degree.')
    expect(await checksIn(page)).toEqual(expect.arrayContaining(['Signature Passed', 'Status Failed']))
    await inspect(page, 'demo-refused')
    await press(page, 'Start again')
    await see(page, 'Your degree will appear here.')
  })

  it.each(ISSUABLE_FORMATS.map(({ name }) => name))('shows what the wallet said it would share: %s', async (format) => {
    const page = await openPage(browser, server.url, { expected: REFUSAL, viewport: SIZES.phone })
    await page.getByRole('radio', { name: describeFormat(format).label }).check()
    await press(page, 'Get the degree', PAGE_WALLET, 'Add to wallet', 'Ask for proof', PAGE_WALLET)
    await button(page, 'Share').waitFor()
    const announced = await claimsIn(page.getByRole('dialog'))
    const name = ['dc+sd-jwt', 'mso_mdoc'].includes(format) ? 'Not shared' : 'Ada Lovelace Not asked for'
    expect(announced.slice(0, 2)).toEqual([`Name ${name}`, 'Degree BSc Mathematics'])
    if (format === 'jwt_vc_json') await inspect(page, 'demo-all-shared')
    await press(page, 'Share')
    await see(page, 'Accepted.')
    expect(await claimsIn(page)).toEqual(announced)
    await press(page, 'Next: revoke it', 'Revoke the degree', 'Ask for proof', PAGE_WALLET, 'Share')
    await see(page, 'The university has revoked this degree.')
  })

  it('moves on by itself when another wallet scans the QR code or is handed the link', async () => {
    const permissions = ['clipboard-read', 'clipboard-write']
    const page = await openPage(browser, server.url, { colorScheme: 'dark', deviceScaleFactor: 2, permissions })
    const wallet = Wallet.inMemory()
    await page.getByLabel('Date of birth').fill('')
    await press(page, 'Get the degree')
    const offer = await scanQrCode(page)
    expect(await page.getByRole('link', { name: 'Open app' }).getAttribute('href')).toBe(offer)
    const [tab] = await Promise.all([
      page.context().waitForEvent('page'),
      page.getByRole('link', { name: 'Open the web wallet' }).click(),
    ])
    await see(tab, 'Your link opens next')
    await tab.close()
    await page.bringToFront()
    await wallet.receive(offer)
    await see(page, 'Your degree went to another wallet.')
    expect(await page.getByRole('checkbox').count()).toBe(2)

    await press(page, 'Ask for proof', PAGE_WALLET)
    await see(page, 'This wallet does not hold the credential')
    await inspect(page, 'demo-nothing-to-share')
    await press(page, 'Close')
    await wallet.present(await wallet.readRequest(await scanQrCode(page)))
    await see(page, 'Accepted.')
    expect(await claimsIn(page)).toEqual(['Name Not shared', 'Degree BSc Mathematics'])

    await press(page, 'Next: revoke it', 'Revoke the degree', 'Ask for proof', 'Copy link')
    const copied = () => page.evaluate(() => navigator.clipboard.readText())
    await poll(copied).toMatch(/^openid4vp:/)
    const request = await wallet.readRequest(await copied())
    await expect(wallet.present(request)).rejects.toThrow('REVOKED')
    await see(page, 'Refused.')
  })

  it('offers another try after a declined offer or request, an expired link and a lost connection', async () => {
    const page = await openPage(browser, server.url, { expected: /ERR_FAILED .*\/demo\/requests/ })
    await press(page, 'Get the degree', PAGE_WALLET, 'Decline')
    await see(page, 'Declined in the wallet')
    await press(page, 'Try again', PAGE_WALLET, 'Add to wallet', 'Ask for proof', PAGE_WALLET, 'Decline')
    await see(page, 'Declined in the wallet')
    await inspect(page, 'demo-declined')

    await press(page, 'Try again')
    await page.getByRole('img', { name: 'QR code' }).waitFor()
    const realNow = Date.now
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => realNow() + 601_000)
    onTestFinished(() => clock.mockRestore())
    await see(page, 'The link has expired')
    clock.mockRestore()
    await inspect(page, 'demo-expired')

    await page.route('**/demo/requests', (route) => route.abort(), { times: 1 })
    await press(page, 'Try again')
    await see(page, 'the server could not be reached')
    await inspect(page, 'demo-failed')
    await press(page, 'Try again', PAGE_WALLET, 'Share')
    await see(page, 'Accepted.')
  })

  it('works by keyboard alone, and keeps the focus in the flow', async () => {
    const page = await openPage(browser, server.url)
    const focused = () => page.evaluate(() => document.activeElement.textContent)
    async function tabTo(name) {
      await button(page, name).and(page.locator(':not([aria-disabled=true])')).waitFor()
      for (let presses = 0; presses < 8 && (await focused()) !== name; presses++) await page.keyboard.press('Tab')
      expect(await focused()).toBe(name)
      expect(await page.evaluate(() => getComputedStyle(document.activeElement).outlineStyle)).toBe('solid')
      await page.keyboard.press('Enter')
    }
    await tabTo('Get the degree')
    await poll(focused).toBe('Collect your degree')
    await tabTo(PAGE_WALLET)
    await page.getByRole('dialog').waitFor()
    await page.keyboard.press('Escape')
    await poll(focused).toBe(PAGE_WALLET)
    for (const name of [PAGE_WALLET, 'Add to wallet', 'Ask for proof', PAGE_WALLET, 'Share']) await tabTo(name)
    await see(page, 'Accepted.')
    await poll(focused).toBe('What the admissions office sees')
  })

  it('works under a public URL with a path, and keeps names and claims as text', async () => {
    const markup = '<img src=x onerror=alert(1)>'
    const display = { name: markup, logo: 'https://id.example/logo.png' }
    const { port } = await testServer({ url: 'https://id.example/campus', display })
    const page = await openPage(browser, `http://127.0.0.1:${port}/campus`)
    await page.getByLabel('Name').fill(`${markup}${'W'.repeat(70)}`)
    await press(page, 'Get the degree', PAGE_WALLET)
    expect(await page.getByText('A phone cannot reach').count()).toBe(0)
    await see(page.getByRole('dialog'), markup)
    await press(page, 'Add to wallet')
    await page.getByRole('checkbox', { name: 'Name' }).check()
    await press(page, 'Ask for proof', PAGE_WALLET, 'Share')
    await see(page, 'Accepted.')
    expect((await claimsIn(page))[0]).toContain(markup)
    expect(await page.locator('main img').count()).toBe(0)
    await inspect(page, 'demo-long-text')
  })
})
