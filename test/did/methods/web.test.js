import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:https'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { didWebDocumentUrl, didWebOf, findDidKeys, Resolver, resolve } from '../../../src/did/index.ts'
import { generateSigner } from '../../../src/keys/signer.ts'
import { newUser } from '../../support/cli.js'
import { refusal } from '../../support/errors.js'
import { temporaryFolder } from '../../support/folders.js'
import { fakeWeb, listen } from '../../support/http.js'
import { describeIf, findOnPath } from '../../support/requirements.js'
import { describeVectors, vectorJson } from '../../support/vectors.js'
import { errorOf } from '../support.js'

const DID = 'did:web:a.example'
const WELL_KNOWN = 'https://a.example/.well-known/did.json'
const answering = (page) => ({ fetch: fakeWeb({ [WELL_KNOWN]: page }) })

describeVectors('web5', () => {
  const codes = { methodNotSupported: 'METHOD_NOT_SUPPORTED', notFound: 'NOT_FOUND', invalidDid: 'INVALID_DID' }
  for (const { description, input, output } of vectorJson('web5', 'did_web', 'resolve.json').vectors) {
    it(`did_web: ${description}`, async () => {
      const result = await resolve(input.didUri, { fetch: fakeWeb(input.mockServer ?? {}) })
      expect(result.didDocument).toEqual(output.didDocument)
      expect(result.didResolutionMetadata.error).toBe(codes[output.didResolutionMetadata.error])
    })
  }
})

describe('did:web', () => {
  it.each([
    ['did:web:a.example%3A8443', 'https://a.example:8443', 'https://a.example:8443/.well-known/did.json'],
    ['did:web:a.example%3A8443:org:7', 'https://a.example:8443/org/7/', 'https://a.example:8443/org/7/did.json'],
    ['did:web:a.example:8443', 'https://a.example/8443', 'https://a.example/8443/did.json'],
  ])('keeps ports and paths apart in %s (field fault 5)', async (did, url, file) => {
    expect(didWebOf(url)).toBe(did)
    expect(didWebDocumentUrl(did).href).toBe(file)
    expect((await resolve(did, { fetch: fakeWeb({ [file]: { id: did } }) })).didDocument).toEqual({ id: did })
  })

  it.each([
    'a.example:..:x',
    'a.example:%2e%2E:x',
    'a.example::x',
    'a.example:x%2Fy',
    'b%40a.example',
    'a.example%2Fx',
    'a.example%3A99999',
  ])('refuses %s without a request', async (id) => {
    const fetch = fakeWeb({})
    expect(await errorOf(`did:web:${id}`, { fetch })).toBe('INVALID_DID')
    expect(fetch.requests).toEqual([])
  })

  it.each(['a.example', 'ftp://a.example', 'https://u:p@a.example', 'https://a.example/?q', 'https://a.example/#f'])(
    'makes no DID of %s',
    (url) => refusal(() => didWebOf(url), 'INVALID_ARGUMENT'),
  )

  it.each([
    ['the document of another DID', { id: 'did:web:b.example' }],
    ['a page', '<!doctype html>'],
    ['a list', [{ id: DID }]],
    ['keys that are no list', { id: DID, verificationMethod: {} }],
  ])('refuses %s', async (_, page) => expect(await errorOf(DID, answering(page))).toBe('INVALID_DID_DOCUMENT'))

  it('reads a file with a byte order mark', async () => {
    expect((await resolve(DID, answering(`\ufeff{"id":"${DID}"}`))).didDocument).toEqual({ id: DID })
  })

  it('tells a missing document from a failing server', async () => {
    expect(await errorOf(DID, { fetch: fakeWeb({}) })).toBe('NOT_FOUND')
    expect(
      await errorOf(
        DID,
        answering(() => new Response('', { status: 503 })),
      ),
    ).toBe('FETCH_FAILED')
  })

  it('never falls back to http for a host elsewhere', async () => {
    const { fetch } = answering(() => Promise.reject(new Error('connection refused')))
    expect(await errorOf(DID, { fetch, allowLocal: true })).toBe('FETCH_FAILED')
    expect(fetch.requests).toEqual([WELL_KNOWN])
  })

  it('reaches a plain server on this machine, but only when allowed to', async () => {
    const server = await listen((_, response) => response.end(JSON.stringify({ id: didWebOf(server.url) })))
    const did = didWebOf(server.url)
    expect(await errorOf(did, { allowLocal: false })).toBe('FETCH_BLOCKED')
    expect(server.requests).toEqual([])
    expect((await resolve(did, { allowLocal: 'loopback' })).didDocument).toEqual({ id: did })
    expect(await errorOf(did, { allowLocal: false })).toBe('FETCH_BLOCKED')
    await server.close()
  })
})

