import type { Hono } from 'hono'
import { AutonymError } from '../core/errors.ts'
import { isLoopbackUrl } from '../core/fetch/addresses.ts'
import { withCurrentTypes } from './api/current-types.ts'
import { demoRoutes } from './demo/routes.ts'
import { didHostingRoutes } from './dids/hosting.ts'
import { didResolutionRoutes } from './dids/resolution.ts'
import { checkLimitedRoutes, type GateOptions, gatedApp } from './gate/gate.ts'
import { answerWithProblem, basePathOf } from './http.ts'
import { oidcRoutes } from './oidc/routes.ts'
import { pageRoutes, walletRoutes } from './pages.ts'
import { relayRoutes } from './relay/routes.ts'
import { apiRoutes } from './routes/api.ts'
import { certificateRoutes } from './routes/certificates.ts'
import { identityRoutes } from './routes/identity.ts'
import { issuerRoutes } from './routes/issuer.ts'
import { verifierRoutes } from './routes/verifier.ts'
import type { Services } from './services.ts'

/** Every route lies under the path of the public URL, except metadata, whose place the standards fix. */
export function createApp(services: Services, gate: GateOptions): Hono {
  const base = basePathOf(services.url)
  const app = gatedApp(services, gate)
  app.route('/', identityRoutes(services))
  app.route('/', certificateRoutes(services))
  app.route('/', withCurrentTypes(services.types, issuerRoutes(services.issuer)))
  app.route('/', verifierRoutes(services.verifier))
  const allowLoopback = isLoopbackUrl(services.url) && services.config.allowLocal !== false
  app.route(base || '/', didResolutionRoutes({ resolver: services.resolver, allowLoopback }))
  app.route(base || '/', didHostingRoutes(services.didHost))
  app.route(base || '/', relayRoutes(services.relay))
  app.route(base || '/', oidcRoutes(services))
  app.route(`${base}/api`, apiRoutes(services))
  app.route(`${base}/wallet`, walletRoutes(services.url))
  app.route(`${base}/console`, pageRoutes('console'))
  if (services.config.demo) app.route(base || '/', demoRoutes(services))
  if (services.config.demo) app.route(`${base}/components`, pageRoutes('components'))

  checkLimitedRoutes(app, services)
  app.notFound((context) => answerWithProblem(new AutonymError('NOT_FOUND', 'there is no such route'), context))
  return app.onError(answerWithProblem)
}
