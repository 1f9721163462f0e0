import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { digest } from '../../../../src/core/bytes.ts'
import { canonicalJson } from '../../../../src/core/jcs.ts'
import { encodeMultibase } from '../../../../src/core/multiformats.ts'
import { didKeyOf, resolve } from '../../../../src/did/index.ts'
import { multihashOf } from '../../../../src/did/methods/multihash.ts'
import { parseWebvhDid } from '../../../../src/did/methods/webvh/identifier.ts'
import { hashOf } from '../../../../src/did/methods/webvh/log.ts'
import { multikeyOf } from '../../../../src/did/methods/webvh/proof.ts'
import { generateSigner } from '../../../../src/keys/signer.ts'
import { refusal } from '../../../support/errors.js'
import { fakeWeb } from '../../../support/http.js'

// These logs are hashed and signed correctly, so that each is refused for the one rule that it breaks.

const [owner, next, stranger, first, second] = await Promise.all(
  Array.from({ length: 5 }, () => generateSigner('EdDSA')),
)
const p256 = await generateSigner('ES256')
const key = multikeyOf
const rule = (threshold, ...signers) => ({
  threshold,
  witnesses: signers.map(({ publicJwk }) => ({ id: didKeyOf(publicJwk) })),
})
const day = (number) => `2024-01-0${number}T00:00:00Z`

async function proofOf(document, signer, members) {
  const verificationMethod = `did:key:${key(signer)}#${key(signer)}`
  const proof = {
    type: 'DataIntegrityProof',
    cryptosuite: 'eddsa-jcs-2022',
    proofPurpose: 'assertionMethod',
    verificationMethod,
    ...members,
  }
  const hashes = Buffer.concat([proof, document].map((value) => digest('sha256', canonicalJson(value))))
  return { ...proof, proofValue: encodeMultibase(await signer.sign(hashes)) }
}

/** Each step is what differs from a plain entry. In `state`, `{SCID}` stands for the SCID. */
async function logOf(...steps) {
  const entries = []
  let scid
  for (const { parameters, state, signer = owner, proof, number = entries.length + 1, ...members } of steps) {
    const template = {
      versionId: entries.at(-1)?.versionId ?? '{SCID}',
      versionTime: day(entries.length + 1),
      parameters: {
        ...(!scid && { method: 'did:webvh:1.0', scid: '{SCID}', updateKeys: [key(owner)] }),
        ...parameters,
      },
      state: { id: 'did:webvh:{SCID}:a.example', ...state },
      ...members,
    }
    scid ??= hashOf(template)
    const linked = JSON.parse(JSON.stringify(template).replaceAll('{SCID}', scid))
    const entry = { ...linked, versionId: `${number}-${hashOf(linked)}` }
    entries.push({ ...entry, proof: [await proofOf(entry, signer, proof)] })
  }
  return entries
}

function resolveLog(entries, { did = entries[0].state.id, witnessFile, ...options } = {}) {
  const base = `https://${did.split(':')[3]}/.well-known`
  const pages = { [`${base}/did.jsonl`]: entries.map((entry) => JSON.stringify(entry)).join('\r\n') }
  if (witnessFile) pages[`${base}/did-witness.json`] = witnessFile
  return resolve(did, { fetch: fakeWeb(pages), ...options })
}

async function expectRefused(result, message, error = 'INVALID_DID') {
  expect((await result).didResolutionMetadata).toEqual({ error, message: expect.stringMatching(message) })
}

async function expectVersion(result, entry) {
  const { didDocumentMetadata, didResolutionMetadata } = await result
  expect(didDocumentMetadata.versionId, didResolutionMetadata.message).toBe(entry.versionId)
}

const committed = { parameters: { nextKeyHashes: [multihashOf(key(next))] } }
const portable = { parameters: { portable: true } }
const move = { state: { id: 'did:webvh:{SCID}:b.example', alsoKnownAs: ['did:webvh:{SCID}:a.example'] } }
const OTHER_SCID = multihashOf('other')

