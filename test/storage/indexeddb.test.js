import { join } from 'node:path'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { describeInBrowser, launchBrowser, openModule } from '../support/browser.js'
import { STORE_CONTRACT } from './contract.js'

describeInBrowser('Store contract: IndexedDB', () => {
  let browser
  let page
  beforeAll(async () => {
    browser = await launchBrowser()
    page = await openModule(browser, join(import.meta.dirname, 'in-browser.js'))
  })
  afterAll(() => browser?.close())

  it.each(Object.keys(STORE_CONTRACT))('%s', async (name) => {
    const comparisons = await page.evaluate(async (name) => {
      const pairs = []
      await subject.STORE_CONTRACT[name](new subject.IndexedDbStore(name), (...pair) => pairs.push(pair))
      return pairs
    }, name)
    expect(comparisons).not.toEqual([])
    for (const [actual, expected] of comparisons) expect(actual).toEqual(expected)
  })

  it('orders keys by code point', async () => {
    const keys = await page.evaluate(async () => {
      const store = new subject.IndexedDbStore('order')
      for (const key of ['😀', '\uffff', '']) await store.put('a', key, 1)
      return (await store.list('a')).map(({ key }) => key)
    })
    expect(keys).toEqual(['', '\uffff', '😀'])
  })
})
