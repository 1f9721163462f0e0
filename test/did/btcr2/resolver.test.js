import { bytesToHex } from '@noble/hashes/utils.js'
import { describe, expect, it } from 'vitest'
import { encodeBase64url } from '../../../src/core/bytes.ts'
import { createProofValue } from '../../../src/did/methods/btcr2/cryptosuite.ts'
import { DidBtcr2, genesisDocumentOf, hashJson } from '../../../src/did/methods/btcr2/index.ts'
import { applyPatch } from '../../../src/did/methods/btcr2/json-patch.ts'
import { buildSmt, smtLeaf } from '../../../src/did/methods/btcr2/smt.ts'
import { refusal } from '../../support/errors.js'
import { addService, advance, hashOf, newDid, newKey, resolveOffline, signalAt, signedUpdate } from './support/dids.js'

const owner = await newDid()
const { did, document } = owner
const address = owner.addresses.p2wpkh
const second = await signedUpdate(owner, document, addService('a'), 1)
const third = await signedUpdate(owner, applyPatch(document, second.patch), addService('b'), 2)
const rival = await signedUpdate(owner, document, addService('rival'), 1)

/** Resolves with each update announced ten blocks after the one before. */
function resolveAfter(updates, options) {
  const signals = updates.map((update, index) => signalAt(10 * (index + 1), address, hashOf(update), 100 - index))
  return resolveOffline(did, { sidecar: { updates }, ...options }, signals)
}

async function resigned({ proof, ...update }, proofChanges, changes) {
  const unsigned = { ...update, ...changes }
  const options = JSON.parse(JSON.stringify({ ...proof, proofValue: undefined, ...proofChanges }))
  return {
    ...unsigned,
    proof: { ...options, proofValue: await createProofValue(options, hashJson(unsigned), owner.signer[0]) },
  }
}

describe('the history', () => {
  it('gives the metadata of the earliest signal of the last update', async () => {
    expect(resolveAfter([]).metadata).toEqual({ versionId: '1', confirmations: 0, deactivated: false })
    const duplicate = await resigned(second)
    expect(resolveAfter([second, duplicate]).metadata).toEqual({
      versionId: '2',
      confirmations: 100,
      deactivated: false,
      updated: '1970-01-01T02:46:40Z',
    })
  })

  it('counts a signal from minConf confirmations on, by default six', () => {
    const at = (confirmations, minConf) =>
      resolveOffline(did, { sidecar: { updates: [second] }, minConf }, [
        signalAt(1, address, hashOf(second), confirmations),
      ])
    expect([at(5), at(6), at(1, 1), at(0, 1)].map(({ metadata }) => metadata.versionId)).toEqual(['1', '2', '2', '1'])
  })

  it.each([{}, { versionId: '1' }, { versionTime: '1970-01-01T00:00:00Z' }])(
    'fails %j on a later fault',
    async (options) => {
      await refusal(() => resolveAfter([second, third, rival], options), 'LATE_PUBLISHING', /two different/)
      await refusal(() => resolveAfter([third], options), 'LATE_PUBLISHING', /no update to version 2/)
    },
  )

  it('reports a bad signature before any need or fault that follows from its update', async () => {
    const beacon = { id: '#b', type: 'SingletonBeacon', serviceEndpoint: `bitcoin:${(await newDid()).addresses.p2tr}` }
    const genuine = await signedUpdate(owner, document, [{ op: 'add', path: '/service/-', value: beacon }], 1)
    const forged = (update) => ({ ...update, proof: rival.proof })
    const resolver = DidBtcr2.resolve(did, { sidecar: { updates: [forged(genuine)] } })
    const [need] = resolver.resolve().needs
    resolver.provide(need, new Map([[need.beaconServices[0], [signalAt(1, address, hashOf(forged(genuine)))]]]))
    await refusal(() => resolver.resolve(), 'INVALID_DID_UPDATE', /signature/)
    await refusal(() => resolver.resolve(), 'INVALID_DID_UPDATE', /signature/)
    await refusal(() => resolveAfter([forged(second), rival]), 'INVALID_DID_UPDATE', /signature/)
  })

  it('stays failed when it is asked again', async () => {
    const resolver = DidBtcr2.resolve(did, { sidecar: { updates: [third] } })
    await refusal(() => advance(resolver, [signalAt(1, address, hashOf(third))]), 'LATE_PUBLISHING')
    await refusal(() => resolver.resolve(), 'LATE_PUBLISHING')
  })

  it('takes only true as deactivation', async () => {
    const update = await signedUpdate(owner, document, [{ op: 'add', path: '/deactivated', value: 'true' }], 1)
    expect(resolveAfter([update]).metadata.deactivated).toBe(false)
  })

  it('is not affected by junk in the sidecar, and leaves the sidecar as it was', () => {
    const junk = [null, 7, { id: 3 }, { text: '\ud800' }]
    const sidecar = { genesisDocument: {}, updates: [...junk, rival, second], casUpdates: junk, smtProofs: junk }
    const { didDocument } = resolveOffline(did, { sidecar }, [signalAt(1, address, hashOf(second))])
    expect(didDocument.service.at(-1).id).toBe('#a')
    expect(didDocument.service.at(-1)).not.toBe(second.patch[0].value)
  })

  it.each([
    [{ invocationTarget: 'did:web:a.example' }, {}, /invocationTarget must be/],
    [{ invocationTarget: null }, {}, /invocationTarget must be/],
    [{ capability: 'urn:zcap:root:other' }, {}, /capability must be/],
    [{ proofPurpose: 'assertionMethod' }, {}, /proofPurpose/],
    [{ cryptosuite: 'bip340-rdfc-2025' }, {}, /cryptosuite/],
    [{ '@context': undefined }, {}, /proof.@context/],
    [{ verificationMethod: '#initialKey' }, {}, /capabilityInvocation/],
    [{ expires: '1970-01-01T02:46:39Z' }, {}, /expires/],
    [{ created: '1970-01-01T02:50:00Z', expires: '1970-01-01T02:49:00Z' }, {}, /expires/],
    [{}, { sourceHash: second.targetHash }, /sourceHash/],
    [{}, { targetHash: second.sourceHash }, /targetHash/],
    [{}, { targetVersionId: 1 }, /2 or more/],
    [{}, { targetVersionId: '2' }, /integer/],
    [{}, { patch: {} }, /patch must be a list/],
  ])('refuses a well signed update with %j %j', async (proofChanges, changes, reason) => {
    const update = await resigned(second, proofChanges, changes)
    await refusal(() => resolveAfter([update], { allowMissingInvocationTarget: true }), 'INVALID_DID_UPDATE', reason)
  })

  it('accepts a proof whose window holds its block', async () => {
    const update = await resigned(second, { created: '1970-01-01T02:46:40Z', expires: '1970-01-01T02:46:40Z' })
    expect(resolveAfter([update]).metadata.versionId).toBe('2')
  })

  it('refuses an update by a key that has been replaced', async () => {
    const patch = [
      { op: 'replace', path: '/verificationMethod/0/publicKeyMultibase', value: (await newKey()).multikey },
    ]
    const rotation = await signedUpdate(owner, document, patch, 1)
    const stale = await resigned(third, {}, { sourceHash: rotation.targetHash })
    await refusal(() => resolveAfter([rotation, stale]), 'INVALID_DID_UPDATE', /signature/)
  })

  it.each([
    { versionId: 'two' },
    { versionId: '' },
    { versionTime: 'today' },
    { minConf: 0 },
    { minConf: '6' },
    { sidecar: { updates: {} } },
  ])('refuses the options %j', (options) => refusal(() => DidBtcr2.resolve(did, options), 'INVALID_OPTIONS'))
})

