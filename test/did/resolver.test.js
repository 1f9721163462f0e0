import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { AutonymError } from '../../src/core/errors.ts'
import { findDidKeys, getResolver, Resolver, resolve } from '../../src/did/index.ts'
import { refusal } from '../support/errors.js'
import { fakeWeb } from '../support/http.js'
import { errorOf } from './support.js'

const DID = 'did:example:a'

/** A Resolver over a method that records what it is asked. */
function counting(options, answer = (did) => ({ didDocument: { id: did } }), traits = {}) {
  const asked = []
  const method = {
    name: 'example',
    ...traits,
    async resolve(did) {
      asked.push(did)
      return answer(did, asked.length)
    },
  }
  return { asked, resolver: new Resolver({ methods: [method], ...options }) }
}

describe('the Resolver', () => {
  it.each([
    [undefined, 'INVALID_DID'],
    [{}, 'INVALID_DID'],
    ['', 'INVALID_DID'],
    [`${DID}#k`, 'INVALID_DID'],
    [`did:key:${'z'.repeat(9000)}`, 'INVALID_DID'],
    [DID, 'METHOD_NOT_SUPPORTED'],
    ['did:constructor:a', 'METHOD_NOT_SUPPORTED'],
  ])('reports failure %# in the result', async (did, error) => {
    expect(await resolve(did)).toEqual({
      didDocument: null,
      didDocumentMetadata: {},
      didResolutionMetadata: { error, message: expect.any(String) },
    })
  })

  it('refuses a document of another DID, or none, whichever method gives it', async () => {
    for (const didDocument of [{ id: 'did:example:b' }, null]) {
      await refusal(counting({}, () => ({ didDocument })).resolver.lookUp(DID), 'INVALID_DID_DOCUMENT')
    }
  })

  it('refuses a version that the method cannot give, also once the DID is cached', async () => {
    const { resolver } = counting({}, undefined, { immutable: true })
    await resolver.lookUp(DID)
    await refusal(resolver.lookUp(DID, { versionId: '1' }), 'FEATURE_NOT_SUPPORTED')
    await refusal(counting({ versionTime: '2030-01-01T00:00:00Z' }).resolver.lookUp(DID), 'FEATURE_NOT_SUPPORTED')
  })

  it('merges concurrent look-ups, and gives each caller a copy', async () => {
    const { resolver, asked } = counting({ cacheSeconds: 0 })
    const results = await Promise.all(Array.from({ length: 50 }, () => resolver.resolve(DID)))
    results[0].didDocument.id = 'changed'
    expect([asked.length, results[1].didDocument.id]).toEqual([1, DID])
  })

  it('keeps at most cacheEntries documents, dropping the least recently used', async () => {
    const { resolver, asked } = counting({ cacheEntries: 2 })
    for (const name of 'abacab') await resolver.lookUp(`did:example:${name}`)
    expect(asked.map((did) => did.at(-1)).join('')).toBe('abcb')
    await refusal(() => new Resolver({ cacheEntries: 0 }), 'INVALID_ARGUMENT')
  })

  it('is bounded in bytes too', async () => {
    const { resolver, asked } = counting({}, (id) => ({ didDocument: { id, filler: 'x'.repeat(6_000_000) } }))
    for (const name of 'abcca') await resolver.lookUp(`did:example:${name}`)
    expect(asked.map((did) => did.at(-1)).join('')).toBe('abca')
  })

  it('lets a document go stale unless it is immutable', async () => {
    const subjects = [false, true].map((immutable) => counting({ cacheSeconds: 0.005 }, undefined, { immutable }))
    for (const { resolver } of subjects) await resolver.lookUp(DID)
    await sleep(20)
    for (const { resolver } of subjects) await resolver.lookUp(DID)
    expect(subjects.map(({ asked }) => asked.length)).toEqual([2, 1])
  })

  it.each(['FETCH_FAILED', 'NOT_FOUND'])('does not keep %s', async (code) => {
    const { resolver } = counting({}, (id, call) =>
      call === 1 ? Promise.reject(new AutonymError(code, '')) : { didDocument: { id } },
    )
    await refusal(resolver.lookUp(DID), code)
    expect((await resolver.lookUp(DID)).didDocument.id).toBe(DID)
  })

  it('keeps apart look-ups under other options, and honours noCache wherever it is set', async () => {
    const { resolver, asked } = counting()
    const fetch = () => {}
    for (const options of [{}, { allowLocal: true }, { fetch }, { fetch }, { fetch: () => {} }, { noCache: true }, {}])
      await resolver.lookUp(DID, options)
    expect(asked).toHaveLength(5)
    const uncached = counting({ noCache: true })
    await uncached.resolver.lookUp(DID)
    await uncached.resolver.lookUp(DID)
    expect(uncached.asked).toHaveLength(2)
  })

  it('forgets one DID, even while it is being looked up', async () => {
    const { resolver, asked } = counting({}, (id, call) => ({ didDocument: { id, call } }))
    await resolver.lookUp('did:example:b')
    const stale = resolver.lookUp(DID)
    resolver.forget(DID)
    await stale
    expect((await resolver.lookUp(DID)).didDocument.call).toBe(3)
    await resolver.lookUp('did:example:b')
    expect(asked).toHaveLength(3)
  })
})

