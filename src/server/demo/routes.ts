import { type Context, Hono, type MiddlewareHandler } from 'hono'
import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { hashSecret } from '../../core/secrets.ts'
import { queryFor } from '../../credentials/query/build.ts'
import { expiresIn, type Store } from '../../storage/store.ts'
import { readBodyAs } from '../api/input.ts'
import { pageRoutes } from '../pages.ts'
import type { Services } from '../services.ts'
import { DEMO_TYPE } from './credential-type.ts'
import { DEMO_CLAIMS, demoSetup } from './setup.ts'

const COLLECTION = 'demo'
const BODY_BYTES = 2048
const REMEMBERED_SECONDS = 24 * 3600
const CREATIONS_PER_MINUTE = 120

const format = z.string().max(50).optional()
const claimName = z.enum(DEMO_CLAIMS.map(({ name }) => name))
const offerSchema = z.strictObject({ format, claims: z.partialRecord(claimName, z.string().min(1).max(100)) })
const requestSchema = z.strictObject({ format, claims: z.array(claimName).min(1).max(DEMO_CLAIMS.length) })

type Kind = 'offer' | 'request'

/** The demo page and its routes. Anyone may call them, so they reach only what was made through them. */
export function demoRoutes({ issuer, verifier, identity, store }: Services): Hono {
  const app = new Hono()
  const keyOf = (kind: Kind, id: string): string => `${kind}:${hashSecret(id)}`

  async function remember(kind: Kind, { id, uri }: { id: string; uri: string }): Promise<{ id: string; uri: string }> {
    await store.put(COLLECTION, keyOf(kind, id), true, expiresIn(REMEMBERED_SECONDS))
    return { id, uri }
  }

  async function ownId(kind: Kind, context: Context): Promise<string> {
    const id = context.req.param('id') ?? ''
    if (await store.get(COLLECTION, keyOf(kind, id))) return id
    throw new AutonymError('NOT_FOUND', `the demo has made no ${kind} with this id`)
  }

  app.route('/', pageRoutes('demo'))
  app.use('/demo/*', (context, next) => {
    context.header('cache-control', 'no-store')
    return next()
  })
  app.get('/demo/setup', async (context) => context.json(await demoSetup(issuer)))

  app.post('/demo/offers', limitCreations(store), async (context) => {
    const offer = await issuer.createOffer({ ...(await readBodyAs(context, offerSchema, BODY_BYTES)), type: DEMO_TYPE })
    return context.json(await remember('offer', offer))
  })
  app.get('/demo/offers/:id', async (context) => context.json(await issuer.offer(await ownId('offer', context))))
  app.post('/demo/offers/:id/revoke', async (context) =>
    context.json(await issuer.revoke(await ownId('offer', context))),
  )

  app.post('/demo/requests', limitCreations(store), async (context) => {
    const { format, claims } = await readBodyAs(context, requestSchema, BODY_BYTES)
    const request = await verifier.createRequest({
      dcql_query: queryFor({ type: DEMO_TYPE, format, claims: [...new Set(claims)] }),
      // The issuers that the operator trusts are no business of a stranger's request.
      trustedIssuers: [...(await identity.dids())],
    })
    return context.json(await remember('request', request))
  })
  app.get('/demo/requests/:id', async (context) => context.json(await verifier.result(await ownId('request', context))))
  return app
}

/** Each creation writes to the database, so strangers share one allowance. */
function limitCreations(store: Store): MiddlewareHandler {
  return async (context, next) => {
    const minute = `minute:${Math.floor(Date.now() / 60_000)}`
    const count = await store.update<number>(COLLECTION, minute, (before = 0) => before + 1, expiresIn(60))
    if (count !== undefined && count <= CREATIONS_PER_MINUTE) return next()
    const error = new AutonymError('LIMIT_EXCEEDED', 'the demo is busy; try again in a minute')
    return context.json({ error }, 429, { 'retry-after': '60' })
  }
}
