import { Hono } from 'hono'
import type { OfferRequest } from '../../issuer/issuer.ts'
import type { RequestOptions } from '../../verifier/verifier.ts'
import { identityApiRoutes } from '../api/identity.ts'
import { managementRoutes } from '../api/routes.ts'
import { didHostingApiRoutes } from '../dids/hosting.ts'
import { readJson } from '../http.ts'
import { issuanceApiRoutes } from '../issuance/api.ts'
import { clientApiRoutes } from '../oidc/api.ts'
import { relayApiRoutes } from '../relay/routes.ts'
import type { Services } from '../services.ts'
import { webhookRoutes } from '../webhooks/routes.ts'
import { requestStepRoutes } from './verifier.ts'

/** The operator's API, under `/api`, behind the gate. The Issuer and the Verifier check the bodies themselves. */
export function apiRoutes(services: Services): Hono {
  const { issuer, verifier, types, activity, didHost, relay } = services
  const app = new Hono()
  app.on('POST', ['/offers', '/deferred/:id/approve'], (_, next) => types.refresh().then(next))

  app.post('/offers', async (context) =>
    context.json(await issuer.createOffer((await readJson(context)) as OfferRequest)),
  )
  app.route('/', issuanceApiRoutes(issuer))
  app.get('/offers/:id', async (context) => context.json(await issuer.offer(context.req.param('id'))))
  for (const action of ['revoke', 'suspend', 'reinstate'] as const) {
    app.post(`/offers/:id/${action}`, async (context) => context.json(await issuer[action](context.req.param('id'))))
  }

  app.post('/requests', async (context) =>
    context.json(await verifier.createRequest((await readJson(context)) as RequestOptions)),
  )
  app.get('/requests/:id', async (context) => context.json(await verifier.result(context.req.param('id'))))
  app.route('/requests', requestStepRoutes(verifier))

  app.route('/', clientApiRoutes(services))
  app.route('/', didHostingApiRoutes(didHost))
  app.route('/', relayApiRoutes(relay))
  app.route('/', identityApiRoutes(services))
  app.route('/', managementRoutes(services))
  app.route('/', webhookRoutes(activity.webhooks, activity.outbox))
  return app
}
