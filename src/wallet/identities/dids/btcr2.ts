import { AutonymError } from '../../../core/errors.ts'
import { DidDocumentBuilder } from '../../../did/builder.ts'
import type { DidRecord } from '../../../did/method.ts'
import { INITIAL_KEY } from '../../../did/methods/btcr2/constants.ts'
import { externalDocument, genesisDocumentOf } from '../../../did/methods/btcr2/document.ts'
import { hashJson } from '../../../did/methods/btcr2/hash.ts'
import { encodeIdentifier, parseNetwork } from '../../../did/methods/btcr2/identifier.ts'
import { resumeRecord } from '../../../did/methods/btcr2/records.ts'
import { mergeSidecars } from '../../../did/methods/btcr2/sidecar.ts'
import { updateDid } from '../../../did/write.ts'
import { publicKeyToBytes } from '../../../keys/raw.ts'
import { SoftwareKeyStore } from '../../../keys/stores/software.ts'
import { publicKeyOf } from '../keys/device.ts'
import { type Anchor, type AnchorContext, changesOf, listingOf, servicesOf } from './anchor.ts'

/** The key that signs updates and spends from the beacons. */
async function controllerOf({ recovery }: AnchorContext) {
  const keyStore = new SoftwareKeyStore()
  return { keyStore, key: await keyStore.import(recovery.key('btcr2', 'secp256k1')) }
}

/** The first device is in the genesis document, so the DID is of use before it has cost a transaction. */
export const anchor: Anchor = {
  ownKeys: [INITIAL_KEY],

  async create(context, { signing }, networkName = 'bitcoin') {
    const network = parseNetwork(networkName)
    const { key } = await controllerOf(context)
    const bare = genesisDocumentOf(publicKeyToBytes(key.publicJwk), network)
    const builder = new DidDocumentBuilder(bare).addKey(listingOf(publicKeyOf(signing)))
    for (const service of servicesOf(context)) builder.addService(service)
    // DID 1.1 defines Multikey itself, so the context that the builder adds is not needed.
    const genesisDocument = { ...builder.build(), '@context': bare['@context'] }
    const hash = hashJson(genesisDocument)
    const did = encodeIdentifier(hash, { idType: 'EXTERNAL', network })
    const state = { sidecar: mergeSidecars(did, [{ genesisDocument }]), commitments: [], keyIds: [key.id] }
    return { did, didDocument: structuredClone(externalDocument(did, hash, genesisDocument)), keys: {}, state }
  },

  async load(_, kept) {
    if (kept) return kept as unknown as DidRecord
    throw new AutonymError('MISSING_UPDATE_DATA', 'a did:btcr2 can be recovered only from its relay or its backup file')
  },

  async change(context, record, change) {
    const options = { ...context.options, keyStore: (await controllerOf(context)).keyStore, save: change.save }
    const changes = changesOf(change)
    if (changes) return updateDid(record, changes, options)
    // A record that has the change already was saved by an attempt whose broadcast may have failed.
    await resumeRecord(record, options)
    return record
  },
}
