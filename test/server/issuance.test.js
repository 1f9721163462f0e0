import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest'
import { PRE_AUTHORIZED_GRANT, parseOfferLink } from '../../src/protocols/openid4vci/index.ts'
import { DEGREE, testServer } from '../support/server.js'
import { forge, newIdentity, nowSeconds, payloadOf } from '../support/tokens.js'

let server
let holder
beforeAll(async () => {
  server = await testServer({ credentialTypes: { Ticket: { revocable: false, validForSeconds: 60 } } })
  holder = await newIdentity()
})
afterEach(() => vi.useRealTimers())

async function post(path, body, headers) {
  const response = await fetch(server.url + path, { method: 'POST', body, headers })
  return { status: response.status, headers: response.headers, ...(await response.json()) }
}
const codeOf = ({ uri }) => parseOfferLink(uri).grants[PRE_AUTHORIZED_GRANT]['pre-authorized_code']
const redeem = (offer, more) =>
  post(
    '/openid4vci/token',
    new URLSearchParams({ grant_type: PRE_AUTHORIZED_GRANT, 'pre-authorized_code': codeOf(offer), ...more }),
  )
const newToken = async (changes) => (await redeem(await server.offer(changes))).access_token
const newNonce = async () => (await post('/openid4vci/nonce')).c_nonce
const newProof = async (claims, header, signer = holder.signer) =>
  forge(
    { signer },
    { aud: server.url, iat: nowSeconds(), nonce: await newNonce(), ...claims },
    { typ: 'openid4vci-proof+jwt', jwk: holder.signer.publicJwk, ...header },
  )
