import assert from 'node:assert/strict'
import { Resolver } from 'autonym'
import * as did from 'autonym/did'
import { SoftwareKeyStore } from 'autonym/keys'
import { canonicalJson } from '../../../dist/core/jcs.js'
import { hashOf as ionHashOf } from '../../../dist/did/methods/ion/hashes.js'
import { hashOf as entryHashOf } from '../../../dist/did/methods/webvh/log.js'
import { checkProblem, neverThrowing, unlessRefused } from '../checks.js'
import { toJson } from '../hostile.js'
import { base64url, isPlain, jcsProofValue } from '../layers.js'
import { edwards, holder, issuer, offline, webOf } from '../parties.js'
import { changedMultikey } from './keys.js'

const services = [{ id: '#files', type: 'LinkedDomains', serviceEndpoint: 'https://files.example/a/' }]
const create = (method, options) => did.createDid(method, { keyStore: new SoftwareKeyStore(), ...offline, ...options })

/** Resolves, and then uses the document as a verifier would. */
export async function resolves(id, options) {
  const resolver = new Resolver({ ...offline, ...options })
  const {
    didDocument,
    didResolutionMetadata: { error, message },
  } = await neverThrowing(() => resolver.resolve(id))
  if (error !== undefined) {
    checkProblem({ code: error, message })
    assert.equal(didDocument, null)
  }
  if (!didDocument) return false
  assert.equal(didDocument.id, id)
  for (const problem of did.validateDidDocument(didDocument)) checkProblem(problem)
  for (const purpose of ['authentication', 'assertionMethod', 'keyAgreement']) {
    await unlessRefused(() => did.findDidKeys(id, { purpose }, { resolver }))
  }
  await dereferences(`${id}?service=files&relativeRef=%2Fa`, { resolver })
  return true
}

async function dereferences(url, options) {
  const { error, message } = (await neverThrowing(() => did.dereference(url, { ...offline, ...options })))
    .dereferencingMetadata
  if (error !== undefined) checkProblem({ code: error, message })
  return error === undefined
}

async function didUrls() {
  const { did: peer } = await create('peer', { services })
  const params = { service: 'files', relativeRef: '/a b?c#d', versionTime: '2030-01-31T12:00:00Z' }
  const urls = [
    issuer.id,
    issuer.kid,
    did.buildDidUrl({ did: did.didWebOf('https://a.example:8443/b'), path: '/c', params, fragment: 'k' }),
  ]
  const parses = (url) => async (change) => {
    const text = await change(url)
    const parsed = await unlessRefused(() => did.parseDidUrl(text))
    assert.equal(did.isDid(text), (await unlessRefused(() => did.parseDid(text))) !== undefined)
    if (parsed) assert.ok(did.isDidUrl(text) && did.isDid(parsed.did) && text.startsWith(parsed.did))
    return parsed
  }
  const followed = [issuer.kid, `${peer}?service=files&relativeRef=%2Fb`, `${peer}#key-1`]
  return [...urls.map(parses), ...followed.map((url) => async (change) => dereferences(await change(url)))]
}

async function selfContainedDids() {
  const records = await Promise.all([
    ...['EdDSA', 'ES256', 'ES384', 'ES256K'].map((alg) => create('key', { alg })),
    create('key', { alg: 'ES256', codec: 'jwk_jcs-pub' }),
    ...['EdDSA', 'ES256'].map((alg) => create('jwk', { alg })),
    create('peer', { peer: { numalgo: 0 } }),
    create('peer', { services }),
    create('peer', { services, peer: { numalgo: 4 } }),
    create('pkh'),
    create('pkh', { network: 'solana:4sGjMW1sUnHzSxGspuhpqLDx6wiyjNtZ' }),
  ])
  const asText = (record) => async (change) => resolves(await change(record.did))
  const asBytes = (record) => async (change) =>
    resolves(`did:key:${await changedMultikey(record.did.slice('did:key:'.length), change)}`)
  return [...records.map(asText), ...records.slice(0, 5).map(asBytes)]
}