describe('did:https', () => {
  const did = 'did:https:a.example'

  it('finds the key in a document of its time', async () => {
    const { publicJwk } = await generateSigner('ES256K')
    const document = {
      '@context': 'https://w3id.org/did/v1',
      id: did,
      publicKey: [{ id: `${did}#owner`, type: 'Secp256k1VerificationKey2018', owner: did, publicKeyJwk: publicJwk }],
      authentication: [{ type: 'Secp256k1SignatureAuthentication2018', publicKey: `${did}#owner` }],
    }
    const keys = await findDidKeys(did, { purpose: 'authentication' }, { resolver: new Resolver(answering(document)) })
    expect(keys.map(({ jwk }) => jwk)).toEqual([publicJwk])
  })

  it('does not take the did:web document in the same place for its own', async () => {
    expect(await errorOf(did, answering({ id: DID }))).toBe('INVALID_DID_DOCUMENT')
  })
})

// Node reads its extra roots only at start, so the resolver runs in a process of its own.
describeIf(findOnPath('openssl'), 'openssl on PATH')('did:web over TLS', () => {
  const folder = temporaryFolder()
  const [keyFile, certificateFile] = ['key.pem', 'certificate.pem'].map((name) => join(folder, name))
  const run = (did, env, ...flags) => newUser(env).run(['resolve', did, '--json', ...flags])
  const trusting = { NODE_EXTRA_CA_CERTS: certificateFile }
  let server
  let root

  beforeAll(async () => {
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=localhost'
    const rest = ['-addext', 'subjectAltName=DNS:localhost', '-keyout', keyFile, '-out', certificateFile]
    execFileSync('openssl', [...request.split(' '), ...rest], { stdio: 'ignore' })
    server = createServer({ key: readFileSync(keyFile), cert: readFileSync(certificateFile) }, ({ url }, response) => {
      const id = { '/.well-known/did.json': root, '/org/7/did.json': `${root}:org:7` }[url]
      response.writeHead(id ? 200 : 404).end(JSON.stringify({ id }))
    })
    await once(server.listen(0, '127.0.0.1'), 'listening')
    root = `did:web:localhost%3A${server.address().port}`
  })
  afterAll(() => new Promise((done) => server.close(done).closeAllConnections()))

  it.each(['', ':org:7'])('resolves with a port and the path "%s"', async (path) => {
    expect((await run(root + path, trusting, '--allow-local')).json().didDocument).toEqual({ id: root + path })
  })

  it('refuses a certificate that is not trusted, or is for another name', async () => {
    const untrusted = await resolve(root, { allowLocal: 'loopback' })
    expect(untrusted.didResolutionMetadata.error).toBe('FETCH_FAILED')
    expect(untrusted.didResolutionMetadata.message).toMatch(/self.signed/)
    const misnamed = await run(root.replace('localhost', '127.0.0.1'), trusting, '--allow-local')
    expect(misnamed.status).toBe(1)
    expect(misnamed.json().didResolutionMetadata.message).toMatch(/altnames/)
  })
})
