import type { DidMethod } from '../../method.ts'
import { createDidIon } from './create.ts'
import { parseDidIon } from './identifier.ts'
import { findNode, openNode, resolveAt } from './node.ts'
import { applyPatches, documentOf } from './patches.ts'
import { deactivateDidIon, updateDidIon } from './write.ts'

export const didIon: DidMethod = {
  name: 'ion',
  async resolve(did, options) {
    const identifier = parseDidIon(did)
    const { create, network, shortForm } = identifier
    // A configured node has the last word. Falling back to the first document would bring removed keys back.
    if (!create || findNode(network, options)) return resolveAt(openNode(network, options), identifier)
    const { patches, updateCommitment } = create.delta
    const { recoveryCommitment } = create.suffixData
    return {
      didDocument: documentOf(did, applyPatches({}, patches)),
      didDocumentMetadata: {
        equivalentId: [shortForm],
        method: { published: false, recoveryCommitment, updateCommitment },
      },
      didResolutionMetadata: { offline: true },
    }
  },
  create: createDidIon,
  update: updateDidIon,
  deactivate: deactivateDidIon,
}
