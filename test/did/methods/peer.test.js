import { describe, expect, it } from 'vitest'
import { encodeJsonSegment } from '../../../src/core/json.ts'
import {
  createDid,
  didKeyOf,
  didPeer4Of,
  findDidKeys,
  resolve,
  shortPeerDidOf,
  validateDidDocument,
} from '../../../src/did/index.ts'
import { generatePrivateKey } from '../../../src/keys/generate.ts'
import { bareKey } from '../../../src/keys/jwk.ts'
import { publicKeyToMultikey } from '../../../src/keys/multikey.ts'
import { SoftwareKeyStore } from '../../../src/keys/stores/software.ts'
import { refusal } from '../../support/errors.js'
import { describeVectors, vectorJson } from '../../support/vectors.js'
import { errorOf, SERVICE } from '../support.js'

const newMultikey = async () => publicKeyToMultikey(await generatePrivateKey('Ed25519'))

describeVectors('did-peer', () => {
  for (const [index, { did, didDocument }] of vectorJson('did-peer', 'peer2.json').entries()) {
    it(`numalgo 2, case ${index}`, async () => expect((await resolve(did)).didDocument).toEqual(didDocument))
  }
  for (const [index, { peer2, peer3 }] of vectorJson('did-peer', 'peer3.json').entries()) {
    it(`numalgo 3, case ${index}`, async () => {
      expect(shortPeerDidOf(peer2)).toBe(peer3)
      const { didDocument } = await resolve(peer3, { peerLongForm: () => peer2 })
      expect(didDocument).toMatchObject({ id: peer3, alsoKnownAs: [peer2] })
    })
  }
  for (const [index, vector] of vectorJson('did-peer', 'peer4.json').entries()) {
    it(`numalgo 4, case ${index}`, async () => {
      expect(didPeer4Of(vector.inputDocument)).toBe(vector.longForm)
      expect(shortPeerDidOf(vector.longForm)).toBe(vector.shortForm)
      expect((await resolve(vector.longForm)).didDocument).toEqual(vector.longFormDocument)
      expect((await resolve(vector.shortForm)).didDocument).toEqual(vector.shortFormDocument)
    })
  }
})

describe('did:peer', () => {
  const keyStore = new SoftwareKeyStore()

  it('gives numalgo 0 the document of the same did:key', async () => {
    const didKey = didKeyOf(await generatePrivateKey('Ed25519'))
    const did = didKey.replace('key:', 'peer:0')
    const expected = JSON.stringify((await resolve(didKey)).didDocument).replaceAll(didKey, did)
    expect((await resolve(did)).didDocument).toEqual(JSON.parse(expected))
  })

  it.each([2, 4])('creates numalgo %i with a service and a key for agreement', async (numalgo) => {
    const publicJwk = bareKey(await generatePrivateKey('X25519'))
    const service = {
      id: '#dm',
      type: 'DIDCommMessaging',
      serviceEndpoint: { uri: 'https://a.example', accept: ['didcomm/v2'] },
    }
    const peer = { numalgo, addKeys: [{ publicJwk, relationships: ['keyAgreement'] }] }
    const { did, didDocument } = await createDid('peer', { keyStore, services: [service], peer })
    expect(did.startsWith(`did:peer:${numalgo}`)).toBe(true)
    expect(didDocument.service).toEqual([service])
    expect(validateDidDocument(didDocument)).toEqual([])
    expect(JSON.stringify(didDocument)).not.toContain('draft')
    expect((await findDidKeys(shortPeerDidOf(did), { purpose: 'keyAgreement' }))[0].jwk).toEqual(publicJwk)
    if (numalgo === 2) {
      expect(did).toContain(
        encodeJsonSegment({ id: '#dm', t: 'dm', s: { uri: 'https://a.example', a: ['didcomm/v2'] } }),
      )
    }
  })

  it('knows a short form only by its long form, and checks the one it is given', async () => {
    const [longForm, other] = [`did:peer:2.V${await newMultikey()}`, `did:peer:2.V${await newMultikey()}`]
    const did = shortPeerDidOf(longForm)
    expect(await errorOf(did)).toBe('NOT_FOUND')
    expect(await errorOf(did, { peerLongForm: () => other })).toBe('INVALID_DID')
    await resolve(longForm)
    expect((await resolve(did)).didDocument.verificationMethod[0].controller).toBe(did)
  })

  it('reads services written as one list, and numbers those without an id', async () => {
    const services = encodeJsonSegment([
      { t: 'a', s: 'x:1' },
      { t: 'b', s: 'x:2', id: '#own' },
      { t: 'c', s: 'x:3' },
    ])
    const { didDocument } = await resolve(`did:peer:2.V${await newMultikey()}.S${services}`)
    expect(didDocument.service.map(({ id }) => id)).toEqual(['#service', '#own', '#service-1'])
  })

  it('refuses a did:peer:4 whose document is not the one hashed', async () => {
    const [one, other] = [didPeer4Of({ a: 1 }), didPeer4Of({ a: 2 })]
    expect(await errorOf(`${shortPeerDidOf(one)}:${other.split(':').at(-1)}`)).toBe('INVALID_DID')
  })

  it('refuses what is malformed', async () => {
    const key = await newMultikey()
    for (const id of [
      '2',
      '2.',
      `2V${key}`,
      `2.X${key}`,
      `2.V${key}x`,
      `2.V${key}.S`,
      `2.S${encodeJsonSegment(1)}`,
      '3z',
      '4z',
      '5z',
      '0z',
    ]) {
      expect(await errorOf(`did:peer:${id}`), id).toBe('INVALID_DID')
    }
    expect(await errorOf('did:peer:1zQmZMygzYqNwU6Uhmewx5Xepf2VLp5S4HLSwwgf2aiKZuwa')).toBe('FEATURE_NOT_SUPPORTED')
  })

  it('refuses to create what would not resolve as it was given', async () => {
    await refusal(() => didPeer4Of({ id: 'did:example:1' }), 'INVALID_ARGUMENT')
    await refusal(() => didPeer4Of({ note: 'x'.repeat(2040) }), 'LIMIT_EXCEEDED')
    expect(await errorOf(didPeer4Of({ note: 'x'.repeat(2029) }))).toBeUndefined()
    await refusal(createDid('peer', { keyStore, services: [{ ...SERVICE, a: 1 }] }), 'INVALID_ARGUMENT')
    await refusal(createDid('peer', { keyStore, peer: { numalgo: 3 } }), 'INVALID_ARGUMENT')
  })
})
