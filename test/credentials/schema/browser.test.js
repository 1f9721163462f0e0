import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { describeInBrowser, launchBrowser, openModule } from '../../support/browser.js'

describeInBrowser('schemas in a browser', () => {
  it('checks a vc+cose against its schema under a policy that forbids generated code', async () => {
    const browser = await launchBrowser()
    onTestFinished(() => browser.close())
    const page = await openModule(browser, join(import.meta.dirname, 'in-browser.js'))
    expect(await page.evaluate(() => window.subject.exercise())).toEqual({
      canGenerateCode: false,
      outcomes: ['passed', 'failed'],
    })
  })
})
