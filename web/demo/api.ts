import type { Problem } from '../../src/core/errors.ts'
import type { OfferInfo } from '../../src/issuer/offers.ts'
import type { DemoSetup } from '../../src/server/demo/setup.ts'
import type { RequestResult } from '../../src/verifier/verifier.ts'

export interface Link {
  id: string
  uri: string
}

const TIMEOUT_MILLISECONDS = 15_000

async function call<T>(path: string, body?: object): Promise<T> {
  const response = await fetch(`./demo/${path}`, {
    signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS),
    ...(body && { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) }),
  }).catch((cause: unknown) => {
    throw new Error('the server could not be reached', { cause })
  })
  if (response.ok) return response.json()
  const { error }: { error?: Problem } = await response.json().catch(() => ({}))
  throw new Error(error?.message ?? `the server answered ${response.status}`)
}

export const api = {
  setup: () => call<DemoSetup>('setup'),
  createOffer: (format: string, claims: Record<string, string>) => call<Link>('offers', { format, claims }),
  offer: (id: string) => call<OfferInfo>(`offers/${id}`),
  revoke: (id: string) => call<OfferInfo>(`offers/${id}/revoke`, {}),
  createRequest: (format: string, claims: readonly string[]) => call<Link>('requests', { format, claims }),
  result: (id: string) => call<RequestResult>(`requests/${id}`),
}
