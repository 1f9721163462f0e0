import { Hono } from 'hono'
import { readBodyAs } from '../api/input.ts'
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
    .post('/clients', async (context) =>
      context.json(await clients.register(await readBodyAs(context, clientRequestSchema, BODY_BYTES))),
    )
    .post('/clients/:id/secret', async (context) => context.json(await clients.replaceSecret(context.req.param('id'))))
    .delete('/clients/:id', async (context) => {
      await clients.remove(context.req.param('id'))
      return context.body(null, 204)
    })
}
