import { z } from 'zod'
import { approvalSchema, deferredQuerySchema, rejectionSchema } from '../../issuer/deferrals.ts'
import { offerQuerySchema } from '../../issuer/offers.ts'
import { offerRequestSchema } from '../../issuer/options.ts'
import { browserResponseSchema, redemptionSchema, requestOptionsSchema } from '../../verifier/options.ts'
import * as apiKeys from '../gate/api-keys.ts'
import { clientCredentialsSchema, clientListSchema, clientRequestSchema } from '../oidc/client-metadata.ts'
import { createdWebhookSchema, webhookRequestSchema, webhookSchema } from '../webhooks/endpoints.ts'
import { pendingDeliverySchema } from '../webhooks/outbox.ts'
import { attemptSchema } from '../webhooks/send.ts'
import * as answers from './answers.ts'
import { auditQuerySchema } from './audit.ts'
import { listedTypeSchema, typeDefinitionSchema } from './credential-types.ts'
import { serverEventSchema } from './events.ts'
import { rotationSchema } from './identity.ts'
import { inspectionRequestSchema } from './inspect.ts'
import { trustedIssuerSchema, trustSchema } from './trusted-issuers.ts'

export interface Operation {
  /** The method, and the path under `/api` as it is routed. */
  route: `${'GET' | 'POST' | 'PUT' | 'DELETE'} /${string}`
  summary: string
  /** This and `body` are the very schemas that check the call. */
  query?: z.ZodObject
  body?: z.ZodType
  /** Absent for status 204. */
  answer?: z.ZodType
  /** Of the answer. Default: JSON. */
  mediaType?: string
  /** The type of the audit entry that success leaves. Those of `offer.` are announced by the Issuer. */
  audit?: string
  /** The member of the answer that names what was changed. Default: the parameter in the path. */
  target?: string
}

const { offer, deferredRequest, requestResult, listOf, pageOf } = answers

