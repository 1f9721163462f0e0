import { beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { answered, claimsOf, newSite } from '../../server/oidc/support.js'
import { testServer } from '../../support/server.js'
import { startCredo } from './agent.js'
import { credoPresents, credoReceives } from './wallet.js'

describe("signing in to a stock openid-client site with Credo's wallet", () => {
  let server
  let site
  beforeAll(async () => {
    const graduate = { type: 'UniversityDegree', formats: ['dc+sd-jwt', 'jwt_vc_json'], identifiedBy: 'name' }
    server = await testServer({ oidc: { scopes: { graduate } } })
    site = await newSite(server)
  })

  async function credoWith(format) {
    const { agent, close } = await startCredo()
    onTestFinished(close)
    const offer = await server.offer({ format })
    await credoReceives(agent, offer.uri)
    return { offer, wallet: (link) => credoPresents(agent, link) }
  }

  it.each(['dc+sd-jwt', 'jwt_vc_json'])(
    'works with %s, gives the same sub again, and ends at revocation',
    async (format) => {
      const { offer, wallet } = await credoWith(format)
      const claims = await claimsOf(site, wallet, 'openid degree')
      expect(claims).toMatchObject({ degree: 'Mathematics', did: expect.stringMatching(/^did:/), vp: [{ format }] })
      expect((await claimsOf(site, wallet, 'openid degree')).sub).toBe(claims.sub)

      await server.api(`/offers/${offer.id}/revoke`, {})
      const login = await answered(site, wallet, { scope: 'openid degree' })
      expect(await login.progress()).toEqual({ state: 'refused', detail: expect.stringMatching(/^REVOKED/) })
    },
  )

  it('gives the same sub for two credentials with other keys, by their identifying claim', async () => {
    const first = await claimsOf(site, (await credoWith('dc+sd-jwt')).wallet, 'openid graduate')
    const second = await claimsOf(site, (await credoWith('jwt_vc_json')).wallet, 'openid graduate')
    expect(second.did).not.toBe(first.did)
    expect(second.sub).toBe(first.sub)
  })
})
