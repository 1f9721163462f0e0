import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest'
import { Wallet } from '../../src/wallet/index.ts'
import { refusal } from '../support/errors.js'
import {
  authorizationRequest,
  CLAIMS,
  codeOf,
  expectRefused,
  instantSignIn,
  issuerStateOf,
  linksOf,
  newBrowser,
  parametersOf,
  queryOf,
  REDIRECT_URI,
  serveIssuer,
  signingIn,
  VERIFIER,
} from './support.js'

let at
beforeAll(async () => {
  const claims = ({ user }) => (user.subject === 'eve' ? undefined : { claims: { name: user.subject } })
  at = await serveIssuer({ signIn: instantSignIn, claims, badge: { display: { name: '<b>Badge</b>' } } })
})
afterEach(() => vi.useRealTimers())

const authorizeUrl = (changes, { url } = at) => `${url}/openid4vci/authorize?${queryOf(authorizationRequest(changes))}`
const details = (changes) =>
  JSON.stringify([{ type: 'openid_credential', credential_configuration_id: 'Badge', ...changes }])
async function signIn(changes, user = 'ada') {
  const browser = newBrowser()
  const [next] = linksOf(await (await browser.get(authorizeUrl(changes))).text())
  return parametersOf(await browser.follow(`${next}&user=${user}`))
}
const exchange = ({ code }, changes) =>
  at.form('token', {
    grant_type: 'authorization_code',
    code,
    code_verifier: VERIFIER,
    redirect_uri: REDIRECT_URI,
    client_id: 'wallet',
    ...changes,
  })
const later = (seconds) => vi.useFakeTimers({ now: Date.now() + seconds * 1000, toFake: ['Date'] })

describe('the flow', () => {
  it('serves a wallet that starts by itself, for several credentials, and records each for revocation', async () => {
    const wallet = Wallet.inMemory()
    const preview = await wallet.readOffer({
      credential_issuer: at.url,
      credential_configuration_ids: ['Badge', 'Pass:jwt_vc_json'],
    })
    const held = await wallet.receive(preview, signingIn())
    expect(held.map(({ format, claims }) => [format, (claims.credentialSubject ?? claims).name])).toEqual([
      ['dc+sd-jwt', 'ada'],
      ['jwt_vc_json', 'ada'],
    ])
    const { items } = await at.issuer.offers({ search: 'ADA', status: 'issued' })
    expect(items.map(({ type }) => type).sort()).toEqual(['Badge', 'Pass'])
  })

  it('answers with state and iss, and ignores unknown scopes and parameters', async () => {
    const response = await signIn({ scope: 'openid Badge other', unknown: '1' })
    expect(response).toEqual({ code: expect.any(String), state: 'xyz', iss: at.url })
    const token = await exchange(response)
    expect([token.scope, token.authorization_details, token.refresh_token]).toEqual(['Badge', undefined, undefined])
  })

  it('answers authorization_details with credential identifiers, and lets the token request narrow them', async () => {
    const response = await signIn({ scope: 'Pass', authorization_details: details({ locations: [at.url] }) })
    expectRefused(
      await exchange(response, { authorization_details: details({ credential_configuration_id: 'Pass:jwt_vc_json' }) }),
      'invalid_authorization_details',
    )
    const token = await exchange(response, { authorization_details: details() })
    const [{ credential_identifiers: identifiers }, ...others] = token.authorization_details
    expect(others).toEqual([])
    expectRefused(await at.request(token, { credential_configuration_id: 'Pass' }), 'insufficient_scope', /Pass/, 403)
    expectRefused(await at.request(token, { credential_identifier: identifiers[0] }), 'invalid_credential_request')
    const byIdentifier = (credential_identifier) =>
      at.request(token, { credential_configuration_id: undefined, credential_identifier })
    expectRefused(await byIdentifier('other'), 'unknown_credential_identifier')
    expect((await byIdentifier(identifiers[0])).credentials).toHaveLength(1)
  })

  it('gives the claims of an offer to its subject alone, and once', async () => {
    const offer = await at.offer({ flow: 'authorization_code', subject: 'ada' })
    const issuer_state = issuerStateOf(offer)
    expect((await signIn({ issuer_state }, 'bob')).error).toBe('access_denied')
    const [first, second] = [
      await exchange(await signIn({ issuer_state })),
      await exchange(await signIn({ issuer_state })),
    ]
    expect((await at.request(first)).status).toBe(200)
    expectRefused(await at.request(second), 'credential_request_denied')
    expectRefused(await at.form('par', authorizationRequest({ issuer_state })), 'invalid_request', /issuer_state/)
  })

  it('refuses a user whom the claims source refuses, and a stranger where there is no source', async () => {
    expect(await signIn({}, 'eve')).toMatchObject({ error: 'access_denied', state: 'xyz', iss: at.url })
    const closed = await serveIssuer({ signIn: instantSignIn })
    expectRefused(await closed.form('par', authorizationRequest()), 'access_denied')
    await refusal(closed.offer({ flow: 'authorization_code', claims: undefined }), 'INVALID_ARGUMENT', /claims source/)
    const plain = await serveIssuer()
    expectRefused(await plain.form('par', authorizationRequest()), 'unsupported_response_type')
    await refusal(plain.offer({ flow: 'authorization_code' }), 'INVALID_ARGUMENT', /signIn/)
  })

  it('does not tell the user why the claims source failed', async () => {
    const broken = await serveIssuer({ signIn: instantSignIn, claims: () => ({ claims: { name: 7 } }) })
    await expect(newBrowser().follow(authorizeUrl({}, broken))).rejects.toThrow(/^500 .*failed on our side/s)
  })
})

