import type { HttpBindings } from '@hono/node-server'
import type { MiddlewareHandler } from 'hono'
import type { Logger } from 'pino'
import { loggable } from '../log.ts'
import { matchedEndpoints } from './endpoints.ts'
import type { Metrics } from './metrics.ts'
import type { Address, TrustedProxies } from './proxies.ts'

/** What the gate knows of a request. */
export interface Visit {
  id: string
  endpoints: string[]
  /** Absent where the server asks itself. */
  client?: Address
  apiKeyId?: string
}

declare module 'hono' {
  interface ContextVariableMap {
    visit: Visit
  }
}

const REQUEST_ID = /^[\w.:=-]{8,128}$/

interface Observers {
  base: string
  proxies: TrustedProxies
  logger: Logger
  metrics: Metrics
}

/** Names each request, then logs and counts it. Neither gets its path, query, body or client address. */
export function observe({ base, proxies, logger, metrics }: Observers): MiddlewareHandler {
  return async (context, next) => {
    const start = performance.now()
    const socket = (context.env as Partial<HttpBindings> | undefined)?.incoming?.socket
    const origin = socket && proxies.trace(socket.remoteAddress ?? '', context.req.header('x-forwarded-for'))
    const given = origin?.isProxied ? context.req.header('x-request-id') : undefined
    const id = given && REQUEST_ID.test(given) ? given : crypto.randomUUID()
    const visit: Visit = { id, endpoints: matchedEndpoints(context, base), client: origin?.client }
    context.set('visit', visit)
    context.header('x-request-id', id)
    context.header('x-content-type-options', 'nosniff')
    await next()

    const { status } = context.res
    const milliseconds = performance.now() - start
    const [endpoint = 'ALL unmatched'] = visit.endpoints
    if (socket) metrics.observe(endpoint, status, milliseconds / 1000)
    if (status === 503 && !context.res.headers.has('retry-after')) context.header('retry-after', '1')
    if (status < 500 && !logger.isLevelEnabled('info')) return
    const [, route] = endpoint.split(' ')
    const entry = { requestId: id, method: context.req.method, route, status, ms: Math.round(milliseconds) }
    if (status < 500) logger.info({ ...entry, apiKeyId: visit.apiKeyId }, 'request')
    else logger.error({ ...entry, error: context.error && loggable(context.error) }, 'request failed')
  }
}
