import { afterEach, describe, expect, it, vi } from 'vitest'
import { decodeJwt, signJwt } from '../../../src/jose/index.ts'
import { refusal } from '../../support/errors.js'
import { newParty } from './parties.js'

const [site, alice, mallory] = await Promise.all([newParty(), newParty(), newParty()])
const redirectUri = 'https://site.example/callback'
const resign = (jwt, changes, { signer, kid }) => signJwt({ ...decodeJwt(jwt).payload, ...changes }, signer, { kid })
afterEach(() => vi.useRealTimers())

async function logIn() {
  const { request, nonce } = await site.auth.createLoginRequest({
    redirectUri,
    state: 's',
    claims: { id_token: { name: null } },
  })
  const asked = await alice.auth.verifyLoginRequest(request)
  return { request, nonce, asked, response: await alice.auth.createLoginResponse(asked, { name: 'Alice' }) }
}

describe('self-issued login', () => {
  it('tells the user who asks and the site who answered, once', async () => {
    const { asked, nonce, response } = await logIn()
    expect(asked).toMatchObject({ iss: site.did, client_id: redirectUri, claims: { id_token: { name: null } } })
    const results = await Promise.allSettled([1, 2].map(() => site.auth.verifyLoginResponse(response, { nonce })))
    expect(results.map(({ value, reason }) => value ?? reason.code)).toEqual([
      { did: alice.did, nonce, state: 's', claims: { name: 'Alice' } },
      'REPLAYED',
    ])
  })

  it.each([
    [{ aud: 'https://other.example' }, 'AUDIENCE_MISMATCH'],
    [{ state: 't' }, 'NONCE_MISMATCH'],
    [{ nonce: 'invented' }, 'REPLAYED'],
    [{ exp: 1 }, 'EXPIRED'],
    [{ exp: undefined }, 'MALFORMED'],
    [{ iss: 'https://op.example' }, 'MALFORMED'],
    [{ sub: 'admin' }, 'MALFORMED'],
    [{ did: mallory.did }, 'KEY_NOT_AUTHORIZED'],
    [{ sub_jwk: mallory.identity.signer.publicJwk }, 'KEY_NOT_AUTHORIZED'],
  ])('refuses a bad response (%#), which leaves the login open', async (changes, code) => {
    const { response } = await logIn()
    await refusal(site.auth.verifyLoginResponse(await resign(response, changes, alice.identity)), code)
    expect((await site.auth.verifyLoginResponse(response)).did).toBe(alice.did)
  })

  it('refuses a forged response, one for another session, and a late one', async () => {
    const { response } = await logIn()
    const forger = { ...alice.identity, signer: mallory.identity.signer }
    await refusal(site.auth.verifyLoginResponse(await resign(response, {}, forger)), 'INVALID_SIGNATURE')
    await refusal(site.auth.verifyLoginResponse(response, { nonce: 'other' }), 'NONCE_MISMATCH')
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 301_000 })
    await refusal(site.auth.verifyLoginResponse(response), 'REPLAYED', /expired/)
  })

  it.each([
    [{ iss: mallory.did }, 'KEY_NOT_AUTHORIZED'],
    [{ scope: 'email' }, 'MALFORMED'],
    [{ client_id: 'javascript:alert(1)' }, 'MALFORMED'],
    [{ client_id: 'java\tscript:alert(1)' }, 'MALFORMED'],
    [{ aud: mallory.did }, 'AUDIENCE_MISMATCH'],
    [{ exp: 1 }, 'EXPIRED'],
  ])('refuses a bad request (%#)', async (changes, code) =>
    refusal(alice.auth.verifyLoginRequest(await resign((await logIn()).request, changes, site.identity)), code),
  )

  it('lets no claim replace one of the protocol', async () =>
    refusal(alice.auth.createLoginResponse((await logIn()).asked, { aud: 'x' }), 'INVALID_ARGUMENT', /aud/))
})
