import { describe, expect, it } from 'vitest'
import {
  createDid,
  deactivateDid,
  dereference,
  didKeyOf,
  fetchWebvhRecord,
  findDidKeys,
  hostedFilesOf,
  identityOf,
  parallelDidWebDocument,
  Resolver,
  resolve,
  updateDid,
  witnessWebvhEntry,
} from '../../../../src/did/index.ts'
import { deriveKey } from '../../../../src/keys/hd.ts'
import { createSigner, generateSigner } from '../../../../src/keys/signer.ts'
import { SoftwareKeyStore } from '../../../../src/keys/stores/software.ts'
import { refusal } from '../../../support/errors.js'
import { fakeWeb } from '../../../support/http.js'
import { SERVICE, serving, tick, useSteppedClock } from '../../support.js'

const keyStore = new SoftwareKeyStore()
const url = 'https://a.example/alice'
const create = (webvh, options) => createDid('webvh', { keyStore, url, webvh, ...options })
const entriesOf = ({ state }) =>
  state.log
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
const derivedFrom = (byte) => (version) =>
  createSigner(deriveKey(new Uint8Array(32).fill(byte), 'Ed25519', `m/${version}'`))

function update(record, webvh, changes = {}) {
  tick()
  return updateDid(record, changes, { keyStore, webvh })
}

