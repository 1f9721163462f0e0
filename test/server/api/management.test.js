import { beforeAll, describe, expect, it } from 'vitest'
import { verify } from '../../../src/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import { DEGREE, testServer } from '../../support/server.js'
import { call, graduate, present } from './support.js'

const CONFIGURED = 'did:web:configured.example'
const MEMBER = { claims: { number: { type: 'integer' } }, formats: ['dc+sd-jwt'] }
const refusal = (httpStatus, text) => ({ httpStatus, error: { message: expect.stringContaining(text) } })

let server
let twin
let stranger
beforeAll(async () => {
  server = await testServer({ trustedIssuers: [CONFIGURED] })
  twin = await testServer({ url: server.url }, server.home)
  stranger = await testServer()
})

describe('credential types', () => {
  it('are issued by one node as soon as another has taken them, until they are deleted', async () => {
    const offer = () => server.api('/offers', { type: 'Member', claims: { number: 7 } })
    expect((await offer()).httpStatus).toBe(400)
    await call(twin, 'PUT', '/credential-types/Member', MEMBER)
    const metadata = await (await fetch(`${server.url}/.well-known/openid-credential-issuer`)).json()
    expect(metadata.credential_configurations_supported).toHaveProperty('Member')
    const { id, uri } = await offer()
    const [{ credential }] = await Wallet.inMemory().receive(uri)

    await call(twin, 'PUT', '/credential-types/Member', { ...MEMBER, claims: { number: {} } })
    expect(await offer()).toMatchObject(refusal(400, 'must be of type string'))
    expect((await call(twin, 'DELETE', '/credential-types/Member')).httpStatus).toBe(204)
    expect(await offer()).toMatchObject(refusal(400, 'type must be a configured'))
    expect(await verify(credential, { allowLocal: 'loopback' })).toMatchObject({ valid: true, claims: { number: 7 } })
    expect((await server.api(`/offers/${id}/revoke`, {})).status).toBe('revoked')
  })

  it('are there for a node that starts later, where the configuration comes first', async () => {
    for (const name of ['Kept', 'Shadowed']) await call(server, 'PUT', `/credential-types/${name}`, MEMBER)
    const later = await testServer({ url: server.url, demo: false, credentialTypes: { Shadowed: {} } }, server.home)
    expect((await later.api('/credential-types')).items).toMatchObject([
      { name: 'Shadowed', source: 'configuration' },
      { name: 'Kept', source: 'api', definition: MEMBER },
    ])
    expect((await later.issuer.createOffer({ type: 'Kept', claims: { number: 1 } })).uri).toBeDefined()
  })

  it('keeps a type that "If-None-Match: *" would replace', async () => {
    const create = (body) => call(server, 'PUT', '/credential-types/constructor', body, { 'if-none-match': '*' })
    expect((await create(MEMBER)).httpStatus).toBe(200)
    expect(await create({})).toMatchObject(refusal(409, 'exists already'))
    const { items } = await server.api('/credential-types')
    expect(items.find(({ name }) => name === 'constructor').definition).toMatchObject(MEMBER)
  })

  it.each([
    ['PUT', 'UniversityDegree', {}, 409, 'comes from the configuration'],
    ['DELETE', 'UniversityDegree', undefined, 409, 'comes from the configuration'],
    ['DELETE', 'Absent', undefined, 404, 'no credential type'],
    ['PUT', '__proto__', {}, 400, 'the name'],
    ['PUT', 'Bad', { claims: { iss: {} } }, 400, 'reserved'],
    ['PUT', 'Bad', { formats: ['paper'] }, 400, 'formats.0'],
  ])('refuses %s %s %j', async (method, name, body, status, text) => {
    expect(await call(server, method, `/credential-types/${name}`, body)).toMatchObject(refusal(status, text))
  })
})

describe('trusted issuers', () => {
  const remove = (id) => call(twin, 'DELETE', `/trusted-issuers/${encodeURIComponent(id)}`)

  it('count on every node from when they are added until they are removed', async () => {
    const { wallet } = await graduate(stranger)
    const untrusted = { status: 'failed', credentials: [{ checks: { trust: 'failed' } }] }
    expect(await present(server, wallet)).toMatchObject(untrusted)
    await twin.api('/trusted-issuers', { id: stranger.did, name: 'Next door' })
    expect((await server.api('/trusted-issuers')).items).toEqual([
      { id: server.did, source: 'server' },
      { id: CONFIGURED, source: 'configuration' },
      { id: stranger.did, name: 'Next door', source: 'api' },
    ])
    expect((await present(server, wallet)).status).toBe('verified')
    await remove(stranger.did)
    expect(await present(server, wallet)).toMatchObject(untrusted)
  })

  it.each(['did:web:a.example%3A8443:b', 'https://a.example/b/?c=%2F'])('adds %s once, and removes it', async (id) => {
    expect((await server.api('/trusted-issuers', { id })).httpStatus).toBe(200)
    expect(await server.api('/trusted-issuers', { id })).toMatchObject(refusal(409, 'trusted already'))
    expect((await remove(id)).httpStatus).toBe(204)
    expect((await remove(id)).httpStatus).toBe(404)
  })

  it('refuses what could never match an issuer, and the removal of the server', async () => {
    expect(await server.api('/trusted-issuers', { id: 'ACME' })).toMatchObject(refusal(400, 'a DID or a URL'))
    expect(await server.api('/trusted-issuers', { id: 'did:web:a.example#1' })).toMatchObject(refusal(400, 'fragment'))
    expect(await remove(server.did)).toMatchObject(refusal(409, 'the server itself'))
  })
})