describe('a did:webvh log', () => {
  it.each([
    ['is signed by a stranger', [{}, { signer: stranger }], /entry 2 .* authorized key/],
    [
      'is signed by the key that it brings in',
      [{}, { signer: next, parameters: { updateKeys: [key(next)] } }],
      /authorized key/,
    ],
    [
      'is signed by a key rotated out',
      [{}, { parameters: { updateKeys: [key(next)] } }, {}],
      /entry 3 .* authorized key/,
    ],
    ['has a bad entry in the middle', [{}, { signer: stranger }, {}], /entry 2/],
    [
      'names one key and is signed by another',
      [{ signer: stranger, proof: { verificationMethod: `did:key:${key(owner)}#${key(owner)}` } }],
      /signature/,
    ],
    [
      'has a did:key whose fragment is another key',
      [{ proof: { verificationMethod: `did:key:${key(owner)}#${key(next)}` } }],
      /authorized key/,
    ],
    ['uses another cryptosuite', [{ proof: { cryptosuite: 'ecdsa-jcs-2019' } }], /cryptosuite/],
    ['has a proof for another purpose', [{ proof: { proofPurpose: 'authentication' } }], /proofPurpose/],
    ['skips a number', [{}, { number: 3 }], /versionId must be 2/],
    ['repeats a time', [{}, { versionTime: day(1) }], /later than/],
    ['has a time in another zone', [{ versionTime: '2024-01-01T00:00:00+01:00' }], /UTC/],
    ['has a time in the future', [{ versionTime: new Date(Date.now() + 3_600_000).toISOString() }], /future/],
    ['is of another version of the method', [{ parameters: { method: 'did:webvh:0.5' } }], /method must be/],
    ['has an unknown parameter', [{ parameters: { prerotation: true } }], /not a parameter/],
    ['has a negative ttl', [{ parameters: { ttl: -1 } }], /ttl/],
    ['states its SCID again', [{}, { parameters: { scid: '{SCID}' } }], /only the first entry/],
    [
      'goes on after deactivation',
      [{}, { parameters: { deactivated: true } }, { parameters: { deactivated: false } }],
      /follow a deactivation/,
    ],
    [
      'keeps its old key under pre-rotation',
      [committed, { parameters: { nextKeyHashes: [] } }],
      /updateKeys must be stated/,
    ],
    [
      'makes no new commitment',
      [committed, { signer: next, parameters: { updateKeys: [key(next)] } }],
      /nextKeyHashes must be stated/,
    ],
    [
      'adds a key not committed to',
      [committed, { signer: next, parameters: { updateKeys: [key(next), key(stranger)], nextKeyHashes: [] } }],
      /hash in nextKeyHashes/,
    ],
    [
      'is signed by the old key under pre-rotation',
      [committed, { parameters: { updateKeys: [key(next)], nextKeyHashes: [] } }],
      /authorized key/,
    ],
    ['moves without being portable', [{}, move], /not portable/],
    ['becomes portable later', [{}, portable], /only the first entry/],
    ['moves after giving up portability', [portable, { parameters: { portable: false } }, move], /not portable/],
    ['moves without naming the former DID', [portable, { state: { id: move.state.id } }], /alsoKnownAs/],
    [
      'moves to another SCID',
      [portable, { state: { ...move.state, id: `did:webvh:${OTHER_SCID}:a.example` } }],
      /SCID of the log/,
    ],
    ['lists a witness twice', [{ parameters: { witness: rule(2, first, first) } }], /parameter witness/],
    ['has a threshold out of reach', [{ parameters: { witness: rule(2, first) } }], /parameter witness/],
    ['has a threshold of none', [{ parameters: { witness: rule(0, first) } }], /parameter witness/],
    ['has a witness that is not Ed25519', [{ parameters: { witness: rule(1, p256) } }], /parameter witness/],
  ])('is refused where it %s', async (_, steps, message) => expectRefused(resolveLog(await logOf(...steps)), message))

  it('is refused where it was altered, reordered, emptied or lost its proof', async () => {
    const [one, two, three] = await logOf({}, {}, {})
    const did = one.state.id
    await expectRefused(resolveLog([{ ...one, state: { ...one.state, a: 1 } }]), /SCID must be the hash/)
    await expectRefused(resolveLog([one, { ...two, state: { ...two.state, a: 1 } }]), /entry 2 .* hash of the entry/)
    await expectRefused(resolveLog([one, three, two]), /entry 2/)
    await expectRefused(resolveLog([one, { ...two, proof: [] }]), /proofs/)
    await expectRefused(resolveLog([one, 'text']), /entry 2 .* JSON object/)
    await expectRefused(resolveLog([], { did }), /entry 1 .* missing/)
  })

  it('is refused with its own code whichever value is replaced by whatever', async () => {
    const entries = await logOf(committed, {
      signer: next,
      parameters: { updateKeys: [key(next)], nextKeyHashes: [], witness: {} },
    })
    const pathsIn = (value) =>
      typeof value === 'object'
        ? Object.entries(value).flatMap(([name, member]) => [[name], ...pathsIn(member).map((path) => [name, ...path])])
        : []
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...pathsIn(entries)), fc.jsonValue({ maxDepth: 2 }), async (path, value) => {
        const altered = structuredClone(entries)
        path.slice(0, -1).reduce((parent, name) => parent[name], altered)[path.at(-1)] = value
        fc.pre(JSON.stringify(altered) !== JSON.stringify(entries))
        await expectRefused(resolveLog(altered, { did: entries[0].state.id }), /entry [12]/)
      }),
      { numRuns: 300 },
    )
  })

  it('does not answer for another SCID, or from a host that it never named', async () => {
    const entries = await logOf({})
    await expectRefused(resolveLog(entries, { did: `did:webvh:${OTHER_SCID}:a.example` }), /not that of/)
    await expectRefused(
      resolveLog(entries, { did: entries[0].state.id.replace('a.example', 'b.example') }),
      /not that of/,
    )
  })

  it('takes null for a default, and gives the metadata of the specification', async () => {
    const entries = await logOf(
      { parameters: { ttl: 5, witness: null, watchers: ['https://w.example'] } },
      { parameters: { ttl: null } },
    )
    expect((await resolveLog(entries)).didDocumentMetadata).toEqual({
      versionId: entries[1].versionId,
      versionTime: day(2),
      created: day(1),
      updated: day(2),
      scid: entries[0].parameters.scid,
      portable: false,
      deactivated: false,
      ttl: '3600',
      witness: {},
      watchers: ['https://w.example'],
    })
  })

  it('gives a moved DID only under its new name', async () => {
    const entries = await logOf(portable, move)
    await expectVersion(resolveLog(entries, { did: entries[1].state.id }), entries[1])
    await expectRefused(resolveLog(entries), /has moved.*b\.example/, 'NOT_FOUND')
  })
})

