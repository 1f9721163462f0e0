import type { RecoverySecret } from '../../../src/wallet/index.ts'
import { Notice } from '../../components/notice.tsx'
import { useCurrent } from '../hooks.ts'
import { useEndpoint } from './endpoint.tsx'
import { useSecret } from './secret.tsx'

/** What linking and revoking both ask for, since both change the DID. `reason` says why that takes the phrase. */
export function useDeviceChange(reason: string) {
  const { manager, identity, changed } = useCurrent()
  const { secret, field } = useSecret(reason)
  const endpoint = useEndpoint(manager, identity.method)
  return {
    async make(change: (secret?: RecoverySecret) => Promise<void>): Promise<void> {
      await endpoint.save()
      await change(secret).finally(changed)
    },
    fields: (
      <>
        {identity.method === 'btcr2' && (
          <Notice tone="neutral">
            This takes a Bitcoin transaction. It costs a fee, and counts after about an hour.
          </Notice>
        )}
        {endpoint.field}
        {field}
      </>
    ),
  }
}
