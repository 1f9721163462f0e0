import { afterAll, beforeAll, expect, it } from 'vitest'
import { Wallet } from '../../src/wallet/index.ts'
import { CLAIMS, instantSignIn, serveIssuer } from '../issuer/support.js'
import { describeInBrowser, launchBrowser, openModule } from '../support/browser.js'
import { inspect, openPage } from './support.js'

describeInBrowser('issuance', () => {
  let browser
  let at
  beforeAll(async () => {
    browser = await launchBrowser()
    const settings = { signIn: instantSignIn, dpop: 'required', encryption: 'required' }
    at = await serveIssuer({ ...settings, display: { name: 'Example University' } })
  })
  afterAll(() => browser.close())

  it('asks the user before it sends a code to a wallet, and says why it refuses', async () => {
    const [wallet, { uri }] = [Wallet.inMemory(), await at.offer({ flow: 'authorization_code' })]
    const redirectUri = `${at.url}/back`
    const url = await wallet.issuances.begin(await wallet.readOffer(uri), { redirectUri })
    const page = await openPage(browser, url, { expected: /status of 40[04]/ })
    await inspect(page, 'issuance-consent')
    await page.getByRole('link', { name: 'Sign in' }).click()
    await page.waitForURL(`${redirectUri}?*`)
    expect(await wallet.issuances.complete(page.url())).toMatchObject([{ claims: CLAIMS }])
    await page.goto(url)
    expect(await page.locator('main').innerText()).toMatch(/was used before/)
    await inspect(page, 'issuance-refused')
  })

  it('lets a wallet on another origin use DPoP and encryption', async () => {
    const page = await openModule(browser, 'src/wallet/index.ts')
    const held = await page.evaluate((uri) => window.subject.Wallet.inMemory().receive(uri), (await at.offer()).uri)
    expect(held).toMatchObject([{ claims: CLAIMS }])
  })
})