describe('writing a did:webvh', () => {
  useSteppedClock()

  it('creates, updates and deactivates, with a new update key each time', async () => {
    const created = await create()
    const { did } = created
    const updated = await update(created, {}, { addServices: [SERVICE] })
    const { didDocument } = await resolve(did, serving(updated))
    expect(didDocument.service.map(({ id }) => id)).toEqual([`${did}#home`, '#files', '#whois'])

    tick()
    const ended = await deactivateDid(updated, { keyStore })
    expect(new Set(entriesOf(ended).map(({ proof }) => proof[0].verificationMethod)).size).toBe(3)
    expect(await resolve(did, serving(ended))).toMatchObject({
      didDocument: null,
      didDocumentMetadata: { deactivated: true },
    })
    const lookup = { resolveOptions: { ...serving(ended), versionId: '1' } }
    await refusal(findDidKeys(did, { purpose: 'assertionMethod' }, lookup), 'DID_DEACTIVATED')
    await refusal(update(ended), 'DID_DEACTIVATED')
  })

  it('stores no update key that the caller supplies, through every change of pre-rotation', async () => {
    const own = new SoftwareKeyStore()
    const updateKey = derivedFrom(1)
    let record = await create({ updateKey }, { keyStore: own })
    for (const settings of [{}, { preRotation: false }, {}, { rotateUpdateKey: true }, {}, { preRotation: true }, {}]) {
      tick()
      record = await updateDid(record, {}, { keyStore: own, webvh: { updateKey, ...settings } })
    }
    const signedBy = entriesOf(record).map(({ proof }) => proof[0].verificationMethod.split('#')[0])
    expect(signedBy).toEqual([1, 2, 3, 3, 3, 5, 5, 8].map((version) => didKeyOf(updateKey(version).publicJwk)))
    expect(await own.list()).toHaveLength(1)
    await refusal(update(record), 'KEY_NOT_FOUND', /updateKey/)
    await refusal(update(record, { updateKey: derivedFrom(2) }), 'KEY_NOT_AUTHORIZED')
  })

  it('is taken up on another device from the published log', async () => {
    const updateKey = derivedFrom(3)
    const published = await update(await create({ updateKey }), { updateKey })
    const device = new SoftwareKeyStore()
    const fetchWith = (webvh) => fetchWebvhRecord(url, { keyStore: device, webvh, ...serving(published) })
    await refusal(fetchWith({ updateKey: derivedFrom(4) }), 'KEY_NOT_AUTHORIZED')
    const fetched = await fetchWith({ updateKey })
    expect(fetched.keys).toEqual({})
    const addKeys = [{ keyId: (await device.generate('ES256')).id, relationships: ['assertionMethod'] }]
    tick()
    const record = await updateDid(
      fetched,
      { addKeys, removeKeys: ['key-1'] },
      { keyStore: device, webvh: { updateKey } },
    )
    const { kid, signer } = await identityOf(record, device)
    expect(kid).toBe(`${published.did}#key-2`)
    const [{ jwk }] = await findDidKeys(record.did, { purpose: 'assertionMethod' }, { resolveOptions: serving(record) })
    expect(jwk).toEqual(signer.publicJwk)
  })

  it('finds its keys again in the key store, and not in the log of another DID', async () => {
    const [record, other] = [await create(), await create()]
    const fetched = await fetchWebvhRecord(record.did, { keyStore, ...serving(record) })
    expect(fetched.keys).toEqual(record.keys)
    expect(entriesOf(await update(fetched))).toHaveLength(2)
    await refusal(fetchWebvhRecord(record.did, { keyStore, ...serving(other) }), 'INVALID_DID')
  })

  it('moves only if it was created portable', async () => {
    const moveTo = 'https://b.example/{SCID}'
    const created = await create({ portable: true })
    const moved = await update(created, { moveTo, portable: true })
    const scid = created.did.split(':')[2]
    expect(moved.did).toBe(`did:webvh:${scid}:b.example:${scid}`)
    expect((await resolve(moved.did, serving(moved))).didDocument.alsoKnownAs).toEqual([created.did])
    expect((await identityOf(moved, keyStore)).kid).toBe(`${moved.did}#key-1`)
    await refusal(update(await create(), { moveTo }), 'INVALID_DID_UPDATE', /portable/)
    await refusal(update(await create(), { portable: true }), 'INVALID_DID_UPDATE', /portable/)
  })

  it('gathers the proofs of its witnesses, and keeps only the latest', async () => {
    const signers = [await generateSigner('EdDSA'), await generateSigner('EdDSA')]
    const witness = { threshold: 2, witnesses: signers.map(({ publicJwk }) => ({ id: didKeyOf(publicJwk) })) }
    const asking = (some) => (entry, log) => Promise.all(some.map((signer) => witnessWebvhEntry(log, entry, signer)))
    const created = await create({ witness, collectProofs: asking(signers) })
    await refusal(
      update(created, { collectProofs: asking(signers.slice(1)) }),
      'INVALID_DID_UPDATE',
      /2 of its witnesses/,
    )
    await refusal(update(created, { witness: {} }), 'INVALID_DID_UPDATE')

    const updated = await update(created, { collectProofs: asking(signers) })
    const [witnessFile, logFile] = hostedFilesOf(updated)
    expect([witnessFile.url, logFile.url]).toEqual([`${url}/did-witness.json`, `${url}/did.jsonl`])
    expect(JSON.parse(witnessFile.content).map(({ versionId }) => versionId[0])).toEqual(['2'])
    expect((await resolve(updated.did, serving(updated))).didDocumentMetadata.witness.threshold).toBe('2')

    const fork = entriesOf(await update(created, { collectProofs: asking(signers) }))[1]
    await refusal(witnessWebvhEntry(updated.state.log, fork, signers[0]), 'INVALID_DID_UPDATE')
  })

  it('is not cached for longer than its ttl', async () => {
    for (const [ttl, requests] of [
      [0, 2],
      [30, 1],
    ]) {
      const record = await create({ ttl })
      const { fetch } = serving(record)
      const resolver = new Resolver({ fetch })
      await resolver.lookUp(record.did)
      await resolver.lookUp(record.did)
      expect(fetch.requests).toHaveLength(requests)
    }
  })

  it('leads by a path to the files beside its log, and to whois', async () => {
    const record = await create()
    const fetch = fakeWeb({ [`${url}/did.jsonl`]: record.state.log, [`${url}/a/b.txt`]: 'hello' })
    expect(Buffer.from((await dereference(`${record.did}/a/b.txt`, { fetch })).content).toString()).toBe('hello')
    expect((await dereference(`${record.did}/whois`, { fetch, accept: 'text/uri-list' })).content).toEqual([
      `${url}/whois.vp`,
    ])
    expect((await dereference(`${record.did}/none`, { fetch })).dereferencingMetadata.error).toBe('NOT_FOUND')
    expect((await dereference(`${record.did}/../bob`, { fetch })).dereferencingMetadata.error).toBe('INVALID_DID_URL')
  })

  it('has a parallel did:web', async () => {
    const { did, didDocument } = await create()
    expect(parallelDidWebDocument(didDocument)).toMatchObject({
      id: 'did:web:a.example:alice',
      alsoKnownAs: [did],
      assertionMethod: ['did:web:a.example:alice#key-1'],
      service: [{ id: '#files' }, { id: '#whois' }],
    })
  })

  it('refuses settings that would make a log no one resolves', async () => {
    await refusal(create({}, { url: undefined }), 'INVALID_ARGUMENT', /url/)
    await refusal(create({}, { url: 'https://192.0.2.1' }), 'INVALID_DID')
    await refusal(create({ updateKey: () => generateSigner('ES256') }), 'UNSUPPORTED_ALGORITHM')
    await refusal(create({ updateKey: () => derivedFrom(1)(1) }), 'INVALID_ARGUMENT', /another key/)
    await refusal(create({ ttl: 1.5 }), 'INVALID_DID_UPDATE', /ttl/)
  })
})
