import type { DidMethod } from '../../method.ts'
import { resolveOnline } from './drive.ts'
import { createRecord, deactivateRecord, updateRecord } from './records.ts'

export const didBtcr2: DidMethod = {
  name: 'btcr2',
  versioned: true,
  async resolve(did, options) {
    const { didDocument, metadata } = await resolveOnline(did, options)
    return { didDocument, didDocumentMetadata: metadata }
  },
  create: createRecord,
  update: updateRecord,
  deactivate: deactivateRecord,
}