describe('an earlier version of a did:webvh', () => {
  it('is found by id, number or time', async () => {
    const entries = await logOf({}, {}, {})
    for (const options of [
      { versionId: entries[1].versionId },
      { versionId: '2' },
      { versionTime: day(2) },
      { versionTime: '2024-01-03T00:59:59+01:00' },
    ]) {
      await expectVersion(resolveLog(entries, options), entries[1])
    }
    await expectRefused(resolveLog(entries, { versionId: `2-${OTHER_SCID}` }), /no version/, 'NOT_FOUND')
    await expectRefused(resolveLog(entries, { versionTime: '2023-01-01T00:00:00Z' }), /no version/, 'NOT_FOUND')
    await expectRefused(resolveLog(entries, { versionTime: 'yesterday' }), /versionTime/, 'INVALID_OPTIONS')
    await expectRefused(resolveLog(entries, { versionId: '1', versionTime: day(1) }), /not both/, 'INVALID_OPTIONS')
  })

  it('outlives an invalid entry after it, which cannot be skipped by asking for the present time', async () => {
    const entries = await logOf({}, { signer: stranger })
    await expectVersion(resolveLog(entries, { versionId: '1' }), entries[0])
    await expectRefused(resolveLog(entries, { versionId: '2' }), /entry 2/)
    await expectRefused(resolveLog(entries, { versionTime: day(9) }), /entry 2/)
  })

  it('says that the DID has since been deactivated', async () => {
    const entries = await logOf({}, { parameters: { deactivated: true } })
    expect(await resolveLog(entries, { versionId: '1' })).toMatchObject({
      didDocument: entries[0].state,
      didDocumentMetadata: { deactivated: true },
    })
  })
})

