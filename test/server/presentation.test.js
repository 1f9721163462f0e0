import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest'
import { signPresentationJwt } from '../../src/credentials/index.ts'
import { issue, present } from '../../src/index.ts'
import { resolveRequest } from '../../src/protocols/openid4vp/index.ts'
import { definitionFor, queryFor } from '../../src/verifier/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { testServer } from '../support/server.js'
import { newIdentity } from '../support/tokens.js'

let server
let issuer
let holder
beforeAll(async () => {
  ;[issuer, holder] = [await newIdentity(), await newIdentity()]
  server = await testServer({ trustedIssuers: [issuer.id] })
})
afterEach(() => vi.useRealTimers())

const LICENCE = { id: 'pid', type: 'Licence', claims: ['class'] }
const credentialOf = (type, more) =>
  issue({ issuer, type, claims: { class: 'B', name: 'Ada' }, holder: holder.id, ...more })

async function open(query = queryFor(LICENCE)) {
  const { id, uri } = await server.api('/requests', { dcql_query: query })
  const { request } = await resolveRequest(uri, { allowLocal: 'loopback' })
  const session = { audience: request.client_id, nonce: request.nonce }
  const send = async (form) => {
    const response = await fetch(request.response_uri, {
      method: 'POST',
      body: new URLSearchParams({ state: request.state, ...form }),
    })
    return response.status
  }
  return {
    id,
    uri,
    session,
    send,
    answer: (token) => send({ vp_token: typeof token === 'string' ? token : JSON.stringify(token) }),
    show: async (credential, more) => present(await credential, { holder, ...session, ...more }),
    result: () => server.api(`/requests/${id}`),
  }
}

it('takes one response, however many come at once, and keeps its result', async () => {
  const { id, uri, show, answer, send, result } = await open()
  const pid = [await show(credentialOf('Licence'))]
  const statuses = await Promise.all(Array.from({ length: 20 }, () => answer({ pid })))
  expect(statuses.filter((status) => status === 200)).toHaveLength(1)
  expect(await send({ error: 'access_denied' })).toBe(400)
  expect(await result()).toMatchObject({
    status: 'verified',
    credentials: [{ queryId: 'pid', claims: { class: 'B' } }],
  })
  expect(uri).not.toContain(id)
})

it.each([
  [
    'a presentation made for another request',
    async () => ({ pid: [await (await open()).show(credentialOf('Licence'))] }),
    'NONCE_MISMATCH',
  ],
  [
    'the client id without its prefix',
    async ({ show }) => ({ pid: [await show(credentialOf('Licence'), { audience: server.did })] }),
    'AUDIENCE_MISMATCH',
  ],
  ['no key binding', async () => ({ pid: [await credentialOf('Licence')] }), 'HOLDER_BINDING_FAILED'],
  [
    'a self-issued credential',
    async ({ show }) => ({ pid: [await show(credentialOf('Licence', { issuer: holder }))] }),
    'UNTRUSTED_ISSUER',
  ],
  ['another type', async ({ show }) => ({ pid: [await show(credentialOf('LibraryCard'))] }), 'QUERY_NOT_SATISFIED'],
  [
    'another format',
    async ({ show }) => ({ pid: [await show(credentialOf('Licence', { format: 'jwt_vc_json' }))] }),
    'QUERY_NOT_SATISFIED',
  ],
  [
    'a claim withheld',
    async ({ show }) => ({ pid: [await show(credentialOf('Licence'), { disclose: [['name']] })] }),
    'QUERY_NOT_SATISFIED',
  ],
  [
    'two presentations',
    async ({ show }) => ({ pid: Array(2).fill(await show(credentialOf('Licence'))) }),
    'QUERY_NOT_SATISFIED',
  ],
  [
    'an id not asked for',
    async ({ show }) => ({ other: [await show(credentialOf('Licence'))] }),
    'QUERY_NOT_SATISFIED',
  ],
  ['nothing', async () => ({}), 'QUERY_NOT_SATISFIED'],
  ['the shape of drafts 22 to 24', async ({ show }) => ({ pid: await show(credentialOf('Licence')) }), 'MALFORMED'],
  ['a bare presentation', ({ show }) => show(credentialOf('Licence')), 'MALFORMED'],
])('fails a response with %s', async (_, make, code) => {
  const exchange = await open()
  expect(await exchange.answer(await make(exchange))).toBe(400)
  expect(await exchange.result()).toMatchObject({ status: 'failed', errors: [{ code }] })
})

it('refuses a licence and a library card for a licence and a permit', async () => {
  for (const [second, status] of [
    ['LibraryCard', 'failed'],
    ['Permit', 'verified'],
    [undefined, 'failed'],
  ]) {
    const { show, answer, result } = await open(queryFor(LICENCE, { id: 'permit', type: 'Permit' }))
    await answer({ pid: [await show(credentialOf('Licence'))], permit: second && [await show(credentialOf(second))] })
    expect((await result()).status).toBe(status)
  }
})

it('holds values to the query, and counts withheld elements in a position', async () => {
  const withClaims = (...claims) => ({ credentials: [{ ...queryFor(LICENCE).credentials[0], claims }] })
  const wrongValue = await open(withClaims({ path: ['class'], values: ['C'] }))
  expect(await wrongValue.answer({ pid: [await wrongValue.show(credentialOf('Licence'))] })).toBe(400)
  const second = await open(withClaims({ path: ['classes', 1] }))
  const credential = credentialOf('Licence', { claims: { classes: ['A', 'B'] }, disclosable: [['classes', null]] })
  expect(await second.answer({ pid: [await second.show(credential, { disclose: [['classes', 1]] })] })).toBe(200)
})

