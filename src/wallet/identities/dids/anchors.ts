import { AutonymError } from '../../../core/errors.ts'
import type { IdentityMethod } from '../../../protocols/relay/roster.ts'
import type { Anchor } from './anchor.ts'

/** The error for whatever would need a second key in a did:key. */
export function singleKey(): AutonymError {
  return new AutonymError('FEATURE_NOT_SUPPORTED', 'a did:key is one key, so it has no devices to link or revoke')
}

export async function anchorOf(method: IdentityMethod): Promise<Anchor> {
  if (method === 'key') throw singleKey()
  const modules = {
    webvh: () => import('./webvh.ts'),
    ipid: () => import('./ipid.ts'),
    btcr2: () => import('./btcr2.ts'),
  }
  return (await modules[method]()).anchor
}
