import { AutonymError } from '../../../core/errors.ts'
import type { DidMethod } from '../../method.ts'

async function refuseOldName(): Promise<never> {
  throw new AutonymError(
    'METHOD_NOT_SUPPORTED',
    'did:btc1 has been renamed did:btcr2, and its formats have changed since; create a did:btcr2 in its place',
  )
}

export const didBtc1: DidMethod = { name: 'btc1', versioned: true, resolve: refuseOldName, create: refuseOldName }
