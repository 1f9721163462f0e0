import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { BUILT_IN_METHODS } from '../../../src/did/methods/index.ts'
import { ledgerSettingsSchema } from '../../../src/did/methods/ledger-settings.ts'
import { describeInBrowser, launchBrowser, openModule } from '../../support/browser.js'
import { memoryIpfs, serveIpfs } from './ipid/memory-ipfs.js'

describe('the ledger methods', () => {
  it.each([
    ['ethr', 'didEthr'],
    ['ion', 'didIon'],
    ['ipid', 'didIpid'],
    ['near', 'didNear'],
  ])('lists did:%s with the operations that it has', async (name, exported) => {
    const method = (await import(`../../../src/did/methods/${name}/method.ts`))[exported]
    const listed = BUILT_IN_METHODS.find((entry) => entry.name === name)
    expect(Object.keys(listed).sort()).toEqual(Object.keys(method).sort())
  })

  it.each([
    [{ ethr: { networks: [{ chainId: 1, rpcUrl: 'wss://a.example' }] } }, 'ethr.networks.0.rpcUrl'],
    [{ ethr: { networks: [{ chainId: 1, rpcUrl: 'https://a.example', maxFee: 0.1 }] } }, 'ethr.networks.0.maxFee'],
    [{ ion: { networks: [{ url: 'ion.example' }] } }, 'ion.networks.0.url'],
    [{ ipid: { gateway: 'https://a.example' } }, 'ipid'],
    [{ near: { networks: [{ rpcUrl: 'https://a.example' }] } }, 'near.networks.0.name'],
  ])('refuses the settings %j', (settings, path) => {
    expect(ledgerSettingsSchema.safeParse(settings).error.issues[0].path.join('.')).toBe(path)
  })
})

describeInBrowser('the ledger methods in a browser', () => {
  let browser
  let server
  beforeAll(async () => {
    ;[browser, server] = await Promise.all([launchBrowser(), serveIpfs(memoryIpfs())])
  })
  afterAll(() => Promise.all([browser?.close(), server?.close()]))

  it('publishes and resolves a did:ipid over HTTP, and creates the others offline', async () => {
    const page = await openModule(browser, join(import.meta.dirname, 'ledgers-in-browser.js'))
    const { created, resolved } = await page.evaluate((url) => window.subject.exercise(url), server.url)
    expect(created.map(({ id }) => id.split(':')[1])).toEqual(['ipid', 'ion', 'ethr', 'near'])
    expect(resolved).toEqual(created.slice(0, 2))
  })
})
