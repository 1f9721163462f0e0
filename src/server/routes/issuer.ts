import { type Context, Hono } from 'hono'
import { accepts } from 'hono/accepts'
import { Encrypted } from '../../issuer/envelopes.ts'
import type { Issuer } from '../../issuer/issuer.ts'
import { ISSUER_PATHS } from '../../issuer/paths.ts'
import { ProtocolError, refusingAs } from '../../protocols/errors.ts'
import { metadataUrls, SERVER_METADATA } from '../../protocols/oauth/discovery.ts'
import { type IssuerVersion, identifierFor } from '../../protocols/openid4vci/drafts/issuer.ts'
import type { CredentialResponse } from '../../protocols/openid4vci/messages.ts'
import { ISSUER_METADATA } from '../../protocols/openid4vci/metadata.ts'
import {
  answerWithOAuthError,
  basePathOf,
  openToWallets,
  readForm,
  readJson,
  readText,
  SMALL_BODY_BYTES,
} from '../http.ts'
import { authorizationRoutes } from '../issuance/pages.ts'

/** Room for a full batch of key proofs with attestations. */
const REQUEST_BYTES = 16 * SMALL_BODY_BYTES
const JWT = 'application/jwt'

/**
 * The public endpoints of an Issuer. Mount them at the root, whatever the path of its URL: metadata lies above it.
 *
 * @example
 * serve({ fetch: issuerRoutes(issuer).fetch })
 */
export function issuerRoutes(issuer: Issuer): Hono {
  const app = new Hono({ strict: false }).onError(answerWithChallenge)
  for (const version of issuer.versions) {
    addMetadata(app, issuer, version)
    addEndpoints(app, issuer, version)
  }
  app.get(`${basePathOf(issuer.url)}${ISSUER_PATHS.status}/:list/:view`, async (context) => {
    const { list = '', view = '' } = context.req.param()
    const { body, contentType, cacheControl } = await issuer.statusList(list, view)
    return context.body(body, 200, { 'content-type': contentType, 'cache-control': cacheControl })
  })
  return app.route('/', authorizationRoutes(issuer))
}

function addMetadata(app: Hono, issuer: Issuer, version: IssuerVersion): void {
  const pathsOf = (name: string): string[] =>
    metadataUrls(identifierFor(issuer.url, version), name).map((url) => new URL(url).pathname)
  for (const path of pathsOf(ISSUER_METADATA)) {
    app.use(path, openToWallets).get(path, async (context) => {
      const type = accepts(context, { header: 'Accept', supports: ['application/json', JWT], default: '' })
      const signed = type === JWT && version === '1.0' && (await issuer.signedMetadata())
      return signed ? context.body(signed, 200, { 'content-type': JWT }) : context.json(await issuer.metadata(version))
    })
  }
  for (const path of pathsOf(SERVER_METADATA)) {
    app.use(path, openToWallets).get(path, (context) => context.json(issuer.authorizationServerMetadata(version)))
  }
}

function addEndpoints(app: Hono, issuer: Issuer, version: IssuerVersion): void {
  const base = basePathOf(identifierFor(issuer.url, version))
  const callOf = (context: Context) => ({ version, headers: context.req.raw.headers })
  const post = (path: string, answer: (context: Context) => Promise<Response>) =>
    app.post(base + path, async (context) => {
      context.header('dpop-nonce', await issuer.dpopNonce())
      return answer(context)
    })

  for (const path of Object.values(ISSUER_PATHS)) app.use(`${base}${path}/*`, openToWallets)
  app.get(`${base}${ISSUER_PATHS.offers}/:secret`, async (context) =>
    context.json(await issuer.referencedOffer(context.req.param('secret'))),
  )
  post(ISSUER_PATHS.par, async (context) =>
    context.json(await issuer.pushAuthorizationRequest(await readForm(context), callOf(context)), 201),
  )
  post(ISSUER_PATHS.token, async (context) =>
    context.json(await issuer.token(await readForm(context), callOf(context))),
  )
  post(ISSUER_PATHS.nonce, async (context) => context.json(await issuer.nonce()))
  post(ISSUER_PATHS.credential, async (context) =>
    answerWith(await issuer.credential(accessToken(context), await readRequest(context), callOf(context)), context),
  )
  post(ISSUER_PATHS.deferred, async (context) =>
    answerWith(
      await issuer.deferredCredential(accessToken(context), await readRequest(context), callOf(context)),
      context,
    ),
  )
  post(ISSUER_PATHS.notification, async (context) => {
    const body = await refusingAs('invalid_notification_request', () => readJson(context, SMALL_BODY_BYTES))
    await issuer.notification(accessToken(context), body, callOf(context))
    return context.body(null, 204)
  })
}

function accessToken(context: Context): string | undefined {
  return /^(?:Bearer|DPoP) +(\S+)$/i.exec(context.req.header('authorization') ?? '')?.[1]
}

function readRequest(context: Context): Promise<unknown> {
  const isEncrypted = context.req.header('content-type')?.toLowerCase().startsWith(JWT)
  return refusingAs('invalid_credential_request', async () =>
    isEncrypted ? new Encrypted(await readText(context, REQUEST_BYTES)) : readJson(context, REQUEST_BYTES),
  )
}

function answerWith(response: CredentialResponse | Encrypted, context: Context): Response {
  if (response instanceof Encrypted)
    return context.body(response.jwe, response.isDeferred ? 202 : 200, { 'content-type': JWT })
  return context.json(response, response.transaction_id ? 202 : 200)
}

/** RFC 6750 §3 and RFC 9449 §7.1: the challenge is in the scheme that the wallet used. */
function answerWithChallenge(error: unknown, context: Context): Response {
  const response = answerWithOAuthError(error, context)
  if (error instanceof ProtocolError && (error.status === 401 || error.status === 403)) {
    const scheme = /^DPoP /i.test(context.req.header('authorization') ?? '') ? 'DPoP' : 'Bearer'
    response.headers.set('www-authenticate', `${scheme} error="${error.error}"`)
  }
  return response
}
