import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { AutonymError } from '../../../src/core/errors.ts'
import { createDid, didWebOf, resolve, shortPeerDidOf } from '../../../src/did/index.ts'
import { SoftwareKeyStore } from '../../../src/keys/stores/software.ts'
import { listen } from '../../support/http.js'
import { startDidServer } from './support.js'

const DID = 'did:example:a%3A8443:b'
const key = { id: '#k', type: 'Multikey', controller: DID }
const documentOf = (id) => ({
  id,
  verificationMethod: [key],
  service: [{ id: '#files', type: 'Files', serviceEndpoint: 'https://a.example/' }],
})
const example = {
  name: 'example',
  versioned: true,
  locatePath: async (_, path) => `https://a.example${path}`,
  async resolve(did, { versionId }) {
    const id = did.slice('did:example:'.length)
    if (/^[A-Z_]+$/.test(id)) throw new AutonymError(id, 'inside.corp.example said no')
    return { didDocument: documentOf(did), didDocumentMetadata: { versionId, deactivated: id === 'ended' } }
  },
}

describe('GET /1.0/identifiers', () => {
  let server
  let inner
  beforeAll(async () => {
    inner = await listen(({ url }, response) => {
      const id = url.startsWith('/1.0/') ? decodeURIComponent(url.split('/').at(-1)) : didWebOf(inner.url)
      response.end(JSON.stringify({ id }))
    })
    server = await startDidServer({ methods: [example], allowLocal: 'loopback', universalResolver: inner.url })
  })
  afterAll(() => Promise.all([server.close(), inner.close()]))

  async function get(path, accept = '*/*') {
    const response = await fetch(`${server.url}/1.0/identifiers/${path}`, { headers: { accept }, redirect: 'manual' })
    const text = await response.text()
    return {
      status: response.status,
      type: response.headers.get('content-type'),
      headers: response.headers,
      body: text && JSON.parse(text),
    }
  }

  it.each([DID, encodeURIComponent(DID), encodeURI(DID)])(
    'keeps the %%3A of a port in %s (field fault 5)',
    async (path) => {
      const { status, body, headers } = await get(path)
      expect([status, body.didDocument.id, headers.get('access-control-allow-origin')]).toEqual([200, DID, '*'])
    },
  )

  it.each([
    ['*/*', 'application/did-resolution', 'didDocument'],
    ['text/html, */*;q=0.8', 'application/did-resolution', 'didDocument'],
    ['application/did;q=0.5, application/did-resolution', 'application/did-resolution', 'didDocument'],
    ['application/json', 'application/json', 'didDocument'],
    ['application/ld+json;profile="https://w3id.org/did-resolution"', undefined, 'didDocument'],
    ['application/did-url-dereferencing', undefined, 'content'],
    ['application/did', undefined, undefined],
    ['application/did+ld+json', undefined, undefined],
  ])('answers Accept: %s', async (accept, mediaType, member) => {
    const { status, type, body } = await get(DID, accept)
    expect([status, type]).toEqual([200, mediaType ?? accept])
    expect(member ? body[member] : body).toEqual(documentOf(DID))
  })

  it.each([
    ['nonsense', 400, 'INVALID_DID'],
    ['', 400, 'INVALID_DID'],
    ['did%3Aa%3A%FF', 400, 'INVALID_DID_URL'],
    [`${DID}?versionId=1&versionId=2`, 400, 'INVALID_DID_URL'],
    ['did:example:INVALID_OPTIONS', 400, 'INVALID_OPTIONS'],
    ['did:example:NOT_FOUND', 404, 'NOT_FOUND'],
    ['did:example:INVALID_DID_DOCUMENT', 500, 'INVALID_DID_DOCUMENT'],
    ['did:example:FETCH_FAILED', 500, 'INTERNAL_ERROR'],
    ['did:example:ENDPOINT_NOT_CONFIGURED', 501, 'METHOD_NOT_SUPPORTED'],
    ['did:jwk:e30?versionId=1', 501, 'FEATURE_NOT_SUPPORTED'],
    [DID, 406, 'REPRESENTATION_NOT_SUPPORTED', 'application/did+cbor, application/did;q=0'],
  ])('answers %s with %i %s', async (path, status, name, accept) => {
    const error = { type: `https://www.w3.org/ns/did#${name}`, title: expect.any(String) }
    expect(await get(path, accept)).toMatchObject({
      status,
      type: 'application/did-resolution',
      body: { didDocument: null, didResolutionMetadata: { error } },
    })
  })

  it('answers 410 for a deactivated DID, in any representation', async () => {
    for (const accept of ['*/*', 'application/did']) {
      expect(await get('did:example:ended', accept)).toMatchObject({
        status: 410,
        body: { didDocumentMetadata: { deactivated: true } },
      })
    }
  })

  it('dereferences, with options in the DID URL or beside it', async () => {
    const { body } = await get(`${encodeURIComponent(`${DID}#k`)}?versionId=4`)
    expect(body).toEqual({
      content: key,
      contentMetadata: { versionId: '4', deactivated: false },
      didUrlDereferencingMetadata: { contentType: 'application/did' },
    })
    const redirect = await get(`${encodeURIComponent(`${DID}?service=files`)}?relativeRef=/cv.pdf`, 'text/uri-list')
    expect([redirect.status, redirect.headers.get('location'), redirect.body]).toEqual([
      303,
      'https://a.example/cv.pdf',
      '',
    ])
  })

  it('gives the URL of a path and never the file', async () => {
    expect((await get(`${DID}/page.html`, 'text/html, */*')).body.content).toEqual(['https://a.example/page.html'])
  })

  it('lets no DID and no option lead to a private address, though the Resolver may go there', async () => {
    const location = didWebOf(inner.url).slice('did:web:'.length)
    const before = inner.requests.length
    for (const did of [`did:web:${location}`, `did:https:${location}`, `did:webvh:Qm${'a'.repeat(44)}:${location}`]) {
      const { status, body } = await get(did)
      expect([status, body.didResolutionMetadata.error.code]).toEqual([500, 'FETCH_FAILED'])
      expect(JSON.stringify(body)).not.toMatch(/loopback|allowLocal/)
      expect((await get(`${did}?allowLocal=true`)).status).toBe(501)
    }
    expect((await get(`did:iota:a?universalResolver=${inner.url}`)).status).toBe(501)
    expect(inner.requests).toHaveLength(before)
  })

  it('does use an endpoint that the operator set, and keeps its failures to itself', async () => {
    expect((await get('did:iota:a')).body.didDocument).toEqual({ id: 'did:iota:a' })
    for (const code of ['FETCH_FAILED', 'INTERNAL_ERROR'])
      expect(JSON.stringify((await get(`did:example:${code}`)).body)).not.toContain('corp')
  })

  it('does not tell which peers the server has met', async () => {
    const { did } = await createDid('peer', { keyStore: new SoftwareKeyStore() })
    expect([(await get(did)).status, (await get(shortPeerDidOf(did))).status]).toEqual([200, 404])
  })

  it('serves as the Universal Resolver of another Autonym', async () => {
    const options = { universalResolver: server.url, allowLocal: 'loopback' }
    expect(await resolve(DID, options)).toMatchObject({
      didDocument: documentOf(DID),
      didResolutionMetadata: { delegatedTo: server.url },
    })
    expect((await resolve('did:example:NOT_FOUND', options)).didResolutionMetadata.error).toBe('NOT_FOUND')
    expect((await resolve('did:example:ended', options)).didDocumentMetadata.deactivated).toBe(true)
  })
})