describe('an authorization request', () => {
  it.each([
    [{ code_challenge: undefined }, 'invalid_request', /PKCE/],
    [{ code_challenge_method: 'plain' }, 'invalid_request', /PKCE/],
    [{ response_type: 'token' }, 'unsupported_response_type'],
    [{ response_mode: 'fragment' }, 'invalid_request', /response_mode/],
    [{ client_id: undefined }, 'invalid_request', /client_id/],
    [{ redirect_uri: 'javascript:alert(1)' }, 'invalid_request', /redirect_uri/],
    [{ redirect_uri: 'http://wallet.example/cb' }, 'invalid_request', /redirect_uri/],
    [{ redirect_uri: 'https://wallet.example/cb#x' }, 'invalid_request', /redirect_uri/],
    [{ scope: 'other' }, 'invalid_scope'],
    [{ resource: 'https://other.example' }, 'invalid_target'],
    [{ issuer_state: 'injected' }, 'invalid_request', /issuer_state/],
    [{ request: 'e30.e30.' }, 'request_not_supported'],
    [{ request_uri: 'urn:x' }, 'invalid_request', /request_uri/],
    [{ authorization_details: '[]' }, 'invalid_authorization_details'],
    [{ authorization_details: details({ type: 'payment' }) }, 'invalid_authorization_details', /type/],
    [{ authorization_details: details({ credential_configuration_id: 'X' }) }, 'invalid_authorization_details'],
    [
      { authorization_details: details({ locations: ['https://other.example'] }) },
      'invalid_authorization_details',
      /locations/,
    ],
  ])('is refused with %j', async (changes, error, description) => {
    expectRefused(await at.form('par', authorizationRequest(changes)), error, description)
  })

  it('that was pushed works once, briefly, and for its own client', async () => {
    const push = () => at.form('par', authorizationRequest())
    const open = async ({ request_uri }, client_id = 'wallet') =>
      (await fetch(`${at.url}/openid4vci/authorize?${queryOf({ client_id, request_uri })}`)).status
    const [used, stolen, stale] = [await push(), await push(), await push()]
    expect([used.status, await open(used), await open(used), await open(stolen, 'other')]).toEqual([201, 200, 400, 400])
    later(91)
    expect(await open(stale)).toBe(400)
  })

  it('from an unknown wallet is shown to the user, escaped, and is never redirected unseen', async () => {
    const browser = newBrowser()
    const response = await browser.get(authorizeUrl())
    const page = await response.text()
    expect(page).toContain('&lt;b&gt;Badge&lt;/b&gt;')
    expect(page).toContain('the site wallet.example')
    expect(response.headers.get('content-security-policy')).toMatch(/default-src 'none'.*frame-ancestors 'none'/)
    expect(response.headers.get('set-cookie')).toMatch(/HttpOnly; SameSite=Lax/)
    expect(parametersOf(await browser.follow(linksOf(page)[1])).error).toBe('access_denied')
    const refused = await browser.get(authorizeUrl({ scope: 'other' }))
    expect([refused.status, refused.headers.get('location')]).toEqual([400, null])
  })

  it('is finished only in the browser that began it, and once', async () => {
    const browser = newBrowser()
    const response = await browser.get(authorizeUrl())
    const [next] = linksOf(await response.text())
    const cookie = response.headers.get('set-cookie').split(';')[0]
    const status = async (value) => (await fetch(next, { redirect: 'manual', headers: { cookie: value } })).status
    expect([await status(''), await status(`${cookie}x`), await status(cookie), await status(cookie)]).toEqual([
      400, 400, 303, 400,
    ])
  })

  it('from a registered wallet goes straight on, and only to its own URIs', async () => {
    const clients = { wallet: { redirectUris: [REDIRECT_URI, 'http://127.0.0.1/callback'] } }
    const strict = await serveIssuer({ signIn: instantSignIn, claims: () => ({ claims: CLAIMS }), clients })
    const open = (changes) => newBrowser().get(authorizeUrl(changes, strict))
    expect((await open({ redirect_uri: 'http://127.0.0.1:4711/callback' })).status).toBe(303)
    expect((await open({ redirect_uri: `${REDIRECT_URI}/other` })).status).toBe(400)
    expect((await open({ client_id: 'constructor' })).status).toBe(400)
    expect(parametersOf((await open({ scope: 'other' })).headers.get('location'))).toMatchObject({
      error: 'invalid_scope',
      state: 'xyz',
    })
  })
})

