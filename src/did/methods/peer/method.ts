import type { DidMethod } from '../../method.ts'
import { createPeerDid } from './create.ts'
import { peerDocument } from './resolve.ts'

export const didPeer: DidMethod = {
  name: 'peer',
  immutable: true,
  resolve: async (did, options) => ({ didDocument: await peerDocument(did, options) }),
  create: createPeerDid,
}
