import { describe, expect, it } from 'vitest'
import { encodeJsonSegment } from '../../../../src/core/json.ts'
import { createDid, deactivateDid, Resolver, updateDid } from '../../../../src/did/index.ts'
import { longFormOf, parseDidIon } from '../../../../src/did/methods/ion/identifier.ts'
import { anchorIonDid, recoverIonDid } from '../../../../src/did/methods/ion/index.ts'
import { SoftwareKeyStore } from '../../../../src/keys/index.ts'
import { refusal } from '../../../support/errors.js'
import { credentialUnder, expectInvalid, expectValid, failureOf } from '../ledger-credentials.js'
import { sidetreeNode } from './sidetree-node.js'

const keyStore = new SoftwareKeyStore()
const service = (id) => ({ id, type: 'LinkedDomains', serviceEndpoint: `https://${id}.example` })
const newKey = async (id) => ({ id, keyId: (await keyStore.generate('EdDSA')).id, relationships: ['assertionMethod'] })

async function anchoredDid() {
  const node = sidetreeNode()
  const options = { ...node.settings, keyStore }
  const record = await createDid('ion', { ...options, services: [service('first')] })
  node.anchor()
  const documentNow = async () => (await new Resolver(node.settings).resolve(record.did)).didDocument
  return { node, options, record, documentNow }
}

describe('did:ion offline', () => {
  it.each(['ES256K', 'EdDSA', 'ES256'])(
    'creates a long form with an %s key, under which credentials verify',
    async (alg) => {
      const record = await createDid('ion', { keyStore, alg, network: 'test', services: [service('home')] })
      expect(record.did).toMatch(/^did:ion:test:Ei/)
      expect(await new Resolver().resolve(record.did)).toMatchObject({
        didDocument: record.didDocument,
        didDocumentMetadata: { method: { published: false } },
        didResolutionMetadata: { offline: true },
      })
      await expectValid(await credentialUnder(record, keyStore, {}))
    },
  )

  it('refuses a long form that does not follow from its suffix', async () => {
    const [mine, other] = [await createDid('ion', { keyStore }), await createDid('ion', { keyStore })].map(({ did }) =>
      parseDidIon(did),
    )
    const { suffixData, delta } = mine.create
    const forged = {
      suffix: other.did.replace(other.suffix, mine.suffix),
      deltaHash: longFormOf({ suffixData, delta: other.create.delta }, 'mainnet'),
      canonical: `${mine.shortForm}:${encodeJsonSegment({ suffixData, delta })}`,
      action: longFormOf({ suffixData, delta: { ...delta, patches: [{ action: 'ietf-json-patch' }] } }, 'mainnet'),
      network: 'did:ion:abc',
    }
    for (const [reason, did] of Object.entries(forged))
      expect(await failureOf(did)).toMatch(RegExp(`^INVALID_DID: .*${reason}`))
  })

  it('names the setting that the short form and every change need', async () => {
    const record = await createDid('ion', { keyStore })
    expect(await failureOf(parseDidIon(record.did).shortForm)).toMatch(/^ENDPOINT_NOT_CONFIGURED: .*ion\.networks/)
    await refusal(updateDid(record, {}, { keyStore }), 'ENDPOINT_NOT_CONFIGURED')
  })

  it.each([
    [{ ...service('a'), id: 'a.b' }, 'INVALID_DID_UPDATE'],
    [{ ...service('a'), id: 'https://a.example/#b' }, 'INVALID_DID_UPDATE'],
    [{ ...service('a'), type: 'x'.repeat(31) }, 'INVALID_DID_UPDATE'],
    [{ ...service('a'), serviceEndpoint: ['https://a.example'] }, 'INVALID_DID_UPDATE'],
    [{ ...service('a'), serviceEndpoint: `https://a.example/${'x'.repeat(700)}` }, 'LIMIT_EXCEEDED'],
  ])('refuses a service that a node would discard (%#)', (entry, code) =>
    refusal(createDid('ion', { keyStore, services: [entry] }), code),
  )
})

