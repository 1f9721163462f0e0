import { Hono } from 'hono'
import { parseWith } from '../../core/schema.ts'
import { readJson } from '../http.ts'
import type { Services } from '../services.ts'
import { clientRequestSchema } from './client-metadata.ts'
import { Clients } from './clients.ts'

/** Room for a logo as a `data:` URL beside every redirect URI. */
const BODY_BYTES = 256 * 1024

/** The clients of the OpenID Provider, under `/api`. */
export function clientApiRoutes(services: Services): Hono {
  const clients = new Clients(services)
  return new Hono()
    .get('/clients', async (context) => context.json({ clients: await clients.list() }))
    .post('/clients', async (context) => {
      const body = await readJson(context, BODY_BYTES)
      return context.json(await clients.register(parseWith(clientRequestSchema, body, 'the body', 'INVALID_ARGUMENT')))
    })
    .post('/clients/:id/secret', async (context) => context.json(await clients.replaceSecret(context.req.param('id'))))
    .delete('/clients/:id', async (context) => {
      await clients.remove(context.req.param('id'))
      return context.body(null, 204)
    })
}
