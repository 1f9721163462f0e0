import { describe, expect, it } from 'vitest'
import {
  DidDocumentBuilder,
  findVerificationMethod,
  getVerificationMethod,
  publicKeyOfMethod,
  validateDidDocument,
} from '../../src/did/index.ts'
import { generatePrivateKey } from '../../src/keys/generate.ts'
import { bareKey } from '../../src/keys/jwk.ts'
import { refusal } from '../support/errors.js'
import { SERVICE } from './support.js'

const DID = 'did:example:a'
const privateJwk = await generatePrivateKey('P-256')
const publicJwk = bareKey(privateJwk)
const method = { id: '#k', type: 'JsonWebKey', controller: DID, publicKeyJwk: publicJwk }
const service = { ...SERVICE, id: '#home' }

describe('the document builder', () => {
  it('writes every part of a document', () => {
    const document = new DidDocumentBuilder(DID)
      .addContext({ note: 'https://a.example/note' })
      .addController('did:example:b')
      .addAlsoKnownAs('https://a.example')
      .addAlsoKnownAs('https://a.example')
      .addKey({ publicJwk, format: 'JsonWebKey', relationships: ['assertionMethod'] })
      .addKey({
        id: 'own',
        publicJwk,
        format: 'JsonWebKey',
        relationships: ['authentication', 'keyAgreement'],
        embed: true,
      })
      .addReference('capabilityDelegation', 'did:example:b#1')
      .addService(SERVICE)
      .set('note', 1)
      .build()
    expect(document).toEqual({
      '@context': [
        'https://www.w3.org/ns/did/v1',
        { note: 'https://a.example/note' },
        'https://w3id.org/security/jwk/v1',
      ],
      id: DID,
      controller: ['did:example:b'],
      alsoKnownAs: ['https://a.example'],
      verificationMethod: [{ ...method, id: `${DID}#key-1` }],
      assertionMethod: [`${DID}#key-1`],
      authentication: [{ ...method, id: `${DID}#own` }],
      keyAgreement: [`${DID}#own`],
      capabilityDelegation: ['did:example:b#1'],
      service: [{ ...SERVICE, id: `${DID}#home` }],
      note: 1,
    })
  })

  it.each(['Ed25519', 'X25519', 'secp256k1', 'P-256', 'P-384', 'P-521', 'RSA'])(
    'writes a %s key in both formats',
    async (type) => {
      const jwk = bareKey(await generatePrivateKey(type))
      const { verificationMethod } = new DidDocumentBuilder(DID)
        .addKey({ publicJwk: jwk })
        .addKey({ publicJwk: jwk, format: 'JsonWebKey' })
        .build()
      expect(verificationMethod.map((entry) => [entry.type, publicKeyOfMethod(entry)])).toEqual([
        ['Multikey', jwk],
        ['JsonWebKey', jwk],
      ])
    },
  )

  it('removes a method with its references from a copy, and keeps unknown members', () => {
    const original = {
      id: DID,
      extra: { a: 1 },
      verificationMethod: [method],
      authentication: [`${DID}#k`],
      service: [{ ...service, extra: 2 }],
    }
    expect(new DidDocumentBuilder(original).removeMethod('k').build()).toEqual({
      id: DID,
      extra: { a: 1 },
      service: original.service,
    })
    expect(original.verificationMethod).toEqual([method])
  })

  it('refuses a private key, a key that cannot do its job, and what is not there', async () => {
    const builder = new DidDocumentBuilder(DID)
    const x25519 = bareKey(await generatePrivateKey('X25519'))
    await refusal(() => builder.addKey({ publicJwk: privateJwk, format: 'JsonWebKey' }), 'INVALID_KEY')
    await refusal(
      () => builder.addKey({ publicJwk: { ...publicJwk, y: publicJwk.x }, format: 'JsonWebKey' }),
      'INVALID_KEY',
    )
    await refusal(() => builder.addKey({ publicJwk: x25519, relationships: ['authentication'] }), 'INVALID_ARGUMENT')
    await refusal(() => builder.addKey({ publicJwk, relationships: ['service'] }), 'INVALID_ARGUMENT')
    await refusal(() => builder.removeMethod('k'), 'KEY_NOT_FOUND')
    await refusal(() => builder.removeService('k'), 'NOT_FOUND')
    await refusal(
      () => builder.addReference('authentication', 'k').build(),
      'INVALID_DID_DOCUMENT',
      /does not describe/,
    )
  })
})

describe('finding a method', () => {
  it.each([method, { ...method, id: `${DID}#k` }])('takes any form of the id $id', async (entry) => {
    const document = { id: DID, authentication: [entry] }
    for (const id of [`${DID}#k`, '#k', 'k']) expect(getVerificationMethod(document, id)).toBe(entry)
    expect(findVerificationMethod(document, 'did:example:b#k')).toBeUndefined()
    await refusal(() => getVerificationMethod(document, 'other'), 'KEY_NOT_FOUND')
  })
})

describe('the document validator', () => {
  const messagesOf = (members, options) =>
    validateDidDocument({ id: DID, ...members }, options).map(({ message }) => message)

  it.each([
    [{ id: `${DID}#k` }, /id must be a DID/],
    [{ '@context': 'https://a.example' }, /must start with/],
    [{ controller: ['https://a.example'] }, /controller/],
    [{ alsoKnownAs: 'https://a.example' }, /alsoKnownAs/],
    [{ authentication: '#k' }, /list/],
    [{ authentication: ['k'] }, /DID URL or #fragment/],
    [{ verificationMethod: [{ ...method, id: 'k' }] }, /as its id/],
    [{ verificationMethod: [{ ...method, type: undefined }] }, /type/],
    [{ keyAgreement: [{ ...method, controller: undefined }] }, /controller/],
    [{ verificationMethod: [{ ...method, publicKeyJwk: privateJwk }] }, /public key/],
    [{ verificationMethod: [{ ...method, secretKeyMultibase: 'z' }] }, /must not hold/],
    [{ verificationMethod: [{ ...method, publicKeyMultibase: 'z' }] }, /one form/],
    [{ service: [{ ...service, id: undefined }] }, /as its id/],
    [{ service: [{ ...service, type: [] }] }, /type/],
    [{ service: [{ ...service, serviceEndpoint: 'a.example' }] }, /serviceEndpoint/],
  ])('reports fault %#', (members, message) => expect(messagesOf(members)).toEqual([expect.stringMatching(message)]))

  it('lets a repeated id or a dangling reference pass only when told to', () => {
    const members = {
      verificationMethod: [method],
      service: [{ ...service, id: `${DID}#k` }],
      authentication: ['#gone'],
    }
    expect(messagesOf(members, { allowDuplicateIds: true })).toEqual([expect.stringMatching(/#gone/)])
    expect(messagesOf(members, { allowDanglingReferences: true })).toEqual([expect.stringMatching(/only once/)])
  })

  it('applies the rules of the caller', () => {
    const rules = [(document) => (document.service ? undefined : 'needs a service')]
    expect(validateDidDocument({ id: DID }, { rules })).toEqual([
      { code: 'INVALID_DID_DOCUMENT', message: 'needs a service' },
    ])
    expect(messagesOf({ service: [service] }, { rules })).toEqual([])
  })
})
