import type { DidMethod } from '../../method.ts'
import { resolveDidEthr } from './resolve.ts'
import { createDidEthr, deactivateDidEthr, updateDidEthr } from './write.ts'

export const didEthr: DidMethod = {
  name: 'ethr',
  versioned: true,
  resolve: resolveDidEthr,
  create: createDidEthr,
  update: updateDidEthr,
  deactivate: deactivateDidEthr,
}
