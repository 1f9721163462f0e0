import { bech32, bech32m } from '@scure/base'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { digest } from '../../../src/core/bytes.ts'
import { canonicalJson } from '../../../src/core/jcs.ts'
import { randomToken } from '../../../src/core/random.ts'
import { patchBetween } from '../../../src/did/methods/btcr2/diff.ts'
import { DidBtcr2, decodeIdentifier, hashJson, NETWORKS, Updater } from '../../../src/did/methods/btcr2/index.ts'
import { applyPatch } from '../../../src/did/methods/btcr2/json-patch.ts'
import { buildSmt, checkSmtProof, smtLeaf } from '../../../src/did/methods/btcr2/smt.ts'
import { refusal } from '../../support/errors.js'
import { addService, newDid, newKey, resolveOffline } from './support/dids.js'

const GENERATOR = Buffer.from('0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798', 'hex')

describe('identifiers', () => {
  it('defaults to version 1 on bitcoin', () => {
    expect(DidBtcr2.create(GENERATOR, { idType: 'KEY' })).toBe(
      'did:btcr2:k1qqp8n0nx0muaewav2ksx99wwsu9swq5mlndjmn3gm9vl9q2mzmup0xqhmkf96',
    )
  })

  it.each(NETWORKS)('has beacons with the addresses of %s', (network) => {
    const { service } = resolveOffline(DidBtcr2.create(GENERATOR, { idType: 'KEY', network })).didDocument
    // The examples of BIP 173.
    const expected = {
      bitcoin: 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4',
      regtest: 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080',
    }
    expect(service[1].serviceEndpoint).toBe(
      `bitcoin:${expected[network] ?? 'tb1qw508d6qejxtdg4y5r3zarvary0c5xw7kxpjzsx'}`,
    )
  })

  it.each([
    ['no idType', GENERATOR, undefined],
    ['an inherited name as idType', GENERATOR, { idType: 'constructor' }],
    ['version 2', GENERATOR, { idType: 'KEY', version: 2 }],
    ['an unknown network', GENERATOR, { idType: 'KEY', network: 'mainnet' }],
    ['a key as a hash', GENERATOR, { idType: 'EXTERNAL' }],
    ['a point off the curve', Uint8Array.of(2, ...new Uint8Array(31), 5), { idType: 'KEY' }],
  ])('does not create with %s', (_, bytes, options) => refusal(() => DidBtcr2.create(bytes, options), 'INVALID_DID'))

  const words = (header) => bech32m.toWords(Uint8Array.of(header, ...GENERATOR))
  it.each([
    ['upper case', bech32m.encode('k', words(0)).toUpperCase()],
    ['a Bech32 checksum', bech32.encode('k', words(0))],
    ['another prefix', bech32m.encode('q', words(0))],
    ['a key under x', bech32m.encode('x', words(0))],
    ['version 2', bech32m.encode('k', words(0x10))],
    ['a private network', bech32m.encode('k', words(12))],
    ['padding bits', bech32m.encode('k', words(0).with(-1, words(0).at(-1) | 1))],
  ])('does not read %s', (_, id) => refusal(() => decodeIdentifier(`did:btcr2:${id}`), 'INVALID_DID'))

  it('finds the signing method, by default #initialKey', async () => {
    const { did, document } = await newDid()
    for (const id of [undefined, '#initialKey', `${did}#initialKey`]) {
      expect(DidBtcr2.getSigningMethod(document, id)).toBe(document.verificationMethod[0])
    }
    await refusal(() => DidBtcr2.getSigningMethod(document, '#other'), 'KEY_NOT_FOUND')
    await refusal(() => DidBtcr2.getSigningMethod({ ...document, id: 'did:web:a.example' }), 'METHOD_NOT_SUPPORTED')
  })
})

describe('document hashing', () => {
  it('is SHA-256 of the canonical form, whatever the JSON', () => {
    const agrees = (value) => void expect(hashJson(value)).toEqual(digest('sha256', canonicalJson(value)))
    fc.assert(fc.property(fc.jsonValue(), agrees), { numRuns: 500 })
  })
})

describe('JSON Patch', () => {
  const document = Object.freeze({ list: Object.freeze([1, 2]), 'a/~': { x: 1, y: 2 } })

  it.each([
    [{ op: 'add', path: '/list/1', value: null }, { list: [1, null, 2] }],
    [{ op: 'add', path: '/list/-', value: 3 }, { list: [1, 2, 3] }],
    [{ op: 'replace', path: '/list/0', value: 0 }, { list: [0, 2] }],
    [{ op: 'remove', path: '/a~1~0/x' }, { 'a/~': { y: 2 } }],
    [{ op: 'move', from: '/list/0', path: '/list/1' }, { list: [2, 1] }],
    [{ op: 'move', from: '/list', path: '/list' }, {}],
    [{ op: 'copy', from: '/list/1', path: '/z' }, { z: 2 }],
    [{ op: 'test', path: '/a~1~0', value: { y: 2, x: 1 } }, {}],
  ])('applies %j', (operation, changed) =>
    expect(applyPatch(document, [operation])).toEqual({ ...document, ...changed }),
  )

  it.each([
    { op: 'replace', path: '/absent', value: 1 },
    { op: 'remove', path: '/absent' },
    { op: 'remove', path: '/list/-' },
    { op: 'remove', path: '/list/length' },
    { op: 'remove', path: '' },
    { op: 'add', path: '/list/3', value: 1 },
    { op: 'add', path: '/list/01', value: 1 },
    { op: 'add', path: '/absent/x', value: 1 },
    { op: 'add', path: '/list/0/x', value: 1 },
    { op: 'add', path: '/__proto__/polluted', value: 1 },
    { op: 'add', path: 'list', value: 1 },
    { op: 'add', path: '/~2', value: 1 },
    { op: 'add', path: '/x' },
    { op: 'copy', from: '/constructor', path: '/x' },
    { op: 'move', from: '/list', path: '/list/0' },
    { op: 'test', path: '/list/0', value: '1' },
    { op: 'merge', path: '/x', value: 1 },
    null,
  ])('refuses %j', (operation) => expect(() => applyPatch(document, [operation])).toThrow())

  it('stops a patch that doubles the document again and again', () => {
    const patch = Array.from({ length: 60 }, (_, index) => ({ op: 'copy', from: '', path: `/${index}` }))
    expect(() => applyPatch(document, patch)).toThrow(/copies too much/)
  })

  it('finds a patch between any two documents', () => {
    const documents = fc.dictionary(fc.constantFrom('a', 'b/', '~'), fc.oneof(fc.nat(2), fc.array(fc.nat(3))))
    fc.assert(
      fc.property(
        documents,
        documents,
        (from, to) => void expect(applyPatch(from, patchBetween(from, to))).toEqual(to),
      ),
    )
  })
})