describe('needs', async () => {
  const [cas, smt] = [(await newDid()).addresses.p2tr, (await newDid()).addresses.p2tr]
  const genesisDocument = genesisDocumentOf(owner.publicKey, 'regtest', [
    { id: '#cas', type: 'CASBeacon', serviceEndpoint: `bitcoin:${cas}` },
    { id: '#smt', type: 'SMTBeacon', serviceEndpoint: `bitcoin:${smt.toUpperCase()}?label=cohort` },
  ])
  const external = DidBtcr2.create(hashJson(genesisDocument), { idType: 'EXTERNAL', network: 'regtest' })
  const first = resolveOffline(external, { sidecar: { genesisDocument } }).didDocument
  const update = await signedUpdate({ ...owner, did: external }, first, addService('a'), 1)
  const announcement = { [external]: encodeBase64url(hashJson(update)) }
  const leaf = smtLeaf(external, { nonce: 'AA' })
  const { root, paths } = buildSmt([leaf, smtLeaf(did, { nonce: 'AQ' })])
  const proof = { ...paths[0], nonce: 'AA' }
  const signals = [signalAt(1, cas, hashOf(announcement)), signalAt(2, smt, bytesToHex(root))]

  it('asks for each kind of data, refuses the wrong data, and keeps the need open', async () => {
    const resolver = DidBtcr2.resolve(external)
    const answer = async (expected, data, code) => {
      const [need] = advance(resolver, signals).needs
      expect(need).toEqual(expected)
      await refusal(() => resolver.provide(need, { other: 'data' }), code)
      expect(advance(resolver, signals).needs[0]).toEqual(need)
      resolver.provide(need, data)
    }
    await answer({ kind: 'NeedGenesisDocument', genesisHash: hashOf(genesisDocument) }, genesisDocument, 'INVALID_DID')
    const beaconServiceId = '#cas'
    await answer(
      { kind: 'NeedCASAnnouncement', announcementHash: hashOf(announcement), beaconServiceId },
      announcement,
      'MISSING_UPDATE_DATA',
    )
    await answer(
      { kind: 'NeedSignedUpdate', updateHash: hashOf(update), beaconServiceId },
      update,
      'INVALID_SIGNAL_DATA',
    )
    await answer(
      { kind: 'NeedSMTProof', smtRootHash: bytesToHex(root), beaconServiceId: '#smt' },
      proof,
      'INVALID_SIGNAL_DATA',
    )
    expect(advance(resolver, signals).result.metadata.versionId).toBe('2')
  })

  it("finds its own proof beside another member's and a restated one", () => {
    const smtProofs = [{ ...paths[0], updateId: encodeBase64url(leaf.value) }, { ...paths[1], nonce: 'AQ' }, proof]
    expect(resolveOffline(external, { sidecar: { genesisDocument, smtProofs } }, [signals[1]]).metadata.versionId).toBe(
      '1',
    )
  })

  it('refuses signals in another form', async () => {
    const resolver = DidBtcr2.resolve(did)
    const [need] = resolver.resolve().needs
    const [beacon] = need.beaconServices
    for (const data of [[], new Map([['#initialP2PKH', []]]), new Map([[beacon, [{ signalBytes: hashOf(second) }]]])]) {
      await refusal(() => resolver.provide(need, data), 'INVALID_ARGUMENT')
    }
    expect(resolver.resolve().needs).toEqual([need])
  })
})
