import { type Context, Hono } from 'hono'
import type { Issuer } from '../../issuer/issuer.ts'
import { parseParameters } from '../../protocols/parameters.ts'
import { readJson } from '../http.ts'

const queryOf = (context: Context): object => parseParameters(new URL(context.req.url).searchParams)

/** The operator's lists and decisions, under `/api`. The Issuer checks the queries and bodies itself. */
export function issuanceApiRoutes(issuer: Issuer): Hono {
  return new Hono()
    .get('/offers', async (context) => context.json(await issuer.offers(queryOf(context))))
    .get('/deferred', async (context) => context.json(await issuer.deferredRequests(queryOf(context))))
    .post('/deferred/:id/approve', async (context) =>
      context.json(await issuer.approve(context.req.param('id'), (await readJson(context)) as object)),
    )
    .post('/deferred/:id/reject', async (context) =>
      context.json(await issuer.reject(context.req.param('id'), (await readJson(context)) as { reason: string })),
    )
}