describe('the inspector', () => {
  const inspect = (input) => server.api('/inspect', { input })

  it.each(['dc+sd-jwt', 'jwt_vc_json', 'ldp_vc', 'mso_mdoc'])(
    'explains %s, and sees its revocation',
    async (format) => {
      const { held, offer } = await graduate(server, { format })
      const pasted = `\n ${typeof held.credential === 'string' ? held.credential : JSON.stringify(held.credential, null, 2)}\n`
      expect(await inspect(pasted)).toMatchObject({
        decoded: { kind: format },
        verification: { valid: true, checks: { trust: 'passed' } },
      })
      await server.api(`/offers/${offer.id}/revoke`, {})
      expect((await inspect(held.credential)).verification).toMatchObject({
        valid: false,
        errors: [{ code: 'REVOKED' }],
      })
    },
  )

  it('does not call the credential of an unknown issuer valid', async () => {
    const { verification } = await inspect((await graduate(stranger)).held.credential)
    expect(verification).toMatchObject({ valid: false, checks: { signature: 'passed', trust: 'failed' } })
  })

  it('resolves a DID, takes a link apart, and refuses the rest', async () => {
    expect((await inspect(` ${server.did}#key `)).resolution.didDocument.id).toBe(server.did)
    expect((await inspect('did:key:zBroken')).resolution.didResolutionMetadata.error).toBe('INVALID_DID')
    const link = await inspect((await server.offer()).uri)
    expect(link).toEqual({ httpStatus: 200, decoded: expect.objectContaining({ kind: 'credential offer' }) })
    for (const input of ['hello', ' ', '{"a":', 7]) expect((await inspect(input)).httpStatus).toBe(400)
  })
})

describe('the audit trail', () => {
  it('tells what happened, newest first, without a claim value or a secret', async () => {
    const own = await testServer()
    const { wallet, offer } = await graduate(own, { reference: 'File 12' })
    const accepted = await present(own, wallet)
    await own.api(`/offers/${offer.id}/revoke`, {})
    const refused = await present(own, wallet)
    await own.api('/trusted-issuers', { id: 'not an issuer' })
    await call(own, 'PUT', '/credential-types/Member', MEMBER)
    const { did } = await own.api('/identity/rotate', {})

    const { items } = await own.api('/audit')
    expect(items.filter(({ type }) => type !== 'offer.notification').toReversed()).toMatchObject([
      { type: 'offer.offered', data: { offerId: offer.id, credentialType: 'UniversityDegree' } },
      { type: 'offer.issued', data: { count: 1 } },
      { type: 'request.requested' },
      { type: 'request.presented', data: { handle: accepted.handle, credentials: [{ issuer: own.did }] } },
      { type: 'offer.revoked' },
      { type: 'request.requested' },
      { type: 'request.failed', data: { handle: refused.handle, errors: ['REVOKED'] } },
      { type: 'type.saved', data: { target: 'Member' } },
      { type: 'identity.rotated', data: { target: did } },
    ])
    for (const secret of [...Object.values(DEGREE), 'File 12', accepted.id, own.apiKey])
      expect(JSON.stringify(items)).not.toContain(secret)
    expect((await own.api('/audit?type=failed')).items).toHaveLength(1)
    expect((await own.api(`/audit?about=${accepted.handle}`)).items).toHaveLength(2)
    expect(await own.api('/audit?after=7')).toMatchObject(refusal(400, 'after'))
  })

  it('names the API key behind a decision or a change', async () => {
    const { id, key } = await server.api('/api-keys', { name: 'Registry', scopes: ['revoke'] })
    const offer = await server.offer()
    await call({ ...server, apiKey: key }, 'POST', `/offers/${offer.id}/revoke`)
    expect((await call({ ...server, apiKey: key }, 'DELETE', '/credential-types/Kept')).httpStatus).toBe(403)
    const { items } = await server.api('/audit?limit=3')
    expect(items).toMatchObject([
      { type: 'offer.revoked', data: { offerId: offer.id, apiKeyId: id } },
      { type: 'offer.offered' },
      { type: 'api_key.created', data: { target: id, apiKeyId: 'root' } },
    ])
    expect(JSON.stringify(items)).not.toContain(key)
  })

  it('keeps what a node had not yet written when it stopped', async () => {
    const other = await testServer({ url: server.url }, server.home)
    const { id } = await other.offer()
    await other.close()
    expect((await server.api(`/audit?about=${id}`)).items).toMatchObject([{ type: 'offer.offered' }])
  })
})

it.each(['credential-types', 'trusted-issuers', 'audit', 'webhooks', 'inspect'])(
  '/api/%s needs the key',
  async (path) => {
    const method = path === 'inspect' ? 'POST' : 'GET'
    expect((await call({ ...server, apiKey: 'wrong' }, method, `/${path}`)).httpStatus).toBe(401)
  },
)
