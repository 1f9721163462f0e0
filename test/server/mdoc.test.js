import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest'
import { issue, verify } from '../../src/index.ts'
import { generateSigner, SoftwareKeyStore } from '../../src/keys/index.ts'
import { certificatesToPem, readCertificates, validateChain } from '../../src/keys/x509/index.ts'
import { parseConfig } from '../../src/server/config.ts'
import { ServerIdentity } from '../../src/server/identity.ts'
import { MemoryStore } from '../../src/storage/index.ts'
import { queryFor } from '../../src/verifier/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { certify, createRoot, inDays } from '../support/certificates.js'
import { temporaryFolder } from '../support/folders.js'
import { DEGREE, testServer } from '../support/server.js'

const rootOf = async ({ url }) => (await fetch(`${url}/x509/root.pem`)).text()

async function walletWith(server, format = 'mso_mdoc') {
  const [wallet, offer] = [Wallet.inMemory(), await server.offer({ format })]
  const [held] = await wallet.receive(offer.uri)
  return { wallet, offer, held }
}

async function presentTo(server, { wallet, held }, { authorities, ...request } = {}) {
  const dcql_query = queryFor({ type: 'UniversityDegree', format: held.format, claims: ['degree'] })
  dcql_query.credentials[0].trusted_authorities = authorities && [{ type: 'aki', values: authorities }]
  const { id, uri } = await server.api('/requests', { dcql_query, ...request })
  const refusal = await wallet.present(await wallet.readRequest(uri)).then(
    () => undefined,
    ({ code }) => code,
  )
  return { refusal, ...(await server.api(`/requests/${id}`)) }
}

const failure = (code) => ({ status: 'failed', errors: [{ code }] })

describe('mso_mdoc on a server without setup', () => {
  let server
  beforeAll(async () => {
    server = await testServer()
  })

  it('is issued, presented, suspended and revoked', async () => {
    const holder = await walletWith(server)
    expect(holder.held).toMatchObject({ format: 'mso_mdoc', issuer: server.did, claims: { UniversityDegree: DEGREE } })
    const { status, credentials } = await presentTo(server, holder)
    expect(status).toBe('verified')
    expect(credentials[0]).toMatchObject({ issuer: server.did, checks: { status: 'passed', holderBinding: 'passed' } })
    expect(credentials[0].claims).toEqual({ UniversityDegree: { degree: 'Mathematics' } })
    await server.api(`/offers/${holder.offer.id}/suspend`, {})
    expect(await presentTo(server, holder)).toMatchObject(failure('SUSPENDED'))
    await server.api(`/offers/${holder.offer.id}/revoke`, {})
    expect(await presentTo(server, holder)).toMatchObject(failure('REVOKED'))
  })

  it("counts under the server's DID, and not where a request names others", async () => {
    const holder = await walletWith(server)
    expect((await presentTo(server, holder, { trustedIssuers: [server.did] })).status).toBe('verified')
    expect(await presentTo(server, holder, { trustedIssuers: ['did:web:other.example'] })).toMatchObject(
      failure('UNTRUSTED_ISSUER'),
    )
  })

  it('answers a query for its authority, and no other', async () => {
    const holder = await walletWith(server)
    const [{ subjectKeyId }] = readCertificates(await rootOf(server))
    expect((await presentTo(server, holder, { authorities: [subjectKeyId] })).status).toBe('verified')
    expect((await presentTo(server, holder, { authorities: ['b3RoZXI'] })).refusal).toBe('QUERY_NOT_SATISFIED')
  })

  it('is trusted by another server once that has the root', async () => {
    const holder = await walletWith(server)
    const file = join(temporaryFolder(), 'root.pem')
    writeFileSync(file, await rootOf(server))
    expect(await presentTo(await testServer(), holder)).toMatchObject(failure('UNTRUSTED_ISSUER'))
    expect((await presentTo(await testServer({ trustAnchors: [file] }), holder)).status).toBe('verified')
  })

  it('puts x5c in an SD-JWT VC on request', async () => {
    const certified = await testServer({ identity: { x5c: true } })
    const holder = await walletWith(certified, 'dc+sd-jwt')
    const result = await verify(holder.held.credential, { trustAnchors: [await rootOf(certified)], allowLocal: true })
    expect(result).toMatchObject({ valid: true, issuer: certified.did, checks: { trust: 'passed', status: 'passed' } })
    expect((await presentTo(certified, holder)).status).toBe('verified')
  })
})

describe("the server's certificates", () => {
  const url = 'https://id.example/base'
  function newParts() {
    const store = new MemoryStore()
    return { url, store, keyStore: new SoftwareKeyStore(store) }
  }
  const open = (parts, identity) => ServerIdentity.open({ ...parts, config: parseConfig({ identity }) })
  const chainOf = async (identity) => (await identity.current()).certificates
  afterEach(() => vi.useRealTimers())

  it('name host, URL and DID, and are shared by nodes and restarts', async () => {
    const parts = newParts()
    const [first, second] = await Promise.all([open(parts), open(parts)])
    const certificates = await chainOf(first)
    expect([await chainOf(second), await chainOf(await open(parts))]).toEqual([certificates, certificates])
    const trustAnchors = await second.certificates.roots()
    expect(trustAnchors).toHaveLength(1)
    expect(await validateChain(certificates, { trustAnchors })).toMatchObject({
      dnsNames: ['id.example'],
      uris: [url, 'did:web:id.example:base'],
    })
  })

  it('are renewed under the same root while they still outlast a new mdoc', async () => {
    const identity = await open(newParts())
    const [before, trustAnchors] = [await chainOf(identity), await identity.certificates.roots()]
    vi.useFakeTimers({ toFake: ['Date'], now: inDays(100) })
    expect(await chainOf(identity)).not.toEqual(before)
    await validateChain(await chainOf(identity), { trustAnchors, now: inDays(366) })
  })

  it('follow a rotation, and lose their root when the key is retired', async () => {
    const identity = await open(newParts())
    const [before, trustAnchors] = [await chainOf(identity), await identity.certificates.roots()]
    await identity.rotate()
    const { key } = await validateChain(await chainOf(identity), { trustAnchors })
    expect(key).toEqual((await identity.publishedKeys())[1].publicJwk)
    await identity.rotate({ retire: true })
    const renewed = { trustAnchors: identity.certificates.knownRoots }
    await validateChain(await chainOf(identity), renewed)
    await expect(validateChain(before, renewed)).rejects.toMatchObject({ code: 'UNTRUSTED_ISSUER' })
  })

  it("give way to the operator's chain, which has to be for the key", async () => {
    const [parts, root] = [newParts(), await createRoot()]
    const { signer } = await (await open(parts)).current()
    const { certificates } = await certify(root, { key: signer.publicJwk })
    const identity = await open(parts, { certificates: certificatesToPem(certificates) })
    const holder = (await generateSigner()).publicJwk
    const mdoc = await issue({
      issuer: await identity.current(),
      format: 'mso_mdoc',
      type: 'T',
      claims: DEGREE,
      holder,
    })
    expect((await verify(mdoc, { trustAnchors: [root.certificate] })).valid).toBe(true)
    await expect(identity.rotate()).rejects.toMatchObject({ code: 'CONFLICT' })
    await expect(open(parts, { certificates: (await certify(root)).certificates })).rejects.toThrow("the server's key")
    expect(() => parseConfig({ trustAnchors: ['missing.pem'] })).toThrow('trustAnchors')
  })
})
