import type { DidMethod } from '../method.ts'
import { didBtc1 } from './btcr2/old-name.ts'
import { didJwk } from './jwk/method.ts'
import { didKey } from './key/method.ts'
import { lazyMethod } from './lazy.ts'
import { didHttps, didWeb } from './web/method.ts'

const CREATE = ['create'] as const
const ALL_WRITES = ['create', 'update', 'deactivate'] as const

/** Resolves at once, while the code that writes loads on first use. */
function withLazyWrites(
  method: DidMethod,
  writes: typeof CREATE | typeof ALL_WRITES,
  load: () => Promise<DidMethod>,
): DidMethod {
  return { ...lazyMethod({ name: method.name, writes }, load), ...method }
}

export const BUILT_IN_METHODS: readonly DidMethod[] = [
  withLazyWrites(didKey, CREATE, async () => (await import('./single-key.ts')).writableDidKey),
  withLazyWrites(didJwk, CREATE, async () => (await import('./single-key.ts')).writableDidJwk),
  withLazyWrites(didWeb, ALL_WRITES, async () => (await import('./web/write.ts')).writableDidWeb),
  didHttps,
  {
    ...lazyMethod(
      { name: 'webvh', versioned: true, writes: ALL_WRITES },
      async () => (await import('./webvh/method.ts')).didWebvh,
    ),
    locatePath: async (document, path) => (await import('./webvh/services.ts')).locatePath(document, path),
  },
  lazyMethod({ name: 'peer', immutable: true, writes: CREATE }, async () => (await import('./peer/method.ts')).didPeer),
  lazyMethod({ name: 'pkh', immutable: true, writes: CREATE }, async () => (await import('./pkh/method.ts')).didPkh),
  lazyMethod(
    { name: 'btcr2', versioned: true, writes: ALL_WRITES },
    async () => (await import('./btcr2/method.ts')).didBtcr2,
  ),
  didBtc1,
  lazyMethod(
    { name: 'ethr', versioned: true, writes: ALL_WRITES },
    async () => (await import('./ethr/method.ts')).didEthr,
  ),
  lazyMethod({ name: 'ion', writes: ALL_WRITES }, async () => (await import('./ion/method.ts')).didIon),
  lazyMethod({ name: 'ipid', writes: ['create', 'update'] }, async () => (await import('./ipid/method.ts')).didIpid),
  lazyMethod({ name: 'near', writes: CREATE }, async () => (await import('./near/method.ts')).didNear),
]
