import { verifyJWT } from 'did-jwt'
import { Resolver as TheirResolver } from 'did-resolver'
import { getResolver as keyDriver } from 'key-did-resolver'
import { describe, expect, it } from 'vitest'
import {
  createDid,
  createJWT,
  deactivateDid,
  findDidKeys,
  getResolver,
  identityOf,
  Resolver,
  updateDid,
} from '../../../src/did/index.ts'
import { SoftwareKeyStore } from '../../../src/keys/stores/software.ts'
import { serving, tick, useSteppedClock } from '../../did/support.js'

const keyStore = new SoftwareKeyStore()
const url = 'https://a.example/org'
const theirs = (record) => new TheirResolver(getResolver(serving(record)))
const tokenOf = async (record) => createJWT({ note: 'hello' }, { issuer: await identityOf(record, keyStore) })

describe('our methods in did-resolver', () => {
  useSteppedClock()

  it.each([
    ['key', { alg: 'EdDSA' }],
    ['jwk', {}],
    ['web', { url }],
    ['webvh', { url }],
    ['peer', { peer: { numalgo: 4 } }],
    ['pkh', {}],
  ])('let did-jwt verify a token of did:%s', async (method, options) => {
    const record = await createDid(method, { keyStore, ...options })
    const { payload } = await verifyJWT(await tokenOf(record), {
      resolver: theirs(record),
      proofPurpose: 'assertionMethod',
    })
    expect(payload).toMatchObject({ iss: record.did, note: 'hello' })
  })

  it('give earlier versions, and leave did-jwt no key once the DID is deactivated', async () => {
    const created = await createDid('webvh', { keyStore, url })
    const token = await tokenOf(created)
    tick()
    const updated = await updateDid(created, {}, { keyStore })
    expect((await theirs(updated).resolve(`${created.did}?versionId=1#key-1`)).didDocumentMetadata.versionId).toMatch(
      /^1-/,
    )
    tick()
    await expect(verifyJWT(token, { resolver: theirs(await deactivateDid(updated, { keyStore })) })).rejects.toThrow(
      /no_suitable_keys/,
    )
  })

  it('use its names for errors', async () => {
    const resolver = theirs(await createDid('key', { keyStore }))
    expect((await resolver.resolve('did:key:z')).didResolutionMetadata.error).toBe('invalidDid')
    expect((await resolver.resolve('did:web:a.example')).didResolutionMetadata.error).toBe('notFound')
  })
})

describe('key-did-resolver as a driver of ours', () => {
  const resolver = new Resolver({ drivers: keyDriver() })

  it('supplies the document in which we find the key', async () => {
    const { id, signer } = await identityOf(await createDid('key', { keyStore, alg: 'EdDSA' }), keyStore)
    const [{ jwk, method }] = await findDidKeys(id, { purpose: 'authentication' }, { resolver })
    expect([jwk, method.type]).toEqual([signer.publicJwk, 'Ed25519VerificationKey2018'])
  })

  it('has its errors given in our codes', async () => {
    expect((await resolver.resolve('did:key:z')).didResolutionMetadata.error).toBe('INVALID_DID')
  })
})
