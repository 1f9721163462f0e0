import { hasCode } from '../../../core/errors.ts'
import { DidDocumentBuilder } from '../../../did/builder.ts'
import type { DidDocument } from '../../../did/document.ts'
import type { DidChanges, DidRecord } from '../../../did/method.ts'
import { didIpidOf } from '../../../did/methods/ipid/name.ts'
import { defaultResolver } from '../../../did/resolver.ts'
import { updateDid } from '../../../did/write.ts'
import { toPublicJwk } from '../../../keys/jwk.ts'
import { SoftwareKeyStore } from '../../../keys/stores/software.ts'
import { publicKeyOf } from '../keys/device.ts'
import { type Anchor, type AnchorContext, changesOf, listingOf, servicesOf } from './anchor.ts'

/** Only the phrase can renew the IPNS record, so it has to last. */
const LIFETIME_HOURS = 10 * 365 * 24

const nameKeyOf = ({ recovery }: AnchorContext) => recovery.key('ipid', 'Ed25519')

function recordOf(didDocument: DidDocument, sequence: number): DidRecord {
  return { did: didDocument.id, didDocument, keys: {}, state: { sequence } }
}

/** The time as its sequence number puts it after any record that we could not find. */
function emptyRecord(context: AnchorContext): DidRecord {
  const builder = new DidDocumentBuilder(didIpidOf(toPublicJwk(nameKeyOf(context))))
  for (const service of servicesOf(context)) builder.addService(service)
  return recordOf(builder.build(), Date.now())
}

async function publish(context: AnchorContext, record: DidRecord, changes: DidChanges): Promise<DidRecord> {
  const keyStore = new SoftwareKeyStore()
  const { id: nameKeyId } = await keyStore.import(nameKeyOf(context))
  const ipid = { lifetimeHours: LIFETIME_HOURS, ...context.options.ipid }
  return updateDid({ ...record, state: { ...record.state, nameKeyId } }, changes, {
    ...context.options,
    ipid,
    keyStore,
  })
}

export const anchor: Anchor = {
  create: (context, { signing }) =>
    publish(context, emptyRecord(context), { addKeys: [listingOf(publicKeyOf(signing))] }),
  async load(context) {
    const empty = emptyRecord(context)
    try {
      const found = await defaultResolver.lookUp(empty.did, { ...context.options, noCache: true })
      return recordOf(structuredClone(found.didDocument as DidDocument), Number(found.didDocumentMetadata.versionId))
    } catch (error) {
      if (hasCode(error, 'NOT_FOUND', 'EXPIRED')) return empty
      throw error
    }
  },
  change: (context, record, change) => publish(context, record, changesOf(change) ?? {}),
}