describe('the sparse Merkle tree', () => {
  const entries = [
    { nonce: randomToken(), updateId: randomToken() },
    { nonce: randomToken(5) },
    { updateId: randomToken() },
    {},
  ]
  const dids = entries.map((_, index) => `did:btcr2:member${index}`)
  const { paths } = buildSmt(entries.map((entry, index) => smtLeaf(dids[index], entry)))
  const proofs = entries.map((entry, index) => ({ ...paths[index], ...entry }))

  it('proves each of the four kinds of leaf, for its own DID only', async () => {
    for (const [index, proof] of proofs.entries()) {
      checkSmtProof(proof, dids[index])
      await refusal(() => checkSmtProof(proof, dids[(index + 1) % 4]), 'INVALID_SIGNAL_DATA')
    }
  })

  const [proof] = proofs
  const lastBitCleared = Buffer.from(proof.collapsed, 'base64url').map((byte, at) => (at === 31 ? byte & 0xfe : byte))
  const emptyLeaf = Buffer.from(smtLeaf('', {}).value).toString('base64url')
  it.each([
    ['a hidden update', { updateId: undefined }],
    ['a spare sibling', { hashes: [...proof.hashes, randomToken()] }],
    ['a missing sibling', { hashes: proof.hashes.slice(1) }],
    ['padding', { collapsed: `${proof.collapsed}=` }],
    ['a short updateId', { updateId: randomToken(31) }],
    [
      'an empty sibling that is listed',
      { collapsed: lastBitCleared.toString('base64url'), hashes: [emptyLeaf, ...proof.hashes] },
    ],
  ])('refuses %s', (_, change) => refusal(() => checkSmtProof({ ...proof, ...change }, dids[0]), 'INVALID_SIGNAL_DATA'))
})

describe('constructing and signing an update', async () => {
  const { did, document, signer } = await newDid()
  const beacon = (type, serviceEndpoint) => [
    { op: 'add', path: '/service/-', value: { id: '#b', type, serviceEndpoint } },
  ]

  it.each([
    ['another id', [{ op: 'replace', path: '/id', value: 'did:web:a.example' }], /must have the id/],
    ['a lost context', [{ op: 'remove', path: '/@context/1' }], /@context/],
    ['two services with one id', addService('initialP2TR'), /two services/],
    [
      'a key moved among the services',
      [{ op: 'copy', from: '/verificationMethod/0', path: '/service/-' }],
      /serviceEndpoint/,
    ],
    ['a list set to null', [{ op: 'replace', path: '/service', value: null }], /list as service/],
    ['a beacon without an address', beacon('CASBeacon', 'https://a.example'), /bitcoin: URI/],
    [
      'a beacon on another network',
      beacon('CASBeacon', 'bitcoin:bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4'),
      /on regtest/,
    ],
    ['a second type for an address', beacon('SMTBeacon', document.service[0].serviceEndpoint), /one beacon type/],
  ])('refuses %s', (_, patches, reason) =>
    refusal(() => Updater.construct(document, patches, 1), 'INVALID_DID_UPDATE', reason),
  )

  it('signs as a capability invocation, and only with the named key', async () => {
    const [unsigned, method] = [Updater.construct(document, addService('a'), 1), DidBtcr2.getSigningMethod(document)]
    expect((await Updater.sign(did, unsigned, method, signer[0])).proof).toMatchObject({
      invocationTarget: did,
      capabilityAction: 'Write',
    })
    await refusal(Updater.sign(did, unsigned, method, (await newKey()).signer), 'INVALID_DID_UPDATE', /BIP340 Signer/)
    await refusal(Updater.sign(did, unsigned, method, signer[1]), 'INVALID_DID_UPDATE')
  })

  it.each([
    [{ verificationMethodId: '#other' }, 'INVALID_DID_UPDATE', /capabilityInvocation/],
    [{ beaconId: '#other' }, 'INVALID_DID_UPDATE', /beaconId/],
    [{ sourceVersionId: 0 }, 'INVALID_DID_UPDATE', /sourceVersionId/],
    [{}, 'INVALID_ARGUMENT', /durable Store/],
  ])('refuses the one call with %j', (change, code, reason) =>
    refusal(
      DidBtcr2.update({ sourceDocument: document, patches: [], sourceVersionId: 1, signer, ...change }),
      code,
      reason,
    ),
  )
})