async function documents() {
  const web = await create('web', { url: 'https://a.example', services })
  const jwk = { id: '#jwk', type: 'JsonWebKey2020', publicKeyJwk: holder.signer.publicJwk }
  const multikey = { id: '#multikey', type: 'Multikey', publicKeyMultibase: edwards.id.slice('did:key:'.length) }
  const draft = { verificationMethod: [jwk], assertionMethod: ['#jwk'], authentication: [multikey], service: services }
  return [
    async (change) =>
      resolves(web.did, {
        fetch: webOf({ 'https://a.example/.well-known/did.json': await change(toJson(web.didDocument)) }),
      }),
    async (change) => resolves(did.didPeer4Of(JSON.parse(await change(toJson(draft)).then(objectOrEmpty)))),
    async (change) => did.checkDidDocument(await change(web.didDocument)),
  ]
}

/** `didPeer4Of` takes a caller's own object, so it is given only what can be written again. */
function objectOrEmpty(json) {
  try {
    return json.length < 2000 && isPlain(JSON.parse(json)) ? json : '{}'
  } catch {
    return '{}'
  }
}

async function ion() {
  const record = await create('ion', { services })
  const state = JSON.parse(Buffer.from(record.did.split(':').at(-1), 'base64url'))
  const rehashed = async (change) => {
    const { suffixData, delta = null } = (await change(state)) ?? {}
    const data = { ...suffixData, deltaHash: ionHashOf(delta) }
    return resolves(`did:ion:${ionHashOf(data)}:${base64url(canonicalJson({ suffixData: data, delta }))}`)
  }
  return [async (change) => resolves(await change(record.did)), rehashed, rehashed, rehashed]
}

/** Hashes and signs entries that name their SCID by the placeholder. */
async function sealLog(drafts, proof) {
  const scid = entryHashOf({ ...drafts[0], versionId: '{SCID}' })
  const entries = []
  for (const draft of drafts) {
    const entry = JSON.parse(
      canonicalJson({ ...draft, versionId: entries.at(-1)?.versionId ?? scid }).replaceAll('{SCID}', scid),
    )
    entry.versionId = `${entries.length + 1}-${entryHashOf(entry)}`
    entries.push({ ...entry, proof: [{ ...proof, proofValue: await jcsProofValue(entry, proof, edwards.signer) }] })
  }
  return { scid, entries }
}

async function webvh() {
  const settings = {
    updateKey: () => edwards.signer,
    preRotation: false,
    portable: true,
    ttl: 60,
    watchers: ['https://w.example'],
  }
  const keyStore = new SoftwareKeyStore()
  const record = await create('webvh', { keyStore, url: 'https://a.example/b', services, webvh: settings })
  const [{ url, content }] = did.hostedFilesOf(record)
  const scid = record.did.split(':')[2]
  const {
    proof: [proof],
    versionId: _,
    ...first
  } = JSON.parse(content.replaceAll(scid, '{SCID}'))
  const witness = { threshold: 1, witnesses: [{ id: edwards.id }] }
  const drafts = [
    { ...first, versionTime: '2025-01-01T00:00:00Z', parameters: { ...first.parameters, witness } },
    { ...first, versionTime: '2025-01-02T00:00:00Z', parameters: { ttl: 5, nextKeyHashes: [], deactivated: false } },
  ]
  async function filesOf(unsigned) {
    const { scid, entries } = await sealLog(unsigned, proof)
    const { versionId } = entries.at(-1)
    const approval = { ...proof, proofValue: await jcsProofValue({ versionId }, proof, edwards.signer) }
    return { scid, lines: entries.map(toJson), approvals: toJson([{ versionId, proof: [approval] }]) }
  }
  const resolvesFrom = ({ scid: own, lines, approvals }) =>
    resolves(record.did.replace(scid, own), {
      fetch: webOf({ [url]: lines.join('\n'), [new URL('did-witness.json', url)]: approvals }),
    })
  const files = await filesOf(drafts)
  const resigned = (index) => async (change) =>
    resolvesFrom(await filesOf(drafts.with(index, await change(drafts[index]))))
  return [
    ...[0, 0, 1, 1].map(resigned),
    async (change) => resolvesFrom({ ...files, lines: files.lines.with(1, await change(files.lines[1])) }),
    async (change) => resolvesFrom({ ...files, approvals: await change(files.approvals) }),
    async (change) => resolves(await change(record.did), { fetch: webOf({ [url]: content }) }),
  ]
}

export const DID_TARGETS = {
  'did-url': didUrls,
  'did-offline': selfContainedDids,
  'did-document': documents,
  'did-ion': ion,
  'did-webvh': webvh,
}
