import { useState } from 'preact/hooks'
import type { IdentityManager, IdentityMethod, ManagedIdentity } from '../../../src/wallet/index.ts'
import { Choices } from '../../components/fields.tsx'
import { useEndpoint } from '../parts/endpoint.tsx'
import { Input } from '../parts/form.tsx'
import { DEFAULT_SERVER } from '../site.ts'

/** What the three screens that add an identity are given. */
export interface AddingProps {
  manager: IdentityManager
  onDone(identity: ManagedIdentity): void
  onBack(): void
}

const METHODS: { value: IdentityMethod; label: string; hint: string }[] = [
  {
    value: 'webvh',
    label: 'On the server (recommended)',
    hint: 'did:webvh. Several devices, free, and the server cannot forge it.',
  },
  { value: 'ipid', label: 'On IPFS', hint: 'did:ipid. No host. You need an IPFS node.' },
  {
    value: 'btcr2',
    label: 'On Bitcoin',
    hint: 'did:btcr2. No host. Each change of devices costs a fee and about an hour.',
  },
  {
    value: 'key',
    label: 'On this device only',
    hint: 'did:key. Needs nothing, but has no sync, and a stolen key cannot be replaced.',
  },
]

/** Where an identity is published. Most people never unfold it. */
export function useWhereabouts(manager: IdentityManager, isUnfolded: boolean) {
  const [method, setMethod] = useState<IdentityMethod>('webvh')
  const [server, setServer] = useState(DEFAULT_SERVER)
  const endpoint = useEndpoint(manager, method)
  return {
    async read(): Promise<{ method: IdentityMethod; server?: string }> {
      await endpoint.save()
      return { method, server: server.trim() || undefined }
    },
    fields: (
      <details open={isUnfolded}>
        <summary>More options</summary>
        <div class="stack">
          <Choices
            legend="Where others look up your keys"
            type="radio"
            options={METHODS}
            chosen={[method]}
            onChange={([chosen]) => setMethod(chosen as IdentityMethod)}
          />
          {endpoint.field}
          {method !== 'key' && (
            <Input
              label="Server"
              type="url"
              value={server}
              onInput={setServer}
              isOptional
              hint="An Autonym server. It passes encrypted data between your devices."
            />
          )}
        </div>
      </details>
    ),
  }
}
