import { Hono } from 'hono'
import type { Logger } from 'pino'
import { AutonymError, quote } from '../../core/errors.ts'
import { auditing } from '../api/audited.ts'
import { basePathOf, readJson, SMALL_BODY_BYTES } from '../http.ts'
import type { Services } from '../services.ts'
import { ApiKeys } from './api-keys.ts'
import { authorize } from './authorize.ts'
import { endpointsOf } from './endpoints.ts'
import { idempotency } from './idempotency.ts'
import { METRICS_TYPE, Metrics } from './metrics.ts'
import { TrustedProxies } from './proxies.ts'
import { limitedAs, rateLimiter } from './rate-limit.ts'
import type { Readiness } from './readiness.ts'
import { Router } from './router.ts'
import { observe } from './visit.ts'

export interface GateOptions {
  /** The key with every scope. */
  apiKey: string
  logger: Logger
  readiness: Readiness
}

/**
 * What every request passes first, and the routes that run the server. A route added to this app is logged and
 * counted; under `/api` it needs the scope `admin` until scopes.ts says otherwise, and elsewhere it is rate-limited.
 */
export function gatedApp({ url, config, store, activity }: Services, { apiKey, logger, readiness }: GateOptions): Hono {
  const base = basePathOf(url)
  const api = `${base}/api`
  const metrics = new Metrics()
  const keys = new ApiKeys(store, apiKey)
  const limit = rateLimiter(config.rateLimit, url, store)
  const app = new Hono({ strict: false, router: new Router() })
  app.use(observe({ base, proxies: new TrustedProxies(config.trustedProxies), logger, metrics }))

  // A load balancer asks at the root, and is never told to wait.
  for (const prefix of new Set(['', base])) {
    app.get(`${prefix}/healthz`, (context) => context.json({ status: 'ok' }))
    app.get(`${prefix}/readyz`, async (context) => {
      const status = await readiness.status()
      return context.json({ status }, status === 'ok' ? 200 : 503, { 'cache-control': 'no-store' })
    })
  }

  app.use(`${api}/*`, authorize(keys, limit), idempotency(store))
  app.use(async (context, next) => (context.get('visit').apiKeyId ? undefined : await limit(context)) ?? next())
  app.route(api, auditing(activity.audit))
  app.get(`${api}/metrics`, async (context) =>
    context.body(metrics.render(await readiness.isDatabaseUp()), 200, { 'content-type': METRICS_TYPE }),
  )
  return app.route(`${api}/api-keys`, apiKeyRoutes(keys))
}

function apiKeyRoutes(keys: ApiKeys): Hono {
  return new Hono()
    .get('/', async (context) => context.json({ keys: await keys.list() }))
    .post('/', async (context) => context.json(await keys.create(await readJson(context, SMALL_BODY_BYTES))))
    .post('/:id/rotate', async (context) =>
      context.json(await keys.rotate(context.req.param('id'), await readJson(context, SMALL_BODY_BYTES))),
    )
    .post('/:id/revoke', async (context) => {
      await keys.revoke(context.req.param('id'))
      return context.json({ id: context.req.param('id'), revoked: true })
    })
}

/** A limit on a misspelt route would otherwise protect nothing, without a word. */
export function checkLimitedRoutes(app: Hono, { url, config: { rateLimit } }: Services): void {
  const limited = new Set(endpointsOf(app, basePathOf(url)).map(limitedAs))
  const known = [...limited].filter((one) => !/^\w+ \/(api\/|healthz$|readyz$)/.test(one))
  const unknown = Object.keys(rateLimit ? rateLimit.routes : {}).find((route) => !known.includes(route))
  if (unknown === undefined) return
  const message = `rateLimit.routes: ${quote(unknown)} must be one of ${known.join(', ')}`
  throw new AutonymError('INVALID_CONFIGURATION', message)
}
