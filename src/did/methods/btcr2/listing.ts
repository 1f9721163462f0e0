import { AutonymError } from '../../../core/errors.ts'
import type { DidMethod } from '../../method.ts'
import { lazyMethod } from '../lazy.ts'

async function refuseOldName(): Promise<never> {
  throw new AutonymError(
    'METHOD_NOT_SUPPORTED',
    'did:btc1 has been renamed did:btcr2, and its formats have changed since; create a did:btcr2 in its place',
  )
}

export const BTCR2_METHODS: readonly DidMethod[] = [
  lazyMethod(
    { name: 'btcr2', versioned: true, writes: ['create', 'update', 'deactivate'] },
    async () => (await import('./method.ts')).didBtcr2,
  ),
  { name: 'btc1', versioned: true, resolve: refuseOldName, create: refuseOldName },
]