/** Every route under `/api`, by tag and operation id. */
export const OPERATIONS: Record<string, Record<string, Operation>> = {
  Offers: {
    createOffer: {
      route: 'POST /offers',
      summary: 'Offer a credential',
      body: offerRequestSchema,
      answer: answers.createdOffer,
    },
    listOffers: {
      route: 'GET /offers',
      summary: 'List and search offers',
      query: offerQuerySchema,
      answer: pageOf(offer),
    },
    getOffer: { route: 'GET /offers/:id', summary: 'Read an offer', answer: offer },
    revokeOffer: {
      route: 'POST /offers/:id/revoke',
      summary: 'Revoke what was issued, or withdraw the offer',
      answer: offer,
      audit: 'offer.revoked',
    },
    suspendOffer: {
      route: 'POST /offers/:id/suspend',
      summary: 'Suspend what was issued',
      answer: offer,
      audit: 'offer.suspended',
    },
    reinstateOffer: {
      route: 'POST /offers/:id/reinstate',
      summary: 'End a suspension',
      answer: offer,
      audit: 'offer.reinstated',
    },
  },
  'Deferred requests': {
    listDeferred: {
      route: 'GET /deferred',
      summary: 'List requests that wait for approval',
      query: deferredQuerySchema,
      answer: pageOf(deferredRequest),
    },
    approveDeferred: {
      route: 'POST /deferred/:id/approve',
      summary: 'Let the wallet collect its credential',
      body: approvalSchema,
      answer: deferredRequest,
      audit: 'offer.approved',
    },
    rejectDeferred: {
      route: 'POST /deferred/:id/reject',
      summary: 'Refuse the credential',
      body: rejectionSchema,
      answer: deferredRequest,
      audit: 'offer.rejected',
    },
  },
  Requests: {
    createRequest: {
      route: 'POST /requests',
      summary: 'Ask a wallet for credentials',
      body: requestOptionsSchema,
      answer: answers.createdRequest,
    },
    getRequest: { route: 'GET /requests/:id', summary: 'Read the result', answer: requestResult },
    redeemRequest: {
      route: 'POST /requests/:id/redeem',
      summary: 'End a same-device request with its response code',
      body: redemptionSchema,
      answer: requestResult,
    },
    respondToRequest: {
      route: 'POST /requests/:id/response',
      summary: 'Hand in an answer from the Digital Credentials API',
      body: browserResponseSchema,
      answer: requestResult,
    },
  },
  'Credential types': {
    listTypes: { route: 'GET /credential-types', summary: 'List credential types', answer: listOf(listedTypeSchema) },
    putType: {
      route: 'PUT /credential-types/:name',
      summary: 'Create or replace a type; with "If-None-Match: *", only create',
      body: typeDefinitionSchema,
      answer: listedTypeSchema,
      audit: 'type.saved',
    },
    deleteType: { route: 'DELETE /credential-types/:name', summary: 'Delete a type', audit: 'type.deleted' },
  },
  'Trusted issuers': {
    listTrustedIssuers: {
      route: 'GET /trusted-issuers',
      summary: 'List trusted issuers',
      answer: listOf(trustedIssuerSchema),
    },
    trustIssuer: {
      route: 'POST /trusted-issuers',
      summary: 'Trust an issuer',
      body: trustSchema,
      answer: trustedIssuerSchema,
      audit: 'trust.added',
      target: 'id',
    },
    distrustIssuer: {
      route: 'DELETE /trusted-issuers/:id',
      summary: 'Stop trusting an issuer',
      audit: 'trust.removed',
    },
  },
  Clients: {
    listClients: { route: 'GET /clients', summary: 'List OpenID Connect clients', answer: clientListSchema },
    createClient: {
      route: 'POST /clients',
      summary: 'Register a client, and get its secret once',
      body: clientRequestSchema,
      answer: clientCredentialsSchema,
      audit: 'client.created',
      target: 'client_id',
    },
    replaceClientSecret: {
      route: 'POST /clients/:id/secret',
      summary: "Replace a client's secret",
      answer: clientCredentialsSchema,
      audit: 'client.renewed',
    },
    deleteClient: { route: 'DELETE /clients/:id', summary: 'Delete a client', audit: 'client.deleted' },
  },
  'API keys': {
    listApiKeys: {
      route: 'GET /api-keys',
      summary: 'List API keys',
      answer: z.object({ keys: z.array(answers.apiKey) }),
    },
    createApiKey: {
      route: 'POST /api-keys',
      summary: 'Make an API key, and get it once',
      body: apiKeys.creationSchema,
      answer: answers.newApiKey,
      audit: 'api_key.created',
      target: 'id',
    },
    rotateApiKey: {
      route: 'POST /api-keys/:id/rotate',
      summary: 'Replace an API key',
      body: apiKeys.rotationSchema,
      answer: answers.newApiKey,
      audit: 'api_key.rotated',
    },
    revokeApiKey: {
      route: 'POST /api-keys/:id/revoke',
      summary: 'Revoke an API key',
      answer: z.object({ id: z.string(), revoked: z.literal(true) }),
      audit: 'api_key.revoked',
    },
  },
  Identity: {
    getIdentity: { route: 'GET /identity', summary: "Read the server's DID and keys", answer: answers.identity },
    rotateKey: {
      route: 'POST /identity/rotate',
      summary: 'Sign with a new key from now on',
      body: rotationSchema,
      answer: answers.identity,
      audit: 'identity.rotated',
      target: 'did',
    },
  },
  'Hosted DIDs': {
    putDidDocument: {
      route: 'PUT /dids/:name/did.json',
      summary: 'Host a did:web document; with "If-None-Match: *", only a new one',
      body: z.looseObject({ id: z.string() }),
      audit: 'did.saved',
    },
    deleteDidDocument: { route: 'DELETE /dids/:name/did.json', summary: 'Take a did:web down', audit: 'did.deleted' },
    closeDidLog: { route: 'DELETE /dids/:name/did.jsonl', summary: 'Take a did:webvh down', audit: 'did.deleted' },
  },
  Webhooks: {
    listWebhooks: { route: 'GET /webhooks', summary: 'List webhooks', answer: listOf(webhookSchema) },
    createWebhook: {
      route: 'POST /webhooks',
      summary: 'Add a webhook, and get its secret once',
      body: webhookRequestSchema,
      answer: createdWebhookSchema,
      audit: 'webhook.created',
      target: 'id',
    },
    deleteWebhook: { route: 'DELETE /webhooks/:id', summary: 'Delete a webhook', audit: 'webhook.deleted' },
    testWebhook: { route: 'POST /webhooks/:id/test', summary: 'Send one test event now', answer: attemptSchema },
    listDeliveries: {
      route: 'GET /webhooks/:id/deliveries',
      summary: 'List the next 100 deliveries that wait',
      answer: listOf(pendingDeliverySchema),
    },
  },
  Tools: {
    getOpenApi: {
      route: 'GET /openapi.json',
      summary: 'Read the OpenAPI document',
      answer: z.looseObject({ openapi: z.string() }),
    },
    getMetrics: {
      route: 'GET /metrics',
      summary: 'Read the metrics, for Prometheus',
      answer: z.string(),
      mediaType: 'text/plain',
    },
    deleteMailbox: {
      route: 'DELETE /relay/:mailbox',
      summary: 'Delete a mailbox of the relay',
      audit: 'mailbox.deleted',
    },
    listAudit: {
      route: 'GET /audit',
      summary: 'Read the audit trail',
      query: auditQuerySchema,
      answer: pageOf(serverEventSchema),
    },
    inspect: {
      route: 'POST /inspect',
      summary: 'Explain a credential, a token, a link or a DID',
      body: inspectionRequestSchema,
      answer: answers.inspection,
    },
  },
}

export function methodAndPath({ route }: Operation): [method: string, path: string] {
  return route.split(' ') as [string, string]
}
