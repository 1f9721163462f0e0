import { Hono } from 'hono'
import { readBodyAs } from '../api/input.ts'
import { type WebhookEndpoints, webhookRequestSchema } from './endpoints.ts'
import type { Outbox } from './outbox.ts'

/** The operator's routes, under `/api`. */
export function webhookRoutes(webhooks: WebhookEndpoints, outbox: Outbox): Hono {
  return new Hono()
    .get('/webhooks', async (context) => context.json({ items: await webhooks.list() }))
    .post('/webhooks', async (context) =>
      context.json(await webhooks.create(await readBodyAs(context, webhookRequestSchema))),
    )
    .delete('/webhooks/:id', async (context) => {
      await webhooks.delete(context.req.param('id'))
      return context.body(null, 204)
    })
    .post('/webhooks/:id/test', async (context) => context.json(await outbox.sendTest(context.req.param('id'))))
    .get('/webhooks/:id/deliveries', async (context) =>
      context.json({ items: await outbox.pending(context.req.param('id')) }),
    )
}
