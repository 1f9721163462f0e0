import type { OfferInfo } from '../../src/issuer/offers.ts'
import type { DemoSetup } from '../../src/server/demo/setup.ts'
import type { RequestResult } from '../../src/verifier/verifier.ts'
import { answerOf, send } from '../components/http.ts'

export interface Link {
  id: string
  uri: string
}

async function call<T>(path: string, body?: object): Promise<T> {
  const request = body && {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  }
  return answerOf(await send(`./demo/${path}`, request))
}

export const api = {
  setup: () => call<DemoSetup>('setup'),
  createOffer: (format: string, claims: Record<string, string>) => call<Link>('offers', { format, claims }),
  offer: (id: string) => call<OfferInfo>(`offers/${id}`),
  revoke: (id: string) => call<OfferInfo>(`offers/${id}/revoke`, {}),
  createRequest: (format: string, claims: readonly string[]) => call<Link>('requests', { format, claims }),
  result: (id: string) => call<RequestResult>(`requests/${id}`),
}
