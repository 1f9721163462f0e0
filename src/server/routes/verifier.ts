import { type Context, Hono } from 'hono'
import { hasCode } from '../../core/errors.ts'
import { LIMITS } from '../../core/limits.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import { REQUEST_OBJECT_TYPE } from '../../protocols/openid4vp/messages.ts'
import type { Parameters } from '../../protocols/parameters.ts'
import { browserResponseSchema, redemptionSchema } from '../../verifier/options.ts'
import { VERIFIER_PATHS } from '../../verifier/records.ts'
import type { Verifier } from '../../verifier/verifier.ts'
import { readBodyAs } from '../api/input.ts'
import { answerWithOAuthError, basePathOf, bearerToken, openToWallets, readForm, readQuery } from '../http.ts'

/** The public endpoints of a Verifier. Mount them at the root, whatever the path of its URL. */
export function verifierRoutes(verifier: Verifier): Hono {
  const app = new Hono().onError(answerWithOAuthError)
  const base = basePathOf(verifier.url)

  for (const path of Object.values(VERIFIER_PATHS)) app.use(`${base}${path}/*`, openToWallets)
  app.on(['GET', 'POST'], `${base}${VERIFIER_PATHS.request}/:handle`, (context) =>
    answerWithRequestObject(context, verifier, () => context.req.param('handle')),
  )
  app.post(`${base}${VERIFIER_PATHS.response}/:handle?`, async (context) =>
    context.json(await verifier.respond(context.req.param('handle'), await readForm(context, LIMITS.jsonBytes))),
  )
  app.get(`${base}${VERIFIER_PATHS.response}/:handle?`, async (context) => {
    return context.redirect(await verifier.respondWithCode(context.req.param('handle'), readQuery(context)), 303)
  })

  app.post(base + VERIFIER_PATHS.token, async (context) => context.json(await verifier.token(await readForm(context))))
  app.post(base + VERIFIER_PATHS.revocation, async (context) => {
    const { token } = await readForm(context)
    if (!token) throw new ProtocolError('invalid_request', 'token is missing')
    await verifier.revoke(token)
    return context.json({})
  })
  app.get(base + VERIFIER_PATHS.session, async (context) => {
    const session = await verifier.session(bearerToken(context) ?? '').catch((error: unknown) => {
      throw hasCode(error, 'UNAUTHORIZED') ? new ProtocolError('invalid_token', error.message, { status: 401 }) : error
    })
    return context.json(session)
  })
  return app
}

/** A wallet that asks by POST sends a form, which may decide the request that it gets. */
export async function answerWithRequestObject(
  context: Context,
  verifier: Verifier,
  handleFor: (form: Parameters) => string,
): Promise<Response> {
  const form = context.req.method === 'POST' ? await readForm(context) : {}
  const requestObject = await verifier.requestObject(handleFor(form), form)
  return context.body(requestObject, 200, { 'content-type': `application/${REQUEST_OBJECT_TYPE}` })
}

/** The steps of a request that the operator's application takes, under `/api/requests`. */
export function requestStepRoutes(verifier: Verifier): Hono {
  const app = new Hono()
  app.post('/:id/redeem', async (context) => {
    const { responseCode } = await readBodyAs(context, redemptionSchema)
    return context.json(await verifier.redeem(context.req.param('id'), responseCode))
  })
  app.post('/:id/response', async (context) => {
    const credential = await readBodyAs(context, browserResponseSchema, LIMITS.jsonBytes)
    return context.json(await verifier.respondFromBrowser(context.req.param('id'), credential))
  })
  return app
}
