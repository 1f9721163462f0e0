import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { describeInBrowser, launchBrowser, openModule } from '../support/browser.js'
import { check, issueAndPresent } from './mdoc-in-browser.js'

describeInBrowser('mdoc in a browser', () => {
  it('goes both ways between Chromium and Node', { timeout: 120_000 }, async () => {
    const browser = await launchBrowser()
    onTestFinished(() => browser.close())
    const page = await openModule(browser, join(import.meta.dirname, 'mdoc-in-browser.js'))
    const session = { audience: 'origin:https://verifier.example', nonce: 'n-1' }
    const checkThere = (made) => page.evaluate((input) => window.subject.check(input), made)
    const expected = {
      errors: [],
      claims: { Degree: { degree: 'Physics' } },
      checks: { trust: 'passed', holderBinding: 'passed' },
    }
    const made = await issueAndPresent(session)
    expect(await checkThere(made)).toMatchObject(expected)
    expect(await check(await page.evaluate((input) => window.subject.issueAndPresent(input), session))).toMatchObject(
      expected,
    )
    expect((await checkThere({ ...made, options: { ...made.options, nonce: 'n-2' } })).valid).toBe(false)
  })
})
