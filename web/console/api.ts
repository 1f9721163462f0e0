import type { CredentialTypeOptions } from '../../src/issuer/credential-types.ts'
import type { CreatedOffer, DeferredRequest, OfferInfo, OfferRequest, Page } from '../../src/issuer/index.ts'
import type { ListedType } from '../../src/server/api/credential-types.ts'
import type { ServerEvent } from '../../src/server/api/events.ts'
import type { Inspection } from '../../src/server/api/inspect.ts'
import type { TrustedIssuer } from '../../src/server/api/trusted-issuers.ts'
import type { PublishedKey } from '../../src/server/identity.ts'
import type { ClientCredentials, ClientRequest, ListedClient } from '../../src/server/oidc/client-metadata.ts'
import type { Endpoint, Webhook } from '../../src/server/webhooks/endpoints.ts'
import type { PendingDelivery } from '../../src/server/webhooks/outbox.ts'
import type { Attempt } from '../../src/server/webhooks/send.ts'
import type { CreatedRequest, RequestResult } from '../../src/verifier/index.ts'
import { call } from './session.ts'

export interface Identity {
  did: string
  keys: PublishedKey[]
}

type Filters = Record<string, string | undefined>

const PAGE_SIZE = '20'
const part = encodeURIComponent

const listOf = async <T>(path: string): Promise<T[]> => (await call<Page<T>>('GET', path)).items

function pageOf<T>(path: string, filters: Filters): Promise<Page<T>> {
  const query = new URLSearchParams({ limit: PAGE_SIZE })
  for (const [name, value] of Object.entries(filters)) if (value) query.set(name, value)
  return call('GET', `${path}?${query}`)
}

/** The console has no routes of its own: it calls what any program may. */
export const api = {
  types: () => listOf<ListedType>('credential-types'),
  saveType: (name: string, definition: CredentialTypeOptions, isNew: boolean) =>
    call<ListedType>('PUT', `credential-types/${part(name)}`, definition, isNew ? { 'if-none-match': '*' } : {}),
  deleteType: (name: string) => call<void>('DELETE', `credential-types/${part(name)}`),

  createOffer: (offer: OfferRequest) => call<CreatedOffer>('POST', 'offers', offer),
  offers: (filters: Filters) => pageOf<OfferInfo>('offers', filters),
  offer: (id: string) => call<OfferInfo>('GET', `offers/${part(id)}`),
  changeOffer: (id: string, action: 'revoke' | 'suspend' | 'reinstate') =>
    call<OfferInfo>('POST', `offers/${part(id)}/${action}`),

  deferred: (filters: Filters) => pageOf<DeferredRequest>('deferred', { status: 'pending', ...filters }),
  approve: (id: string) => call<DeferredRequest>('POST', `deferred/${part(id)}/approve`),
  reject: (id: string, reason: string) => call<DeferredRequest>('POST', `deferred/${part(id)}/reject`, { reason }),

  createRequest: (request: object) => call<CreatedRequest>('POST', 'requests', request),
  result: (id: string) => call<RequestResult>('GET', `requests/${part(id)}`),

  trustedIssuers: () => listOf<TrustedIssuer>('trusted-issuers'),
  trust: (id: string, name?: string) => call<TrustedIssuer>('POST', 'trusted-issuers', { id, name }),
  distrust: (id: string) => call<void>('DELETE', `trusted-issuers/${part(id)}`),

  clients: async () => (await call<{ clients: ListedClient[] }>('GET', 'clients')).clients,
  loginIssuer: async (): Promise<string> => (await (await fetch('../.well-known/openid-configuration')).json()).issuer,
  createClient: (client: ClientRequest) => call<ClientCredentials>('POST', 'clients', client),
  renewSecret: (id: string) => call<ClientCredentials>('POST', `clients/${part(id)}/secret`),
  deleteClient: (id: string) => call<void>('DELETE', `clients/${part(id)}`),

  identity: () => call<Identity>('GET', 'identity'),
  rotate: (retire: boolean) => call<Identity>('POST', 'identity/rotate', { retire }),

  webhooks: () => listOf<Webhook>('webhooks'),
  createWebhook: (url: string, events: string[]) => call<Endpoint>('POST', 'webhooks', { url, events }),
  testWebhook: (id: string) => call<Attempt>('POST', `webhooks/${part(id)}/test`),
  deliveries: (id: string) => listOf<PendingDelivery>(`webhooks/${part(id)}/deliveries`),
  deleteWebhook: (id: string) => call<void>('DELETE', `webhooks/${part(id)}`),

  audit: (filters: Filters) => pageOf<ServerEvent>('audit', filters),
  inspect: (input: string) => call<Inspection>('POST', 'inspect', { input }),
}
