import { join } from 'node:path'
import { expect, it } from 'vitest'
import { describeInBrowser, launchBrowser, openModule } from '../../support/browser.js'
import { ROOT } from '../../support/cli.js'
import { addService, hashOf, newDid, signalAt, signedUpdate } from './support/dids.js'

describeInBrowser('autonym/btcr2 in a browser', () => {
  it('resolves an update that was signed in Node', async () => {
    const owner = await newDid()
    const update = await signedUpdate(owner, owner.document, addService('a'), 1)
    const browser = await launchBrowser()
    try {
      const page = await openModule(browser, join(ROOT, 'src/did/methods/btcr2/index.ts'))
      const state = await page.evaluate(
        ([did, updates, signal]) => {
          const resolver = window.subject.DidBtcr2.resolve(did, { sidecar: { updates } })
          const [need] = resolver.resolve().needs
          resolver.provide(need, new Map([[need.beaconServices[0], [signal]]]))
          return resolver.resolve()
        },
        [owner.did, [update], signalAt(1, owner.addresses.p2pkh, hashOf(update))],
      )
      expect(state.result.metadata.versionId).toBe('2')
      expect(state.result.didDocument.service.slice(0, 3)).toEqual(owner.document.service)
    } finally {
      await browser.close()
    }
  })
})