const request = (token, proof, more) =>
  post(
    '/openid4vci/credential',
    JSON.stringify({ credential_configuration_id: 'UniversityDegree', proofs: { jwt: [proof] }, ...more }),
    { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
  )
const successes = (answers) => answers.filter(({ status }) => status === 200).length
const times = (count, make) => Promise.all(Array.from({ length: count }, make))

describe('the token endpoint', () => {
  it('redeems a code once, however many ask at once', async () => {
    const offer = await server.offer()
    const answers = await times(20, () => redeem(offer))
    expect(successes(answers)).toBe(1)
    expect(answers.filter(({ error }) => error === 'invalid_grant')).toHaveLength(19)
    expect(answers[0].headers.get('cache-control')).toBe('no-store')
  })

  it('takes the right tx_code after a slip, and none after five wrong ones', async () => {
    const [slipped, guessed] = await times(2, () => server.offer({ txCode: true }))
    expect(slipped.uri).not.toContain(`%22${slipped.txCode}%22`)
    expect((await redeem(slipped)).error).toBe('invalid_request')
    expect((await redeem(slipped, { tx_code: 'wrong' })).error).toBe('invalid_grant')
    expect((await redeem(slipped, { tx_code: slipped.txCode })).status).toBe(200)
    await times(5, () => redeem(guessed, { tx_code: 'wrong' }))
    expect((await redeem(guessed, { tx_code: guessed.txCode })).error_description).toMatch(/too often/)
  })

  it('refuses an unexpected tx_code, another grant, and an expired or withdrawn offer', async () => {
    const [offer, withdrawn] = await times(2, () => server.offer())
    expect((await redeem(offer, { tx_code: '1' })).error).toBe('invalid_request')
    expect((await redeem(offer, { grant_type: 'password' })).error).toBe('unsupported_grant_type')
    await server.api(`/offers/${withdrawn.id}/revoke`, {})
    expect((await redeem(withdrawn)).error).toBe('invalid_grant')
    vi.useFakeTimers({ now: Date.now() + 901_000, toFake: ['Date'] })
    expect((await redeem(offer)).error).toBe('invalid_grant')
    expect((await server.api(`/offers/${offer.id}`)).status).toBe('expired')
  })
})

describe('the credential endpoint', () => {
  it('issues once for a token and once for a nonce, however many ask at once', async () => {
    const token = await newToken()
    const proofs = await times(10, () => newProof())
    expect(successes(await Promise.all(proofs.map((proof) => request(token, proof))))).toBe(1)
    const [proof, tokens] = [await newProof(), await times(10, () => newToken())]
    const answers = await Promise.all(tokens.map((one) => request(one, proof)))
    expect([successes(answers), answers.filter(({ error }) => error === 'invalid_nonce').length]).toEqual([1, 9])
  })

  it.each([
    ['another audience', () => newProof({ aud: 'https://other.example' }), 'invalid_proof'],
    ['a list of audiences (field fault 4)', () => newProof({ aud: [server.url] }), 'invalid_proof'],
    ['iat in milliseconds', () => newProof({ iat: Date.now() }), 'invalid_proof'],
    ['an old iat', () => newProof({ iat: nowSeconds() - 3600 }), 'invalid_proof'],
    ['no nonce', () => newProof({ nonce: undefined }), 'invalid_proof'],
    ['a made-up nonce', async () => newProof({ nonce: (await newNonce()).replace(/^\d/, '9') }), 'invalid_nonce'],
    ['another typ', () => newProof({}, { typ: 'JWT' }), 'invalid_proof'],
    ['alg none', () => newProof({}, { alg: 'none' }), 'invalid_proof'],
    ['both kid and jwk', () => newProof({}, { kid: holder.kid }), 'invalid_proof'],
    ['a private jwk', () => newProof({}, { jwk: { ...holder.signer.publicJwk, d: 'AA' } }), 'invalid_proof'],
    ['another signer', async () => newProof({}, {}, (await newIdentity()).signer), 'invalid_proof'],
    ['no JWT', () => 'hello', 'invalid_proof'],
  ])('refuses a proof with %s, and the token stays good', async (_, make, error) => {
    const token = await newToken()
    expect(await request(token, await make())).toMatchObject({ status: 400, error })
    expect((await request(token, await newProof({ iat: nowSeconds() + 4.25 }))).status).toBe(200)
  })

  it('refuses a nonce and an access token after five minutes', async () => {
    const [token, proof] = [await newToken(), await newProof()]
    vi.useFakeTimers({ now: Date.now() + 301_000, toFake: ['Date'] })
    expect((await request(await newToken(), proof)).error).toBe('invalid_nonce')
    expect((await request(token, await newProof())).error).toBe('invalid_token')
  })

  it('gives only what was offered, to the bearer of its token', async () => {
    const [token, proof] = [await newToken(), await newProof()]
    const forged = await request(`${token.split('.')[0]}.guess`, proof)
    expect([forged.status, forged.headers.get('www-authenticate')]).toEqual([401, 'Bearer error="invalid_token"'])
    expect((await request(token, proof, { credential_configuration_id: 'Ticket' })).error).toBe('insufficient_scope')
    expect((await request(token, proof, { credential_configuration_id: 'X' })).error).toBe(
      'unknown_credential_configuration',
    )
    expect((await request(token, proof, { proofs: undefined })).error).toBe('invalid_proof')
  })

  it('issues nothing once the offer is withdrawn', async () => {
    const offer = await server.offer()
    const { access_token: token } = await redeem(offer)
    await server.api(`/offers/${offer.id}/revoke`, {})
    expect((await request(token, await newProof())).error).toBe('credential_request_denied')
  })

  it('gives scattered, distinct status indexes, and no jti or exp of its own', async () => {
    const payloads = await times(30, async () =>
      payloadOf((await request(await newToken(), await newProof())).credentials[0].credential),
    )
    const indexes = payloads.map(({ status }) => status.status_list.idx)
    expect(new Set(indexes).size).toBe(30)
    expect(Math.max(...indexes) - Math.min(...indexes)).toBeGreaterThan(30_000)
    expect(payloads.filter((payload) => 'jti' in payload || 'exp' in payload)).toEqual([])
  })

  it('does not claim to revoke what has no status', async () => {
    const offer = await server.offer({ type: 'Ticket' })
    const answer = await request((await redeem(offer)).access_token, await newProof(), {
      credential_configuration_id: 'Ticket',
    })
    const { status, exp, iat } = payloadOf(answer.credentials[0].credential)
    expect([status, Math.round((exp - iat) / 10)]).toEqual([undefined, 6])
    expect((await server.api(`/offers/${offer.id}/revoke`, {})).httpStatus).toBe(409)
  })
})

describe('the API', () => {
  it.each([
    [{ type: 'Passport' }, /type must be/],
    [{ format: 'pdf' }, /format must be/],
    [{ claims: undefined }, /claims/],
    [{ claims: { name: 'Ada' } }, /claims\.degree is required/],
    [{ claims: { ...DEGREE, name: 7 } }, /claims\.name must be of type string/],
    [{ claims: { ...DEGREE, grade: 'A' } }, /claims\.grade is not a claim/],
    [{ type: 'Ticket', claims: { iss: 'x' } }, /reserved/],
    [{ type: 'Ticket', claims: { seat: [{ _sd: [] }] } }, /reserved/],
    [{ txCode: '1234' }, /txCode/],
  ])('refuses the offer %j', async (changes, message) => {
    expect(await server.offer(changes)).toMatchObject({
      httpStatus: 400,
      error: { message: expect.stringMatching(message) },
    })
  })

  it('needs its key, and offers strangers nothing without the demo', async () => {
    for (const authorization of ['', 'Bearer wrong', `Basic ${server.apiKey}`]) {
      expect(await post('/api/offers', '{}', { authorization })).toMatchObject({
        status: 401,
        error: { code: 'UNAUTHORIZED' },
      })
    }
    const plain = await testServer({ demo: false })
    expect((await plain.offer()).httpStatus).toBe(400)
    expect((await fetch(`${plain.url}/demo/offers`, { method: 'POST', body: '{}' })).status).toBe(404)
    expect((await server.api('/offers/unknown/revoke', {})).httpStatus).toBe(404)
  })
})

it.each(['/api/offers', '/api/requests', '/openid4vci/token', '/openid4vci/credential', '/openid4vp/responses/x'])(
  '%s answers any body with a coded error',
  async (path) => {
    const bodies = [
      '',
      '{',
      'null',
      '[]',
      '['.repeat(5000) + ']'.repeat(5000),
      'a=1&a=2',
      '%',
      Uint8Array.of(0xff),
      'x'.repeat(70_000),
    ]
    for (const type of ['application/json', 'application/x-www-form-urlencoded']) {
      for (const body of bodies) {
        const token = path.startsWith('/api') ? server.apiKey : await newToken()
        const { status, error } = await post(path, body, { authorization: `Bearer ${token}`, 'content-type': type })
        expect([Math.floor(status / 100), typeof (error.code ?? error)]).toEqual([4, 'string'])
      }
    }
  },
)
