import { describe, expect, it } from 'vitest'
import {
  createDid,
  deactivateDid,
  hostedFilesOf,
  identityOf,
  publishDid,
  resolve,
  updateDid,
} from '../../src/did/index.ts'
import { Resolver } from '../../src/did/resolver.ts'
import { issue, verify } from '../../src/index.ts'
import { generateSigner } from '../../src/keys/signer.ts'
import { SoftwareKeyStore } from '../../src/keys/stores/software.ts'
import { refusal } from '../support/errors.js'
import { SERVICE, serving, tick, useSteppedClock } from './support.js'

const keyStore = new SoftwareKeyStore()
const url = 'https://a.example:8443/org'
const degreeFrom = (issuer, format) => issue({ issuer, format, type: 'Degree', claims: { name: 'Ada' } })
const codesUnder = async (credential, ...records) =>
  (await verify(credential, { resolver: new Resolver(serving(...records)) })).errors.map(({ code }) => code)

describe.each([
  ['key', {}],
  ['key', { alg: 'EdDSA' }],
  ['key', { codec: 'jwk_jcs-pub' }],
  ['jwk', {}],
  ['web', { url }],
  ['webvh', { url }],
  ['peer', { peer: { numalgo: 0 } }],
  ['peer', { peer: { numalgo: 2 } }],
  ['peer', { peer: { numalgo: 4 }, alg: 'ES256' }],
  ['pkh', {}],
  ['pkh', { network: 'solana:4sGjMW1sUnHzSxGspuhpqLDx6wiyjNtZ' }],
])('did:%s with %j', (method, options) => {
  it.each(['dc+sd-jwt', 'jwt_vc_json'])('issues a credential as %s, which no other key can', async (format) => {
    const saved = []
    const record = await createDid(method, { keyStore, save: async (one) => saved.push(one), ...options })
    expect(saved).toEqual([record])
    expect((await resolve(record.did, serving(record))).didDocument).toMatchObject(record.didDocument)

    const issuer = await identityOf(JSON.parse(JSON.stringify(record)), keyStore)
    const result = await verify(await degreeFrom(issuer, format), { resolver: new Resolver(serving(record)) })
    expect(result).toMatchObject({ valid: true, issuer: record.did })
    const impostor = { ...issuer, signer: await generateSigner(issuer.signer.alg) }
    expect(await codesUnder(await degreeFrom(impostor, format), record)).toEqual(['INVALID_SIGNATURE'])
  })
})

describe.each(['web', 'webvh'])('changing a did:%s', (method) => {
  useSteppedClock()

  it('ends what a replaced key signed, and then everything', async () => {
    const created = await createDid(method, { keyStore, url, services: [SERVICE] })
    const before = structuredClone(created)
    const old = await degreeFrom(await identityOf(created, keyStore))
    const addKeys = [{ keyId: (await keyStore.generate('EdDSA')).id, relationships: ['assertionMethod'] }]
    tick()
    const updated = await updateDid(
      created,
      { addKeys, removeKeys: ['key-1'], removeServices: ['#home'] },
      { keyStore },
    )
    expect(created).toEqual(before)
    expect(updated.keys).toEqual({ [`${created.did}#key-2`]: addKeys[0].keyId })
    expect(updated.didDocument.service).toBeUndefined()
    await refusal(identityOf(updated, keyStore, { purpose: 'authentication' }), 'KEY_NOT_FOUND')

    const fresh = await degreeFrom(await identityOf(updated, keyStore))
    expect([await codesUnder(old, updated), await codesUnder(fresh, updated)]).toEqual([['KEY_NOT_FOUND'], []])
    tick()
    const ended = await deactivateDid(updated, { keyStore })
    expect(await codesUnder(fresh, ended)).toEqual([method === 'web' ? 'DID_RESOLUTION_FAILED' : 'DID_DEACTIVATED'])
    await refusal(identityOf(ended, keyStore), 'DID_DEACTIVATED')
  })
})

describe('writing DIDs', () => {
  it('gives the file of a did:web for a host of one’s own', async () => {
    const record = await createDid('web', { keyStore, url })
    expect(hostedFilesOf(record)).toEqual([
      { url: `${url}/did.json`, contentType: 'application/json', content: expect.stringContaining('publicKeyJwk') },
    ])
  })

  it('looks a DID up afresh after a publication whose answer was lost', async () => {
    const first = await createDid('web', { keyStore, url: 'https://a.example/dids/ada' })
    const second = await updateDid(first, { addServices: [SERVICE] }, { keyStore })
    let hosted = first.didDocument
    const fetch = (_, { method, body }) => {
      if (method === 'GET') return Response.json(hosted)
      hosted = JSON.parse(Buffer.from(body))
      throw new Error('the connection was lost')
    }
    const resolver = new Resolver({ fetch })
    expect((await resolver.resolve(first.did)).didDocument).toEqual(first.didDocument)
    await refusal(publishDid(second, { resolver, apiKey: 'key' }), 'FETCH_FAILED')
    expect((await resolver.resolve(first.did)).didDocument).toEqual(second.didDocument)
  })

  it.each(['web', 'webvh', 'peer', 'btcr2'])(
    'refuses a new did:%s whose service has no id, and makes no key',
    async (method) => {
      const empty = new SoftwareKeyStore()
      const { id: _, ...unnamed } = SERVICE
      await refusal(createDid(method, { keyStore: empty, url, services: [unnamed] }), 'INVALID_ARGUMENT', /an id/)
      expect(await empty.list()).toEqual([])
    },
  )

  it('refuses what a method cannot do', async () => {
    const record = await createDid('key', { keyStore })
    await refusal(updateDid(record, {}, { keyStore }), 'FEATURE_NOT_SUPPORTED')
    await refusal(createDid('https', { keyStore, url }), 'FEATURE_NOT_SUPPORTED')
    await refusal(createDid('jwk', { keyStore, services: [SERVICE] }), 'FEATURE_NOT_SUPPORTED')
    await refusal(createDid('none', { keyStore }), 'METHOD_NOT_SUPPORTED')
    await refusal(createDid('key'), 'INVALID_ARGUMENT', /keyStore/)
  })

  it('refuses a first key that is unknown, of another algorithm or unable to sign', async () => {
    await refusal(createDid('key', { keyStore, keyId: 'none' }), 'KEY_NOT_FOUND')
    await refusal(
      createDid('key', { keyStore, keyId: (await keyStore.generate('ES256')).id, alg: 'EdDSA' }),
      'ALGORITHM_MISMATCH',
    )
    await refusal(createDid('key', { keyStore, keyId: (await keyStore.generate('ECDH-ES')).id }), 'ALGORITHM_MISMATCH')
  })

  it('refuses changes that are unclear or would break the document', async () => {
    const record = await createDid('web', { keyStore, url, services: [SERVICE] })
    const [keyId] = Object.values(record.keys)
    const change = (changes) => updateDid(record, changes, { keyStore })
    await refusal(change({ addKeys: [{ relationships: [] }] }), 'INVALID_ARGUMENT')
    await refusal(change({ addKeys: [{ keyId }] }), 'INVALID_ARGUMENT')
    await refusal(change({ addKeys: [{ id: 'key-1', keyId, relationships: [] }] }), 'INVALID_DID_DOCUMENT', /only once/)
    await refusal(change({ addServices: [SERVICE] }), 'INVALID_DID_DOCUMENT', /only once/)
    await refusal(change({ removeKeys: ['key-9'] }), 'KEY_NOT_FOUND')
  })
})
