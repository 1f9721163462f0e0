import { Hono } from 'hono'
import { wellKnownUrl } from '../../core/fetch/well-known.ts'
import { basePathOf, openToWallets } from '../http.ts'
import type { Services } from '../services.ts'

/** Publishes the server's keys: as its did:web document, and as JWT VC issuer metadata. */
export function identityRoutes({ url, identity }: Services): Hono {
  const app = new Hono()
  const documentPath = `${basePathOf(url) || '/.well-known'}/did.json`
  const metadataPath = new URL(wellKnownUrl(url, 'jwt-vc-issuer')).pathname

  app.get(documentPath, openToWallets, async (context, next) => {
    const document = await identity.webDocument()
    return document ? context.json(document) : next()
  })
  app.get(metadataPath, openToWallets, async (context) => {
    const keys = (await identity.publishedKeys()).map(({ publicJwk, kid, alg }) => ({
      ...publicJwk,
      kid,
      alg,
      use: 'sig',
    }))
    return context.json({ issuer: url, jwks: { keys } })
  })
  return app
}
