import { Hono } from 'hono'
import { LIMITS } from '../../core/limits.ts'
import { readJson } from '../http.ts'
import type { Services } from '../services.ts'
import { auditQuerySchema } from './audit.ts'
import { readBodyAs, readQueryAs } from './input.ts'
import { inspect, inspectionRequestSchema } from './inspect.ts'
import { openApiDocument } from './openapi.ts'
import { trustSchema } from './trusted-issuers.ts'

/** Room for a logo and a background as `data:` URLs. */
const TYPE_BYTES = 256 * 1024

/** Credential types, trusted issuers, the audit trail, the inspector and the OpenAPI document, under `/api`. */
export function managementRoutes(services: Services): Hono {
  const { types, trust, activity } = services
  let description: object | undefined
  return new Hono()
    .get('/openapi.json', (context) => {
      description ??= openApiDocument(services.url)
      return context.json(description)
    })
    .get('/credential-types', async (context) => context.json({ items: await types.list() }))
    .put('/credential-types/:name', async (context) => {
      const onlyIfNew = context.req.header('if-none-match') === '*'
      return context.json(await types.put(context.req.param('name'), await readJson(context, TYPE_BYTES), onlyIfNew))
    })
    .delete('/credential-types/:name', async (context) => {
      await types.delete(context.req.param('name'))
      return context.body(null, 204)
    })
    .get('/trusted-issuers', async (context) => context.json({ items: await trust.list() }))
    .post('/trusted-issuers', async (context) => context.json(await trust.add(await readBodyAs(context, trustSchema))))
    .delete('/trusted-issuers/:id', async (context) => {
      await trust.delete(context.req.param('id'))
      return context.body(null, 204)
    })
    .get('/audit', async (context) => context.json(await activity.audit.list(readQueryAs(context, auditQuerySchema))))
    .post('/inspect', async (context) =>
      context.json(await inspect(await readBodyAs(context, inspectionRequestSchema, LIMITS.jsonBytes), services)),
    )
}