describe('did:ion with a stand-in node', () => {
  it('updates, recovers and deactivates, and credentials follow', async () => {
    let { node, options, record, documentNow } = await anchoredDid()
    const first = await credentialUnder(record, keyStore, node.settings)
    await expectValid(first)

    for (const changes of [
      { addKeys: [await newKey()], removeKeys: ['key-1'], addServices: [service('second')] },
      { addKeys: [await newKey('key-2')], removeKeys: ['#key-2'], removeServices: ['first'] },
    ]) {
      record = await updateDid(record, changes, options)
      node.anchor()
      expect(await documentNow()).toEqual(record.didDocument)
    }
    expect(record.didDocument).toMatchObject({ assertionMethod: ['#key-2'], service: [{ id: '#second' }] })
    await expectInvalid(first, 'KEY_NOT_FOUND')
    const second = await credentialUnder(record, keyStore, node.settings)
    await expectValid(second)

    await keyStore.delete(record.state.keyIds.at(-2))
    await refusal(updateDid(record, {}, options), 'KEY_NOT_FOUND', /updateCommitment/)
    record = await recoverIonDid(record, { addKeys: [await newKey('fresh')] }, options)
    node.anchor()
    await expectInvalid(second, 'KEY_NOT_FOUND')
    record = await updateDid(record, { addServices: [service('third')] }, options)
    node.anchor()
    expect(await documentNow()).toEqual(record.didDocument)
    const third = await credentialUnder(record, keyStore, node.settings)
    await expectValid(third)

    expect(await deactivateDid(record, options)).toMatchObject({ deactivated: true })
    node.anchor()
    await expectInvalid(third, 'DID_DEACTIVATED')
    await refusal(updateDid(record, {}, options), 'DID_DEACTIVATED')
  })

  it('takes its settings from a Resolver, which then forgets the old document', async () => {
    const { node, record } = await anchoredDid()
    const resolver = new Resolver(node.settings)
    expect((await resolver.resolve(record.did)).didDocument.service).toHaveLength(1)
    await recoverIonDid(record, {}, { keyStore, resolver })
    node.anchor()
    expect((await resolver.resolve(record.did)).didDocument.service).toBeUndefined()
  })

  it('anchors a DID that was made offline', async () => {
    const node = sidetreeNode()
    const record = await createDid('ion', { keyStore })
    const shortForm = await anchorIonDid(record.did, node.settings)
    expect(await failureOf(shortForm, node.settings)).toMatch(/^NOT_FOUND/)
    await refusal(updateDid(record, {}, { ...node.settings, keyStore }), 'CONFLICT', /not anchored yet/)
    node.anchor()
    expect((await new Resolver(node.settings).resolve(shortForm)).didDocument.id).toBe(shortForm)
    await refusal(anchorIonDid(shortForm, node.settings), 'INVALID_ARGUMENT')
  })

  it('never has two updates under one key in flight, and repeats one that was lost', async () => {
    let { node, options, record, documentNow } = await anchoredDid()
    record = await updateDid(record, { addServices: [service('a')] }, options)
    let saved
    const next = () =>
      updateDid(
        record,
        { addServices: [service('b')] },
        {
          ...options,
          save: async (one) => {
            saved = one
          },
        },
      )
    await refusal(next(), 'TRANSACTION_REJECTED', /already_queued/)
    expect(saved).toEqual(record)
    node.anchor({ lose: true })
    await refusal(next(), 'CONFLICT', /sent again/)
    node.anchor()
    await next()
    node.anchor()
    expect((await documentNow()).service.map(({ id }) => id)).toEqual(['#first', '#a', '#b'])
  })

  it('keeps control when the answer to a request is lost', async () => {
    let { node, options, record } = await anchoredDid()
    const fetch = async (url, init) => {
      const response = await options.fetch(url, init)
      return init.method === 'POST' ? new Response('', { status: 504 }) : response
    }
    const save = async (saved) => {
      record = saved
    }
    await refusal(recoverIonDid(record, { addKeys: [await newKey()] }, { ...options, fetch, save }), 'FETCH_FAILED')
    node.anchor()
    await expectValid(await credentialUnder(await updateDid(record, {}, options), keyStore, node.settings))
  })

  it('does not fall back to the first document when the node fails', async () => {
    const { options, record } = await anchoredDid()
    const answering = (response) => ({ ion: options.ion, fetch: () => response })
    for (const status of [404, 500, 200]) {
      expect(await failureOf(record.did, answering(new Response('<html>', { status })))).toMatch(/^FETCH_FAILED/)
    }
    const another = { didDocument: { id: 'did:ion:other' }, didDocumentMetadata: { method: { published: true } } }
    expect(await failureOf(record.did, answering(Response.json(another)))).toMatch(/^INVALID_DID_DOCUMENT/)
    const gone = await new Resolver(answering(new Response('', { status: 410 }))).resolve(record.did)
    expect(gone.didDocumentMetadata.deactivated).toBe(true)
  })
})