describe('an authorization code', () => {
  it.each([
    [{ code_verifier: 'w'.repeat(43) }, /code_verifier/],
    [{ code_verifier: undefined }, /code_verifier/],
    [{ redirect_uri: 'https://other.example/cb' }, /redirect_uri/],
    [{ client_id: 'other' }, /another client/],
  ])('is refused with %j, and stays good', async (changes, description) => {
    const response = await signIn()
    expectRefused(await exchange(response, changes), 'invalid_grant', description)
    expect((await exchange(response)).status).toBe(200)
  })

  it('takes its token with it when it comes a second time, and lasts a minute', async () => {
    const [response, stale] = [await signIn(), await signIn()]
    const token = await exchange(response)
    expectRefused(await exchange(response), 'invalid_grant')
    expectRefused(await at.request(token), 'invalid_token', /./, 401)
    later(61)
    expectRefused(await exchange(stale), 'invalid_grant')
  })

  it('is not a pre-authorized code, nor the other way round, and neither is issuer_state', async () => {
    const redeem = (code) =>
      at.form('token', {
        grant_type: 'urn:ietf:params:oauth:grant-type:pre-authorized_code',
        'pre-authorized_code': code,
      })
    const { code } = await signIn()
    expectRefused(await redeem(code), 'invalid_grant')
    expectRefused(await redeem(issuerStateOf(await at.offer({ flow: 'authorization_code' }))), 'invalid_grant')
    expectRefused(await exchange({ code: codeOf(await at.offer()) }), 'invalid_grant')
    expect((await fetch(`${at.url}/openid4vci/offers/${code}`)).status).toBe(404)
  })
})

describe('the wallet', () => {
  const tampering = async (change) => {
    const { uri } = await at.offer({ flow: 'authorization_code' })
    const authorize = async (url) =>
      `${REDIRECT_URI}?${queryOf({ ...parametersOf(await newBrowser().follow(url)), ...change })}`
    return Wallet.inMemory().receive(uri, { redirectUri: REDIRECT_URI, authorize })
  }

  it.each([
    [{ state: 'other' }, 'NONCE_MISMATCH'],
    [{ iss: 'https://other.example' }, 'UNTRUSTED_ISSUER'],
    [{ iss: undefined }, 'UNTRUSTED_ISSUER'],
    [{ code: undefined }, 'MALFORMED'],
    [{ error: 'access_denied' }, 'PROTOCOL_ERROR'],
  ])('refuses an authorization response with %j', (change, code) => refusal(tampering(change), code))

  it('goes on after a page has left and come back', async () => {
    const wallet = Wallet.inMemory()
    const preview = await wallet.readOffer((await at.offer({ flow: 'authorization_code', byReference: true })).uri)
    await refusal(wallet.receive(preview), 'UNAUTHORIZED', /sign in/)
    const back = await newBrowser().follow(await wallet.issuances.begin(preview, { redirectUri: REDIRECT_URI }))
    expect(await wallet.issuances.complete(back)).toMatchObject([{ claims: CLAIMS }])
    await refusal(wallet.issuances.complete(back), 'NONCE_MISMATCH')
  })
})
