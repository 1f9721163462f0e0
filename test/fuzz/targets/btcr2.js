import assert from 'node:assert/strict'
import { bech32m } from '@scure/base'
import {
  beaconAddress,
  DidBtcr2,
  decodeIdentifier,
  genesisDocumentOf,
  hashJson,
  signersOf,
  Updater,
} from 'autonym/btcr2'
import { publicKeyToBytes } from 'autonym/keys'
import { failingAs } from '../../../dist/did/methods/btcr2/faults.js'
import { buildSmt, smtLeaf } from '../../../dist/did/methods/btcr2/smt.js'
import { patchVersion } from '../../../dist/did/methods/btcr2/update.js'
import { unlessRefused } from '../checks.js'
import { base64url, isPlain, jcsProofValue } from '../layers.js'
import { keyOf } from '../parties.js'
import { resolves } from './dids.js'

const key = keyOf('btcr2', 'secp256k1')
const publicKey = publicKeyToBytes(key)
const network = 'regtest'
const externalDidOf = (genesis) => DidBtcr2.create(hashJson(genesis), { idType: 'EXTERNAL', network })

function identifiers() {
  const dids = [DidBtcr2.create(publicKey, { idType: 'KEY' }), externalDidOf({})]
  function decodes(did) {
    const { genesisBytes, ...options } = decodeIdentifier(did)
    assert.equal(DidBtcr2.create(genesisBytes, options), did)
    return true
  }
  const withChecksum = (did) => async (change) => {
    const { prefix, bytes } = bech32m.decodeToBytes(did.slice('did:btcr2:'.length))
    return decodes(`did:btcr2:${bech32m.encode(prefix, bech32m.toWords(await change(bytes)), false)}`)
  }
  return [...dids.map((did) => async (change) => decodes(await change(did))), ...dids.map(withChecksum)]
}

/** A chain on which one address has one signal. */
function chainWith(address, hash) {
  const blockMetadata = { height: 1, time: 1_700_000_500, mediantime: 1_700_000_000, confirmations: 100 }
  const signal = { signalBytes: Buffer.from(hash).toString('hex'), blockMetadata }
  return { signals: async (asked) => (asked === address ? [signal] : []) }
}

async function sidecars() {
  const genesisDocument = genesisDocumentOf(publicKey, network)
  genesisDocument.service[1].type = 'CASBeacon'
  genesisDocument.service[2].type = 'SMTBeacon'
  const [singleton, cas, smt] = genesisDocument.service.map(beaconAddress)
  const did = externalDidOf(genesisDocument)
  const document = JSON.parse(JSON.stringify(genesisDocument).replaceAll(genesisDocument.id, did))
  const signers = await signersOf(key)
  const signer = signers.find(({ alg }) => alg === 'BIP340')
  const patches = [
    {
      op: 'add',
      path: '/service/-',
      value: { id: '#files', type: 'LinkedDomains', serviceEndpoint: 'https://a.example' },
    },
    { op: 'test', path: '/id', value: did },
    { op: 'copy', from: '/authentication', path: '/a~1b' },
    { op: 'move', from: '/a~1b', path: '/c' },
    { op: 'replace', path: '/c/0', value: 1 },
    { op: 'remove', path: '/c' },
  ]
  const update = await Updater.sign(
    did,
    Updater.construct(document, patches, 1),
    DidBtcr2.getSigningMethod(document),
    signers,
  )
  const updateId = base64url(hashJson(update))
  const announcement = { [did]: updateId }
  const entry = { nonce: base64url(hashJson('nonce')), updateId }
  const { root, paths } = buildSmt([smtLeaf(did, entry), smtLeaf('did:example:other', {})])
  const sidecar = {
    genesisDocument,
    updates: [update],
    casUpdates: [announcement],
    smtProofs: [{ ...entry, ...paths[0] }],
  }
  const chains = [chainWith(singleton, hashJson(update)), chainWith(cas, hashJson(announcement)), chainWith(smt, root)]

  /** The controller signs and announces whatever the mutation made of the update. */
  async function announced(change) {
    const changed = await change(structuredClone(update))
    if (isPlain(changed?.proof)) {
      const { proof, ...unsigned } = changed
      const target = await unlessRefused(() =>
        failingAs('INVALID_DID_UPDATE', 'it', () => patchVersion({ document, versionId: 1 }, unsigned.patch)),
      )
      if (target && unsigned.targetHash === update.targetHash) changed.targetHash = unsigned.targetHash = target.hash
      if (proof.proofValue === update.proof.proofValue) proof.proofValue = await jcsProofValue(unsigned, proof, signer)
    }
    return resolves(did, {
      sidecar: { genesisDocument, updates: [changed] },
      chain: chainWith(singleton, hashJson(changed)),
    })
  }
  return [
    ...chains.map((chain) => async (change) => resolves(did, { sidecar: await change(sidecar), chain })),
    ...Array(3).fill(announced),
    async (change) => {
      const genesis = await change(genesisDocument)
      return resolves(externalDidOf(genesis), { sidecar: { genesisDocument: genesis }, chain: chainWith('', '') })
    },
    async (change) => {
      const changed = await change(announcement)
      return resolves(did, { sidecar: { ...sidecar, casUpdates: [changed] }, chain: chainWith(cas, hashJson(changed)) })
    },
  ]
}

export const BTCR2_TARGETS = { 'btcr2-identifier': identifiers, 'btcr2-sidecar': sidecars }
