import { Hono } from 'hono'
import type { Issuer } from '../../issuer/issuer.ts'
import { ISSUER_PATHS } from '../../issuer/metadata.ts'
import { refusingAs } from '../../protocols/errors.ts'
import { ISSUER_METADATA, metadataUrls, SERVER_METADATA } from '../../protocols/openid4vci/metadata.ts'
import {
  answerWithOAuthError,
  basePathOf,
  bearerToken,
  openToWallets,
  readForm,
  readJson,
  SMALL_BODY_BYTES,
} from '../http.ts'

/**
 * The public endpoints of an Issuer. Mount them at the root, whatever the path of its URL: metadata lies above it.
 *
 * @example
 * serve({ fetch: issuerRoutes(issuer).fetch })
 */
export function issuerRoutes(issuer: Issuer): Hono {
  const app = new Hono({ strict: false }).onError(answerWithOAuthError)
  const base = basePathOf(issuer.url)
  const pathsOf = (name: string): string[] => metadataUrls(issuer.url, name).map((url) => new URL(url).pathname)

  for (const path of pathsOf(ISSUER_METADATA)) {
    app.use(path, openToWallets).get(path, async (context) => context.json(await issuer.metadata()))
  }
  for (const path of pathsOf(SERVER_METADATA)) {
    app.use(path, openToWallets).get(path, (context) => context.json(issuer.authorizationServerMetadata()))
  }

  for (const path of Object.values(ISSUER_PATHS)) app.use(`${base}${path}/*`, openToWallets)
  app.post(base + ISSUER_PATHS.token, async (context) => context.json(await issuer.token(await readForm(context))))
  app.post(base + ISSUER_PATHS.nonce, async (context) => context.json(await issuer.nonce()))
  app.post(base + ISSUER_PATHS.credential, async (context) => {
    const body = await refusingAs('invalid_credential_request', () => readJson(context, SMALL_BODY_BYTES))
    return context.json(await issuer.credential(bearerToken(context), body))
  })
  app.get(`${base}${ISSUER_PATHS.status}/:list/:view`, async (context) => {
    const { list = '', view = '' } = context.req.param()
    const { body, contentType, cacheControl } = await issuer.statusList(list, view)
    return context.body(body, 200, { 'content-type': contentType, 'cache-control': cacheControl })
  })
  return app
}
