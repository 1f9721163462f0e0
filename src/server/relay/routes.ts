import { type Context, Hono } from 'hono'
import { cors } from 'hono/cors'
import { z } from 'zod'
import { parseWith } from '../../core/schema.ts'
import { deliverySchema } from '../../protocols/relay/messages.ts'
import { AS_FOREIGN_FILE, bearerToken, readJson } from '../http.ts'
import { answerWithRefusal } from '../quota.ts'
import type { Caller, Relay } from './relay.ts'

const MAILBOX = '/relay/:mailbox'
const INVITATION = `${MAILBOX}/invitations/:slot` as const
const ANSWER_BYTES = 4096
/** For the names and quotes of a delivery. */
const ENVELOPE_BYTES = 1024

const answerSchema = z.object({ request: z.string().min(1) })

function callerOf(context: Context, body?: unknown): Caller {
  const { mailbox, slot } = context.req.param() as Record<string, string | undefined>
  const path = slot === undefined ? `${mailbox}` : `${mailbox}/invitations/${slot}`
  return { method: context.req.method, path, body, token: bearerToken(context) }
}

/** The routes under `/relay/`, which signatures authorize. Mount them at the path of the public URL. */
export function relayRoutes(relay: Relay): Hono {
  return new Hono()
    .use('/relay/*', cors({ allowHeaders: ['authorization', 'content-type'], maxAge: 86_400 }), (context, next) => {
      context.header('cache-control', 'no-store')
      return next()
    })
    .get(MAILBOX, async (context) => {
      const known = Number(context.req.query('known'))
      return context.json(await relay.read(context.req.param('mailbox'), callerOf(context), known))
    })
    .put(MAILBOX, async (context) => {
      const body = await readJson(context, relay.mailboxBytes + ENVELOPE_BYTES)
      const delivery = parseWith(deliverySchema, body, 'the body')
      return context.json({
        revision: await relay.write(context.req.param('mailbox'), callerOf(context, body), delivery),
      })
    })
    .get(`${MAILBOX}/:file{(?:profile|sessions)}`, async (context) => {
      const token = await relay.readPublic(
        context.req.param('mailbox'),
        context.req.param('file') as 'profile' | 'sessions',
      )
      return context.body(token, 200, { 'content-type': 'application/jwt', ...AS_FOREIGN_FILE })
    })
    .get(INVITATION, async (context) =>
      context.json(await relay.readInvitation(context.req.param('mailbox'), context.req.param('slot'))),
    )
    .put(INVITATION, async (context) => {
      await relay.openInvitation(context.req.param('mailbox'), callerOf(context), context.req.param('slot'))
      return context.json({})
    })
    .post(INVITATION, async (context) => {
      const { request } = parseWith(answerSchema, await readJson(context, ANSWER_BYTES), 'the body')
      await relay.answerInvitation(context.req.param('mailbox'), context.req.param('slot'), request)
      return context.json({})
    })
    .delete(INVITATION, async (context) => {
      await relay.closeInvitation(context.req.param('mailbox'), callerOf(context), context.req.param('slot'))
      return context.json({})
    })
    .onError(answerWithRefusal)
}

/** The operator's route. It checks no credentials: mount it at `/api`, behind the API key. */
export function relayApiRoutes(relay: Relay): Hono {
  return new Hono().delete(MAILBOX, async (context) => {
    await relay.delete(context.req.param('mailbox'))
    return context.body(null, 204)
  })
}