it('wants a W3C credential to name its presenter, unless the query waives that', async () => {
  const query = queryFor({ ...LICENCE, format: 'jwt_vc_json' })
  const bearer = await credentialOf('Licence', { format: 'jwt_vc_json', holder: undefined })
  const strict = await open(query)
  expect(await strict.answer({ pid: [await signPresentationJwt([bearer], holder, strict.session)] })).toBe(400)
  const lenient = await open({
    credentials: [{ ...query.credentials[0], require_cryptographic_holder_binding: false }],
  })
  expect(await lenient.answer({ pid: [bearer] })).toBe(200)
})

it('is not spoiled by a wrong state, records a refusal, and expires', async () => {
  const [declined, late] = [await open(), await open()]
  expect(await declined.send({ state: 'guess', error: 'access_denied' })).toBe(400)
  expect((await declined.result()).status).toBe('pending')
  expect(await declined.send({ error: 'access_denied' })).toBe(200)
  expect(await declined.result()).toMatchObject({ status: 'failed', errors: [{ code: 'CANCELLED' }] })
  vi.useFakeTimers({ now: Date.now() + 601_000, toFake: ['Date'] })
  expect(await late.answer({ pid: [await late.show(credentialOf('Licence'))] })).toBe(400)
  expect((await late.result()).status).toBe('expired')
  expect((await server.api('/requests/unknown')).httpStatus).toBe(404)
})

describe.each(['dc+sd-jwt', 'jwt_vc_json', 'ldp_vc', 'mso_mdoc'])(
  '%s, from our issuer through our wallet',
  (format) => {
    const wanted = { type: 'UniversityDegree', format, claims: ['degree'] }
    const wallet = Wallet.inMemory()
    beforeAll(async () => wallet.receive((await server.offer({ format })).uri))

    it.each([
      ['DCQL of draft 24', { dcql_query: queryFor(wanted), version: 'draft-24' }],
      ['Presentation Exchange', { presentation_definition: definitionFor(wanted) }],
      ['a sign-in', { dcql_query: queryFor(wanted), idToken: {} }],
    ])('answers %s, encrypted, on the same device', async (_, request) => {
      const redirectUri = 'https://app.example/back'
      const { id, uri } = await server.api('/requests', { ...request, responseMode: 'direct_post.jwt', redirectUri })
      const back = new URL((await wallet.present(await wallet.readRequest(uri))).redirectUri)
      const redeem = () =>
        server.api(`/requests/${id}/redeem`, { responseCode: back.searchParams.get('response_code') })
      expect(await redeem()).toMatchObject({ status: 'verified', credentials: [{ format }] })
      expect(await redeem()).toMatchObject({ httpStatus: 400, error: { code: 'PROTOCOL_ERROR' } })
    })

    it('answers over the Digital Credentials API', async () => {
      const { id, digital } = await server.api('/requests', {
        dcql_query: queryFor(wanted),
        responseMode: 'dc_api.jwt',
      })
      const response = await wallet.present(await wallet.readRequest({ ...digital.requests[0], origin: server.url }))
      expect(await server.api(`/requests/${id}/response`, response)).toMatchObject({
        status: 'verified',
        credentials: [{ format }],
      })
    })
  },
)

it.each(['dc+sd-jwt', 'mso_mdoc'])('verifies %s under HAIP with the one setting', async (format) => {
  const university = await testServer({ identity: { x5c: true } })
  const rootOf = async ({ url }) => (await fetch(`${url}/x509/root.pem`)).text()
  const strict = await testServer({ haip: true, demo: false, trustAnchors: await rootOf(university) })
  const wallet = Wallet.inMemory({ trustedVerifiers: { trustAnchors: [await rootOf(strict)] } })
  await wallet.receive((await university.offer({ format })).uri)
  const { id, uri } = await strict.api('/requests', { dcql_query: queryFor({ type: 'UniversityDegree', format }) })
  await wallet.present(await wallet.readRequest(uri, { haip: true }))
  expect((await strict.api(`/requests/${id}`)).status).toBe('verified')
  expect((await strict.api('/requests', { idToken: {} })).error.message).toMatch(/HAIP/)
})

it('is shown the copies of a batch in turn, and one at a time', async () => {
  const [batching, wallet] = [await testServer({ issuer: { batchSize: 2 } }), Wallet.inMemory()]
  expect(await wallet.receive((await batching.offer()).uri, { batch: 2 })).toHaveLength(2)
  const dcql_query = { credentials: [{ ...queryFor({ type: 'UniversityDegree' }).credentials[0], multiple: true }] }
  const holders = async () => {
    const { id, uri } = await batching.api('/requests', { dcql_query })
    await wallet.present(await wallet.readRequest(uri))
    return (await batching.api(`/requests/${id}`)).credentials.map(({ holder }) => holder)
  }
  const [first, second, third] = [await holders(), await holders(), await holders()]
  expect(first).toHaveLength(1)
  expect(second).not.toEqual(first)
  expect(third).toEqual(first)
})
