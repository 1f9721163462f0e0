import { getRequestListener } from '@hono/node-server'
import { Hono } from 'hono'
import { bearerAuth } from 'hono/bearer-auth'
import { Resolver } from '../../../src/did/resolver.ts'
import { DidHost } from '../../../src/server/dids/host.ts'
import { didHostingApiRoutes, didHostingRoutes } from '../../../src/server/dids/hosting.ts'
import { didResolutionRoutes } from '../../../src/server/dids/resolution.ts'
import { MemoryStore } from '../../../src/storage/memory.ts'
import { listen } from '../../support/http.js'

export const API_KEY = 'test-api-key'

/** The DID routes alone, on loopback. */
export async function startDidServer({ quota, ...resolverOptions } = {}) {
  const app = new Hono()
  const server = await listen(getRequestListener(app.fetch, { overrideGlobalObjects: false }))
  const answerLocally = async (url, method) => {
    if (url.origin !== server.url || method !== 'GET') return undefined
    const response = await app.request(url)
    return { status: response.status, headers: {}, body: new Uint8Array(await response.arrayBuffer()) }
  }
  const resolver = new Resolver({ answerLocally, ...resolverOptions })
  const host = new DidHost({ store: new MemoryStore(), url: server.url, quota, resolver })
  app.use('/api/*', bearerAuth({ token: API_KEY }))
  app
    .route('/api', didHostingApiRoutes(host))
    .route('/', didHostingRoutes(host))
    .route('/', didResolutionRoutes({ resolver }))
  return server
}
