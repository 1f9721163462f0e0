import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { accessTokenMiddleware, checkAccessToken, queryFor } from '../../src/verifier/index.ts'
import { refusal } from '../support/errors.js'
import { listen } from '../support/http.js'
import { newIdentity } from '../support/tokens.js'
import { dcql_query, LICENCE, parties, stored, VERIFIER_URL } from './support.js'

const redirectUri = 'https://app.example/back?step=2'
const tokens = { audience: 'shop' }
const TOKEN_URL = `${VERIFIER_URL}/openid4vp/token`
const codeIn = (url) => new URL(url).searchParams.get('response_code')
const later = (seconds) => vi.useFakeTimers({ now: Date.now() + seconds * 1000, toFake: ['Date'] })
const fulfilled = async (attempt) =>
  (await Promise.allSettled(Array.from({ length: 10 }, attempt))).filter(({ status }) => status === 'fulfilled')
afterEach(() => vi.useRealTimers())

describe('on the same device', () => {
  it('the result waits for the code, which works once and only with its own request', async () => {
    const { run, verifier, store, events } = await parties()
    const [mine, other] = [await run({ dcql_query, redirectUri }), await run({ dcql_query, redirectUri })]
    const code = codeIn(mine.redirectUri)
    expect(mine.redirectUri).toBe(`${redirectUri}&response_code=${code}`)
    expect(mine.result).toEqual({ status: 'pending', credentials: [], errors: [] })
    expect(await stored(store, 'presentation-requests')).not.toContain(code)
    expect(events.map(({ type }) => type)).toEqual(['requested', 'requested'])

    await refusal(verifier.redeem(other.id, code), 'PROTOCOL_ERROR', /invalid_grant/)
    expect(await fulfilled(() => verifier.redeem(mine.id, code))).toMatchObject([{ value: { status: 'verified' } }])
    expect((await verifier.result(mine.id)).status).toBe('verified')
    expect(events.slice(2)).toMatchObject([{ type: 'presented', handle: mine.handle }])
  })

  it('a browser that does not come back leaves the request expired', async () => {
    const { run, verifier } = await parties()
    const { id, redirectUri: back } = await run({ dcql_query, redirectUri })
    later(301)
    await refusal(verifier.redeem(id, codeIn(back)), 'PROTOCOL_ERROR', /invalid_grant/)
    expect(await verifier.result(id)).toEqual({ status: 'expired', credentials: [], errors: [] })
  })

  it('a refusal leads back too, and a failure shows no credential to whoever has only the id', async () => {
    const { open, hold, wallet, verifier } = await parties()
    const declined = await open({ dcql_query, redirectUri })
    const back = await wallet.decline(declined.preview)
    expect((await verifier.redeem(declined.id, codeIn(back.redirectUri))).status).toBe('failed')

    await hold({ type: 'Permit', issuer: await newIdentity() })
    const { id, preview } = await open({ dcql_query: queryFor(LICENCE, { type: 'Permit' }), redirectUri })
    await refusal(wallet.present(preview), 'PROTOCOL_ERROR', /UNTRUSTED_ISSUER/)
    expect(await verifier.result(id)).toMatchObject({ status: 'failed', credentials: [] })
  })
})

async function signedIn(options) {
  const all = await parties(options)
  const { id, redirectUri: back } = await all.run({ dcql_query, redirectUri, tokens })
  const issued = await all.post(TOKEN_URL, { grant_type: 'authorization_code', request_id: id, code: codeIn(back) })
  const refresh = ({ refresh_token }) => all.post(TOKEN_URL, { grant_type: 'refresh_token', refresh_token })
  const check = ({ access_token }, more) =>
    checkAccessToken(access_token, { verifier: all.verifier, ...tokens, ...more })
  return { ...all, issued, refresh, check }
}

