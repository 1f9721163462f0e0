import { join } from 'node:path'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { signTokenStatusList } from '../../src/credentials/index.ts'
import { didJwkIdentity } from '../../src/did/methods/jwk/method.ts'
import { generateSigner, issue, present } from '../../src/index.ts'
import { describeInBrowser, launchBrowser, openModule } from '../support/browser.js'
import { bundleSize } from '../support/bundle.js'
import { ROOT } from '../support/cli.js'
import { expectInvalid, expectValid, forge, newIdentity, payloadOf } from '../support/tokens.js'

it('keeps all of autonym/browser within 50 kB gzipped', async () => {
  const { initial, total } = await bundleSize("export * from 'autonym/browser'")
  expect(total).toBe(initial)
  expect(total).toBeGreaterThan(20_000)
  expect(total).toBeLessThanOrEqual(50_000)
})

it('keeps what autonym/client loads at the start within 40 kB gzipped', async () => {
  expect((await bundleSize("export * from 'autonym/client'")).initial).toBeLessThanOrEqual(40_000)
})

describeInBrowser('autonym/browser', () => {
  const CONTENT = { type: 'Degree', claims: { name: 'Ada' } }
  let browser
  let page
  beforeAll(async () => {
    browser = await launchBrowser()
    page = await openModule(browser, join(ROOT, 'dist/browser.bundle.js'))
  })
  afterAll(() => browser?.close())

  /** `hosted` stands in for the web, by URL. */
  const verify = (input, options = {}, hosted = {}) =>
    page.evaluate(
      ([input, options, hosted]) =>
        window.subject.verify(input, { ...options, fetch: async (url) => new Response(hosted[url]) }),
      [input, options, hosted],
    )

  it.each(['EdDSA', 'ES256', 'ES384', 'ES256K'])('verifies %s under did:key, did:jwk and did:web', async (alg) => {
    const byKey = await newIdentity(alg)
    const { signer } = byKey
    const id = `did:web:${alg.toLowerCase()}.example`
    const method = { id: `${id}#key`, type: 'JsonWebKey', controller: id, publicKeyJwk: signer.publicJwk }
    const hosted = {
      [`https://${id.slice(8)}/.well-known/did.json`]: JSON.stringify({ id, assertionMethod: [method] }),
    }
    const stranger = await generateSigner(alg)
    for (const issuer of [byKey, didJwkIdentity(signer), { id, kid: method.id, signer }]) {
      for (const format of ['jwt_vc_json', 'dc+sd-jwt', 'vc+jwt']) {
        expectValid(await verify(await issue({ issuer, format, ...CONTENT }), { trustedIssuers: [issuer.id] }, hosted))
      }
      const forged = await issue({ issuer: { ...issuer, signer: stranger }, ...CONTENT })
      expectInvalid(await verify(forged, {}, hosted), 'signature', 'INVALID_SIGNATURE')
    }
  })

  it('checks key binding and status', async () => {
    const [issuer, holder] = [await newIdentity(), await newIdentity()]
    const uri = 'https://status.example/1'
    const hosted = { [uri]: await signTokenStatusList({ uri, issuer, size: 8, revoked: [1] }) }
    const session = { audience: 'https://shop.example', nonce: 'n' }
    const presented = async (index) =>
      present(await issue({ issuer, holder: holder.id, status: { uri, index }, ...CONTENT }), { holder, ...session })
    expectValid(await verify(await presented(0), session, hosted))
    expectInvalid(await verify(await presented(1), session, hosted), 'status', 'REVOKED')
    expectInvalid(
      await verify(await presented(0), { ...session, nonce: 'x' }, hosted),
      'holderBinding',
      'NONCE_MISMATCH',
    )
  })

  it('refuses what needs a part that it leaves out', async () => {
    const issuer = await newIdentity()
    const payload = payloadOf(await issue({ issuer, format: 'jwt_vc_json', ...CONTENT }))
    payload.vc.credentialSchema = { id: 'https://schema.example/1', type: 'JsonSchema' }
    expectInvalid(await verify(await forge(issuer, payload)), 'schema', 'UNSUPPORTED')
    expectInvalid(await verify(await issue({ issuer, format: 'ldp_vc', ...CONTENT })), 'signature', 'UNKNOWN_FORMAT')
    const { errors } = await verify(await forge({ signer: issuer.signer }, { iss: `did:peer:0${issuer.id.slice(8)}` }))
    expect(errors).toEqual([{ code: 'DID_RESOLUTION_FAILED', message: expect.stringMatching(/leaves out did.*peer/) }])
  })
})
