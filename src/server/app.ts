import { Hono } from 'hono'
import type { Logger } from 'pino'
import { AutonymError } from '../core/errors.ts'
import { isLoopbackUrl } from '../core/fetch/addresses.ts'
import { demoRoutes } from './demo/routes.ts'
import { didHostingRoutes } from './dids/hosting.ts'
import { didResolutionRoutes } from './dids/resolution.ts'
import { answerWithProblem, basePathOf } from './http.ts'
import { logRequests } from './log.ts'
import { relayRoutes } from './relay/routes.ts'
import { apiRoutes } from './routes/api.ts'
import { certificateRoutes } from './routes/certificates.ts'
import { identityRoutes } from './routes/identity.ts'
import { issuerRoutes } from './routes/issuer.ts'
import { verifierRoutes } from './routes/verifier.ts'
import type { Services } from './services.ts'

/** Every route lies under the path of the public URL, except metadata, whose place the standards fix. */
export function createApp(services: Services, apiKey: string, logger: Logger): Hono {
  const base = basePathOf(services.url)
  const app = new Hono({ strict: false })
  app.use(logRequests(logger))
  app.use((context, next) => {
    context.header('x-content-type-options', 'nosniff')
    return next()
  })

  for (const path of new Set(['/healthz', `${base}/healthz`]))
    app.get(path, (context) => context.json({ status: 'ok' }))
  app.route('/', identityRoutes(services))
  app.route('/', certificateRoutes(services))
  app.route('/', issuerRoutes(services.issuer))
  app.route('/', verifierRoutes(services.verifier))
  const allowLoopback = isLoopbackUrl(services.url) && services.config.allowLocal !== false
  app.route(base || '/', didResolutionRoutes({ resolver: services.resolver, allowLoopback }))
  app.route(base || '/', didHostingRoutes(services.didHost))
  app.route(base || '/', relayRoutes(services.relay))
  app.route(`${base}/api`, apiRoutes(services, apiKey))
  if (services.config.demo) app.route(base || '/', demoRoutes(services))

  app.notFound((context) => answerWithProblem(new AutonymError('NOT_FOUND', 'there is no such route'), context))
  return app.onError(answerWithProblem)
}