describe('a Universal Resolver', () => {
  const did = 'did:iota:a%3Ab'
  const through = (page, universalResolver = 'https://r.example') => ({
    universalResolver,
    fetch: fakeWeb({ 'https://r.example/1.0/identifiers/did%3Aiota%3Aa%253Ab': page }),
  })
  const failing = (status, error) => () => Response.json({ didResolutionMetadata: { error } }, { status })

  it('is off by default, and never asked about a method of ours', async () => {
    const { fetch, universalResolver } = through({})
    expect(await errorOf(did, { fetch })).toBe('METHOD_NOT_SUPPORTED')
    expect(await errorOf('did:key:z', { fetch, universalResolver })).toBe('INVALID_DID')
    expect(fetch.requests).toEqual([])
  })

  it.each(['https://r.example/', 'https://r.example/1.0/identifiers/'])(
    'at %s is named in the result',
    async (base) => {
      const answer = {
        didDocument: { id: did },
        didDocumentMetadata: { versionId: '3' },
        didResolutionMetadata: { delegatedTo: null },
      }
      expect(await resolve(did, through(answer, base))).toEqual({
        ...answer,
        didResolutionMetadata: { contentType: 'application/did', delegatedTo: 'https://r.example' },
      })
    },
  )

  it.each([
    ['another document', { didDocument: { id: 'did:iota:b' } }, 'INVALID_DID_DOCUMENT'],
    ['notFound', failing(404, 'notFound'), 'NOT_FOUND'],
    ['an error object', failing(400, { type: 'https://www.w3.org/ns/did#INVALID_DID' }), 'INVALID_DID'],
    ['its own failure', failing(500, 'internalError'), 'FETCH_FAILED'],
    ['a bare 404', () => new Response('', { status: 404 }), 'FETCH_FAILED'],
    [
      'a document with an error status',
      () => Response.json({ didDocument: { id: did } }, { status: 500 }),
      'FETCH_FAILED',
    ],
  ])('that answers with %s is refused', async (_, page, code) => expect(await errorOf(did, through(page))).toBe(code))

  it('can say that a DID is deactivated', async () => {
    const resolveOptions = through(() => Response.json({ id: did }, { status: 410 }))
    await refusal(findDidKeys(did, { purpose: 'authentication' }, { resolveOptions }), 'DID_DEACTIVATED')
  })
})

describe('did-resolver drivers', () => {
  it('of ours show no key of a deactivated DID', async () => {
    const answer = (id) => ({ didDocument: { id, authentication: ['#k'] }, didDocumentMetadata: { deactivated: true } })
    expect((await getResolver(counting({}, answer).resolver).example(DID)).didDocument).toEqual({ id: DID })
  })

  it('of others may throw, or give nonsense, without making resolve throw', async () => {
    for (const example of [() => Promise.reject(new Error('broken')), async () => 7]) {
      expect((await new Resolver({ drivers: { example } }).resolve(DID)).didResolutionMetadata.error).toBe(
        'INTERNAL_ERROR',
      )
    }
  })
})
