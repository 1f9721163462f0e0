import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { buildDidUrl, dereference, isDid, isDidUrl, parseDidUrl, Resolver } from '../../src/did/index.ts'
import { refusal } from '../support/errors.js'

const DID = 'did:example:a%3A1:b'

describe('DID URLs', () => {
  it('are split into their parts', () => {
    expect(
      parseDidUrl(`${DID}/x/y%20z?versionTime=2030-01-01T00:00:00+01:00&relativeRef=%2Fa%3Fb=c&flag#k/1?`),
    ).toEqual({
      did: DID,
      method: 'example',
      id: 'a%3A1:b',
      path: '/x/y%20z',
      query: 'versionTime=2030-01-01T00:00:00+01:00&relativeRef=%2Fa%3Fb=c&flag',
      params: { versionTime: '2030-01-01T00:00:00+01:00', relativeRef: '/a?b=c', flag: '' },
      fragment: 'k/1?',
    })
    expect([isDid('did:a::b'), isDid(`${DID}#k`), isDidUrl(`${DID}#k`)]).toEqual([true, false, true])
  })

  it.each([
    'did:example',
    'did:example:',
    'did:example:a:',
    'DID:example:a',
    'did:Example:a',
    'did:example:a%zz',
    'did:example:é',
    'did:example:a;b',
    `${DID}\n`,
    `${DID}/a b`,
    `${DID}#a#b`,
    `${DID}?a=1&a=2`,
    `${DID}?a=%FF`,
    `${DID}/${'a'.repeat(30_000)}`,
    7,
    undefined,
  ])('refuse case %#', (text) => refusal(() => parseDidUrl(text), 'INVALID_DID_URL'))

  it('are built so that any text survives, and stays in its part', () => {
    expect(buildDidUrl({ did: DID, path: 'a b', params: { service: 'x&y' }, fragment: '#k' })).toBe(
      `${DID}/a%20b?service=x%26y#k`,
    )
    const text = fc.string({ unit: 'binary' })
    const symbols = fc.string({ unit: fc.constantFrom(...'%#?&=+/ a2') })
    fc.assert(
      fc.property(fc.oneof(text, symbols), fc.oneof(text, symbols), (name, value) => {
        const built = buildDidUrl({ did: DID, path: value, params: { [name]: value }, fragment: `k${value}` })
        const parsed = parseDidUrl(built)
        expect(Object.entries(parsed.params)).toEqual([[name, value]])
        expect(buildDidUrl(parsed)).toBe(built)
      }),
    )
  })
})

describe('dereferencing', () => {
  const key = { id: '#key-1', type: 'Multikey', controller: DID }
  const embedded = { ...key, id: `${DID}#key-2` }
  const files = {
    id: `${DID}#files`,
    type: 'Files',
    serviceEndpoint: ['https://a.example/u/', { a: 1 }, 'https://b.example/u/'],
  }
  const hub = { id: '#hub', type: ['Hub'], serviceEndpoint: { a: 1 } }
  const didDocument = { id: DID, verificationMethod: [key], authentication: [embedded], service: [files, hub] }
  const method = {
    name: 'example',
    versioned: true,
    resolve: async (_, { versionId, versionTime }) => ({
      didDocument,
      didDocumentMetadata: { versionId, versionTime, deactivated: versionId === '9' },
    }),
  }
  const resolver = new Resolver({ methods: [method] })
  const follow = (rest, accept) => dereference(DID + rest, { resolver, accept })

  it.each([
    ['', didDocument],
    ['#key-1', key],
    ['#key-2', embedded],
    ['#hub', hub],
    ['?service=files', { ...didDocument, service: [files] }],
    ['?serviceType=Hub', { ...didDocument, service: [hub] }],
    ['?versionId=9#key-1', null],
  ])('gives the content of "%s"', async (rest, content) => {
    expect(await follow(rest)).toMatchObject({ dereferencingMetadata: { contentType: 'application/did' } })
    expect((await follow(rest)).content).toEqual(content)
  })

  it('resolves relativeRef against each endpoint, which inherits the fragment', async () => {
    const { content } = await follow('?service=files&relativeRef=cv.pdf%3Fv%3D2#top', 'text/uri-list')
    expect(content).toEqual(['https://a.example/u/cv.pdf?v=2#top', 'https://b.example/u/cv.pdf?v=2#top'])
    expect((await follow('?service=files&relativeRef=/cv')).content.service[0].serviceEndpoint[0]).toBe(
      'https://a.example/cv',
    )
  })

  it('hands versionId and versionTime to the method', async () => {
    expect((await follow('?versionId=2#key-1')).contentMetadata.versionId).toBe('2')
    expect((await follow('?versionTime=2030-01-01T00%3A00%3A00Z')).contentMetadata.versionTime).toBe(
      '2030-01-01T00:00:00Z',
    )
  })

  it.each([
    ['#none', 'NOT_FOUND'],
    ['/path', 'NOT_FOUND'],
    ['?service=none', 'NOT_FOUND'],
    ['?service=files&serviceType=Hub', 'NOT_FOUND'],
    ['?service=hub', 'NOT_FOUND', 'text/uri-list'],
    ['#key-1', 'REPRESENTATION_NOT_SUPPORTED', 'text/uri-list'],
    ['?hl=zQm', 'FEATURE_NOT_SUPPORTED'],
    ['?allowLocal=true', 'FEATURE_NOT_SUPPORTED'],
    ['?relativeRef=a', 'INVALID_DID_URL'],
    ...[
      '//c.example',
      'https://c.example',
      '../x',
      'a/%2e%2E/x',
      '\\\\c.example',
      ' //c.example',
      '/\t/c.example',
      '..%2Fx',
    ].map((reference) => [`?service=files&relativeRef=${encodeURIComponent(reference)}`, 'INVALID_DID_URL']),
  ])('answers "%s" with %s', async (rest, error, accept) => {
    expect(await follow(rest, accept)).toMatchObject({ content: null, dereferencingMetadata: { error } })
  })
})
