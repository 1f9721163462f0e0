import { useState } from 'preact/hooks'
import type { IdentityManager, IdentityMethod } from '../../../src/wallet/index.ts'
import { Input } from './form.tsx'

const ENDPOINTS = {
  ipid: {
    setting: 'kuboUrl',
    label: 'Address of your IPFS node',
    hint: 'The RPC interface of Kubo, such as http://127.0.0.1:5001',
  },
  btcr2: { setting: 'esplora', label: 'Address of an Esplora server', hint: 'The wallet reads Bitcoin through it.' },
} as const

/** The node through which this device reaches a DID that has no host. It does not come along to a linked device. */
export function useEndpoint(manager: IdentityManager, method: IdentityMethod) {
  const [endpoints, setEndpoints] = useState(manager.settings.endpoints)
  const endpoint = method === 'ipid' || method === 'btcr2' ? ENDPOINTS[method] : undefined
  return {
    save: () => manager.changeSettings({ endpoints }),
    field: endpoint && (
      <Input
        label={endpoint.label}
        hint={endpoint.hint}
        type="url"
        value={endpoints[endpoint.setting] ?? ''}
        onInput={(url) => setEndpoints({ ...endpoints, [endpoint.setting]: url || undefined })}
      />
    ),
  }
}