describe('the witnesses of a did:webvh', () => {
  const approval = async ({ versionId }, ...signers) => ({
    versionId,
    proof: await Promise.all(signers.map((signer) => proofOf({ versionId }, signer))),
  })
  const witnessed = { parameters: { witness: rule(2, first, second) } }

  it('approve all earlier versions with one proof each, and bad proofs beside them do no harm', async () => {
    const entries = await logOf(witnessed, {})
    const good = await approval(entries[1], first, second)
    const witnessFile = [7, { ...good, proof: [null, { ...good.proof[0], proofValue: 'z1' }] }, good]
    await expectVersion(resolveLog(entries, { witnessFile }), entries[1])
  })

  it('count once each, only if listed, and only for this version or a later one of this log', async () => {
    const [one, two, unpublished] = await logOf(witnessed, {}, {})
    const replayed = { ...(await approval(one, first, second)), versionId: two.versionId }
    for (const witnessFile of [
      undefined,
      '<html>',
      [await approval(two, first, first), await approval(two, first)],
      [await approval(two, first, stranger)],
      [await approval(one, first, second)],
      [await approval(unpublished, first, second)],
      [replayed],
    ]) {
      await expectRefused(resolveLog([one, two], { witnessFile }), /2 of its witnesses must approve/)
    }
  })

  it('must approve their own appointment and their own dismissal', async () => {
    const entries = await logOf({}, { parameters: { witness: rule(1, first) } }, { parameters: { witness: {} } }, {})
    await expectRefused(resolveLog(entries), /entry 2/)
    await expectRefused(resolveLog(entries, { witnessFile: [await approval(entries[1], first)] }), /entry 3/)
    await expectVersion(resolveLog(entries, { witnessFile: [await approval(entries[2], first)] }), entries[3])
  })

  it('out of reach are a network failure', async () => {
    const witnessFile = () => new Response('', { status: 502 })
    await expectRefused(resolveLog(await logOf(witnessed), { witnessFile }), /502/, 'FETCH_FAILED')
  })
})

describe('a did:webvh identifier', () => {
  const urlOf = (location) => parseWebvhDid(`did:webvh:${OTHER_SCID}:${location}`).logUrl.href

  it.each([
    ['example.com', 'https://example.com/.well-known/did.jsonl'],
    ['example.com%3a3000:dids:issuer', 'https://example.com:3000/dids/issuer/did.jsonl'],
    [
      ['jp納豆.例.jp', '用户'].map(encodeURIComponent).join(':'),
      'https://xn--jp-cd2fp15c.xn--fsq.jp/%E7%94%A8%E6%88%B7/did.jsonl',
    ],
  ])('%s leads to its log', (location, url) => expect(urlOf(location)).toBe(url))

  it.each([
    '192.0.2.1',
    '0xc0000201',
    'intranet',
    'a..example',
    'a.example%3A0',
    'a.example%3A65536',
    'a.example%3A1%3A2',
    'u%40a.example',
    'a%252Eexample',
    'a.example:%2E%2E',
    'a.example:x%2Fy',
    'a.example:x%5Cy',
    'a.example:%20x',
    'a.example:x%00',
    'a.example:%FF',
    'a.example::x',
  ])('%s is refused', (location) => refusal(() => urlOf(location), 'INVALID_DID'))
})
