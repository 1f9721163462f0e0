import { Hono } from 'hono'
import type { Issuer } from '../../issuer/issuer.ts'
import { readJson, readQuery } from '../http.ts'

/** The operator's lists and decisions, under `/api`. The Issuer checks the queries and bodies itself. */
export function issuanceApiRoutes(issuer: Issuer): Hono {
  return new Hono()
    .get('/offers', async (context) => context.json(await issuer.offers(readQuery(context))))
    .get('/deferred', async (context) => context.json(await issuer.deferredRequests(readQuery(context))))
    .post('/deferred/:id/approve', async (context) =>
      context.json(await issuer.approve(context.req.param('id'), (await readJson(context)) as object)),
    )
    .post('/deferred/:id/reject', async (context) =>
      context.json(await issuer.reject(context.req.param('id'), (await readJson(context)) as { reason: string })),
    )
}
