import type { DidMethod } from '../../method.ts'
import { resolveWebvh } from './resolve.ts'
import { createWebvh, deactivateWebvh, updateWebvh } from './write.ts'

export const didWebvh: DidMethod = {
  name: 'webvh',
  versioned: true,
  resolve: resolveWebvh,
  create: createWebvh,
  update: updateWebvh,
  deactivate: deactivateWebvh,
}
