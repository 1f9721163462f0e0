import { readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { resolve, verify } from '../../src/index.ts'
import { startServer } from '../../src/server/index.ts'
import { queryFor } from '../../src/verifier/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { refusal } from '../support/errors.js'
import { temporaryFolder } from '../support/folders.js'
import { DEGREE, testServer } from '../support/server.js'
import { expectInvalid, expectValid } from '../support/tokens.js'

const local = { allowLocal: 'loopback' }
let server
beforeAll(async () => {
  server = await testServer()
})

async function presentTo({ api }, wallet, format, more) {
  const dcql_query = queryFor({ type: 'UniversityDegree', format, claims: ['degree'] })
  const { id, uri } = await api('/requests', { dcql_query, ...more })
  expect((await api(`/requests/${id}`)).status).toBe('pending')
  const error = await wallet.present(await wallet.readRequest(uri)).then(
    () => undefined,
    (thrown) => thrown,
  )
  return { ...(await api(`/requests/${id}`)), walletError: error?.error }
}

describe.each(['dc+sd-jwt', 'jwt_vc_json'])('%s', (format) => {
  it('is issued, presented, verified, revoked and then refused', async () => {
    const wallet = Wallet.inMemory()
    const offer = await server.offer({ format, txCode: true })
    const [held] = await wallet.receive(offer.uri, { txCode: offer.txCode })
    expect(held).toMatchObject({ format, issuer: server.did, display: { name: 'University degree' } })
    expect((await server.api(`/offers/${offer.id}`)).status).toBe('issued')

    const accepted = await presentTo(server, wallet, format)
    expect(accepted).toMatchObject({
      status: 'verified',
      errors: [],
      credentials: [{ valid: true, format, issuer: server.did }],
    })
    const [{ checks, claims }] = accepted.credentials
    expect(checks).toMatchObject({ signature: 'passed', status: 'passed', trust: 'passed', holderBinding: 'passed' })
    expect(claims.credentialSubject ?? claims).toMatchObject({ degree: 'Mathematics' })
    expect(JSON.stringify(claims).includes('Ada')).toBe(format === 'jwt_vc_json')

    expectValid(await verify(held.credential, local))
    expect((await server.api(`/offers/${offer.id}/revoke`, {})).status).toBe('revoked')
    expectInvalid(await verify(held.credential, local), 'status', 'REVOKED')
    expect(await presentTo(server, wallet, format)).toMatchObject({
      status: 'failed',
      errors: [{ code: 'REVOKED' }],
      walletError: 'invalid_request',
    })
  })

  it('is refused by another verifier until that one trusts the issuer', async () => {
    const [other, wallet] = [await testServer(), Wallet.inMemory()]
    await wallet.receive((await server.offer({ format })).uri)
    expect(await presentTo(other, wallet, format)).toMatchObject({
      status: 'failed',
      errors: [{ code: 'UNTRUSTED_ISSUER' }],
    })
    expect((await presentTo(other, wallet, format, { trustedIssuers: [server.did] })).status).toBe('verified')
    expect((await presentTo(await testServer({ trustedIssuers: [server.did] }), wallet, format)).status).toBe(
      'verified',
    )
    expect((await presentTo(server, wallet, format, { trustedIssuers: [other.did] })).status).toBe('failed')
  })

  it('is suspended and reinstated', async () => {
    const issuing = await testServer({ demo: false, credentialTypes: { UniversityDegree: { suspendable: true } } })
    const { id, uri } = await issuing.offer({ format })
    const [{ credential }] = await Wallet.inMemory().receive(uri)
    await issuing.api(`/offers/${id}/suspend`, {})
    expectInvalid(await verify(credential, local), 'status', 'SUSPENDED')
    await issuing.api(`/offers/${id}/reinstate`, {})
    expectValid(await verify(credential, local))
    await issuing.api(`/offers/${id}/revoke`, {})
    expect((await issuing.api(`/offers/${id}/reinstate`, {})).httpStatus).toBe(409)
  })
})

describe.each(['key', 'web'])('rotating the key of a did:%s', (method) => {
  it('keeps earlier credentials valid and revocable, unless the old key is retired', async () => {
    const rotating = await testServer({ identity: { method } })
    const fresh = { ...local, noCache: true }
    const [early, late] = [Wallet.inMemory(fresh), Wallet.inMemory(fresh)]
    const offer = await rotating.offer()
    const [{ credential }] = await early.receive(offer.uri)
    const { keys } = await rotating.api('/identity/rotate', {})
    const [next] = await late.receive((await rotating.offer()).uri)
    expect(JSON.parse(Buffer.from(next.credential.split('.')[0], 'base64url')).kid).toBe(keys[1].kid)
    expect(keys[1].publicJwk).not.toEqual(keys[0].publicJwk)

    const statusOf = async (wallet) => {
      const { id, uri } = await rotating.api('/requests', { dcql_query: queryFor({ type: 'UniversityDegree' }) })
      await wallet.present(await wallet.readRequest(uri)).catch(() => {})
      return (await rotating.api(`/requests/${id}`)).status
    }
    expectValid(await verify(credential, fresh))
    expect([await statusOf(early), await statusOf(late)]).toEqual(['verified', 'verified'])
    await rotating.api(`/offers/${offer.id}/revoke`, {})
    expectInvalid(await verify(credential, fresh), 'status', 'REVOKED')

    await rotating.api('/identity/rotate', { retire: true })
    expect((await verify(next.credential, fresh)).valid).toBe(false)
  })
})

describe('a public URL', () => {
  it('gives a did:web, and metadata in both places when it has a path', async () => {
    const hosted = await testServer({ url: 'https://i.example:8443/t1/' })
    const direct = `http://127.0.0.1:${hosted.port}`
    const fetchThroughProxy = (url, init) => fetch(url.replace('https://i.example:8443', direct), init)
    expect(hosted.did).toBe('did:web:i.example%3A8443:t1')
    expect((await resolve(hosted.did, { fetch: fetchThroughProxy })).didDocument.assertionMethod).toHaveLength(1)
    for (const path of ['/.well-known/openid-credential-issuer/t1', '/t1/.well-known/openid-credential-issuer']) {
      expect((await (await fetch(direct + path)).json()).credential_issuer).toBe('https://i.example:8443/t1')
    }
    const wallet = Wallet.inMemory({ fetch: fetchThroughProxy })
    await wallet.receive((await hosted.offer()).uri)
    expect((await presentTo(hosted, wallet)).status).toBe('verified')
  })
})

describe('the data folder', () => {
  it('keeps the identity, the API key and revocations over a restart, privately and encrypted', async () => {
    const first = await testServer()
    const [revoked, pending] = [await first.offer(), await first.offer()]
    const [{ credential }] = await Wallet.inMemory().receive(revoked.uri)
    await first.api(`/offers/${revoked.id}/revoke`, {})
    for (const name of readdirSync(first.home)) {
      expect(statSync(join(first.home, name)).mode & 0o077, name).toBe(0)
      expect(readFileSync(join(first.home, name), 'latin1'), name).not.toMatch(/Lovelace|"d":/)
    }
    await first.close()

    const second = await testServer({ port: first.port }, first.home)
    expect([second.did, second.apiKey]).toEqual([first.did, first.apiKey])
    expectInvalid(await verify(credential, local), 'status', 'REVOKED')
    expect(await Wallet.inMemory().receive(pending.uri)).toMatchObject([{ claims: DEGREE }])
    expect(JSON.stringify(second)).not.toContain(second.apiKey)
  })

  it('is not opened with a lost or different storage key', async () => {
    const first = await testServer()
    await first.close()
    const file = join(first.home, 'storage-key')
    renameSync(file, `${file}.kept`)
    await refusal(startServer({ port: 0 }, { home: first.home }), 'INVALID_CONFIGURATION', /restore/)
    writeFileSync(file, 'x'.repeat(43))
    await refusal(startServer({ port: 0 }, { home: first.home }), 'INVALID_CONFIGURATION', /not the key/)
  })
})

it.each([
  [{ prot: 1 }, /prot/],
  [{ port: '80' }, /port: expected number/],
  [{ url: 'id.example.com' }, /url must be/],
  [{ database: 'mysql://user:secret@db/x' }, /^database must be (?!.*secret)/],
  [{ credentialTypes: { Badge: { formats: ['pdf'] } } }, /credentialTypes\.Badge\.formats/],
  [{ credentialTypes: { Badge: { claims: { exp: {} } } } }, /reserved/],
  [{ trustedIssuers: ['university'] }, /trustedIssuers\.0/],
])('does not start with %j', (config, message) =>
  refusal(startServer({ port: 0, ...config }, { home: temporaryFolder() }), 'INVALID_CONFIGURATION', message),
)
