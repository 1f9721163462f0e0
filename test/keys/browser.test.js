import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { derivePairwiseKey } from '../../src/keys/index.ts'
import { describeInBrowser, launchBrowser, openModule } from '../support/browser.js'
import { keyStoreContract } from './contract.js'
import { MESSAGE, nodeVerifies, pairOf } from './fixtures.js'
import { platform } from './platform.js'
import { signatureCases } from './signature-cases.js'

describeInBrowser('keys in Chromium', () => {
  let browser
  let page
  beforeAll(async () => {
    browser = await launchBrowser()
    page = await openModule(browser, join(import.meta.dirname, 'platform.js'))
    await page.evaluate(
      () => Object.assign(window, { platform: subject.platform, store: subject.openWebCrypto('keys') }) && null,
    )
  })
  afterAll(() => browser?.close())

  /** An object whose methods run on the global of that name in the page. */
  function inPage(name, methods) {
    const call = async (method, args) => {
      const { value, error } = await page.evaluate(
        ([target, member, values]) =>
          window[target][member](...values).then(
            (value) => ({ value }),
            ({ code, message }) => ({ error: { code, message } }),
          ),
        [name, method, args],
      )
      if (error) throw Object.assign(new Error(error.message), error)
      return value
    }
    return Object.fromEntries(methods.map((method) => [method, (...args) => call(method, args)]))
  }

  const web = inPage('platform', Object.keys(platform))
  describe('primitives', () => signatureCases(web))

  it.each(['Ed25519', 'P-256', 'secp256k1', 'RSA'])('derives the same pairwise %s key as Node', async (type) => {
    const options = {
      seed: Uint8Array.from({ length: 32 }, (_, index) => index),
      persona: 'did:example:alice',
      peer: 'did:example:bob',
    }
    const jwk = await web.derivePairwiseKey(type, options)
    expect(jwk).toEqual(await derivePairwiseKey(type, options))
    if (type === 'RSA') expect(nodeVerifies('RS256', jwk, MESSAGE, await web.sign(jwk, 'RS256', MESSAGE))).toBe(true)
  })

  describe('KeyStore on WebCrypto', () => {
    const store = inPage('store', ['generate', 'import', 'list', 'get', 'sign', 'decrypt', 'agree', 'rotate', 'delete'])
    keyStoreContract(() => store, ['ES256K', 'BIP340'])

    it('keeps keys in IndexedDB, where none can be exported', async () => {
      const key = await store.generate('ES256')
      await store.import(pairOf('P-384').jwk)
      const signature = await page.evaluate(
        ([id, data]) => subject.openWebCrypto('keys').sign(id, data),
        [key.id, MESSAGE],
      )
      expect(nodeVerifies('ES256', key.publicJwk, MESSAGE, signature)).toBe(true)
      const exports = await page.evaluate(async () => {
        const result = (request) =>
          new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)))
        const records = await result(
          (await result(indexedDB.open('keys'))).transaction('keys').objectStore('keys').getAll(),
        )
        const keys = records.flatMap((record) => Object.values(record.keys))
        return Promise.all(keys.map((cryptoKey) => crypto.subtle.exportKey('jwk', cryptoKey).catch(({ name }) => name)))
      })
      expect(new Set(exports)).toEqual(new Set(['InvalidAccessError']))
    })
  })
})
