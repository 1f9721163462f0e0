import { expect, it } from 'vitest'
import { issue, verify } from '../../../../src/index.ts'
import { queryFor } from '../../../../src/verifier/index.ts'
import { Wallet } from '../../../../src/wallet/index.ts'
import { describeInBrowser, launchBrowser, openModule } from '../../../support/browser.js'
import { DEGREE, testServer } from '../../../support/server.js'
import { expectInvalid, expectValid } from '../../../support/tokens.js'
import { CHALLENGE, identityFor, SUITE_KEYS } from './support.js'

const format = 'ldp_vc'

async function presentTo({ api }, wallet, more) {
  const dcql_query = queryFor({ type: 'UniversityDegree', format, claims: ['degree'] })
  const { id, uri } = await api('/requests', { dcql_query, ...more })
  // The verifier's record says why an answer was refused.
  await wallet.present(await wallet.readRequest(uri)).catch((error) => expect(error.code).toBe('PROTOCOL_ERROR'))
  return api(`/requests/${id}`)
}

it('is issued to a wallet, presented, verified, revoked and then refused', async () => {
  const [server, wallet] = [await testServer(), Wallet.inMemory()]
  const offer = await server.offer({ format })
  const [held] = await wallet.receive(offer.uri)
  expect(held).toMatchObject({ format, issuer: server.did, credential: { proof: { cryptosuite: 'ecdsa-rdfc-2019' } } })

  const checks = { signature: 'passed', status: 'passed', trust: 'passed', holderBinding: 'passed' }
  expect(await presentTo(server, wallet)).toMatchObject({
    status: 'verified',
    credentials: [{ format, checks, claims: { credentialSubject: DEGREE } }],
  })
  const distrusted = await presentTo(server, wallet, { trustedIssuers: ['did:example:other'] })
  expect(distrusted).toMatchObject({ status: 'failed', errors: [{ code: 'UNTRUSTED_ISSUER' }] })

  await server.api(`/offers/${offer.id}/revoke`, {})
  expectInvalid(await verify(held.credential, { allowLocal: 'loopback' }), 'status', 'REVOKED')
  expect(await presentTo(server, wallet)).toMatchObject({ status: 'failed', errors: [{ code: 'REVOKED' }] })
})

describeInBrowser('in a browser', () => {
  it('verifies every suite, and issues and presents for Node to verify', async () => {
    const content = { format, type: 'Degree', claims: DEGREE }
    const credentials = await Promise.all(
      SUITE_KEYS.map(async ([cryptosuite, alg]) => issue({ ...content, issuer: await identityFor(alg), cryptosuite })),
    )
    const browser = await launchBrowser()
    try {
      const page = await openModule(browser, `${import.meta.dirname}/../../../../src/index.ts`)
      const { errors, presentation } = await page.evaluate(
        async ([credentials, content, challenge]) => {
          const { didKeyIdentity, generateSigner, issue, present, verify } = window.subject
          const holder = didKeyIdentity(await generateSigner('ES256'))
          const own = await issue({ ...content, issuer: holder, holder: holder.id, cryptosuite: 'ecdsa-sd-2023' })
          return {
            errors: await Promise.all(credentials.map(async (credential) => (await verify(credential)).errors)),
            presentation: await present(own, { holder, ...challenge, disclose: [['credentialSubject', 'degree']] }),
          }
        },
        [credentials, content, CHALLENGE],
      )
      expect(errors).toEqual(SUITE_KEYS.map(() => []))
      const [{ claims }] = expectValid(await verify(presentation, CHALLENGE)).credentials
      expect(Object.keys(claims.credentialSubject)).toEqual(['id', 'degree'])
    } finally {
      await browser.close()
    }
  }, 120_000)
})