describe('tokens', () => {
  it('stand for the result, at one service, and are stored as hashes', async () => {
    const { issued, check, fetch, store } = await signedIn()
    expect(issued).toMatchObject({ httpStatus: 200, token_type: 'Bearer', expires_in: 900 })
    for (const where of [{}, { verifier: VERIFIER_URL, fetch }]) {
      expect(await check(issued, where)).toMatchObject({ audience: 'shop', credentials: [{ claims: { class: 'B' } }] })
      await refusal(check(issued, { ...where, audience: 'bank' }), 'AUDIENCE_MISMATCH')
      await refusal(check({ access_token: issued.refresh_token }, where), 'UNAUTHORIZED')
    }
    const kept = await stored(store, 'verifier-sessions', 'verifier-access-tokens', 'verifier-refresh-tokens')
    expect(kept).toContain('generation')
    for (const secret of [issued.access_token, issued.refresh_token]) expect(kept).not.toContain(secret)
  })

  it('come once, from a verified request that asked for them', async () => {
    const { open, run, wallet, verifier } = await parties()
    const exchange = (request_id, code) => verifier.token({ grant_type: 'authorization_code', request_id, code })
    const [scanned, declined] = [await open({ dcql_query, tokens }), await open({ dcql_query, tokens })]
    await refusal(exchange(scanned.id), 'PROTOCOL_ERROR', /authorization_pending/)
    await wallet.present(scanned.preview)
    await refusal(exchange(scanned.handle), 'PROTOCOL_ERROR', /invalid_grant/)
    expect(await fulfilled(() => exchange(scanned.id))).toHaveLength(1)

    await wallet.decline(declined.preview)
    await refusal(exchange(declined.id), 'PROTOCOL_ERROR', /invalid_grant/)
    await refusal(exchange((await run({ dcql_query })).id), 'PROTOCOL_ERROR', /gives no tokens/)
    const sameDevice = await run({ dcql_query, redirectUri, tokens })
    await refusal(exchange(sameDevice.id), 'PROTOCOL_ERROR', /authorization_pending/)
    await refusal(exchange(sameDevice.id, 'guess'), 'PROTOCOL_ERROR', /invalid_grant/)
    await refusal(verifier.token({ grant_type: 'password' }), 'PROTOCOL_ERROR', /unsupported_grant_type/)
  })

  it('rotate, and a refresh token used twice ends the session', async () => {
    const { issued, refresh, check } = await signedIn()
    const next = await refresh(issued)
    expect(next.refresh_token).not.toBe(issued.refresh_token)
    expect((await check(next)).audience).toBe('shop')
    expect(await refresh(issued)).toMatchObject({ httpStatus: 400, error: 'invalid_grant' })
    await refusal(check(next), 'UNAUTHORIZED')
    expect((await refresh(next)).error).toBe('invalid_grant')
  })

  it('expire, and do not outlast their session', async () => {
    const { issued, refresh, check } = await signedIn({ accessTokenSeconds: 60, sessionSeconds: 100 })
    later(61)
    await refusal(check(issued), 'UNAUTHORIZED')
    const next = await refresh(issued)
    expect(next.expires_in).toBeLessThan(40)
    later(40)
    await refusal(check(next), 'UNAUTHORIZED')
    expect((await refresh(next)).error).toBe('invalid_grant')
  })

  it('are revoked together', async () => {
    const { issued, refresh, check, post } = await signedIn()
    expect(await post(`${VERIFIER_URL}/openid4vp/revoke`, { token: issued.access_token })).toEqual({ httpStatus: 200 })
    await refusal(check(issued), 'UNAUTHORIZED')
    expect((await refresh(issued)).error).toBe('invalid_grant')
  })

  it('open a route behind the middleware, which stays shut when it cannot check', async () => {
    const { issued, verifier } = await signedIn()
    const unreachable = { verifier: VERIFIER_URL, fetch: () => new Response('', { status: 500 }) }
    const server = await listen((request, response) => {
      const guard = accessTokenMiddleware({ verifier, ...tokens, ...(request.url === '/down' && unreachable) })
      guard(request, response, () => response.end(request.verified.credentials[0].claims.class))
    })
    onTestFinished(server.close)
    const get = async (token, path = '/') => {
      const response = await fetch(server.url + path, { headers: token ? { authorization: `Bearer ${token}` } : {} })
      return [response.status, response.headers.get('www-authenticate') ?? (await response.text())]
    }
    expect(await get(issued.access_token)).toEqual([200, 'B'])
    expect(await get()).toEqual([401, 'Bearer'])
    expect(await get('guess')).toEqual([401, 'Bearer error="invalid_token"'])
    expect((await get(issued.access_token, '/down'))[0]).toBe(503)
    await refusal(() => accessTokenMiddleware({ verifier }), 'INVALID_ARGUMENT', /audience/)
  })
})
