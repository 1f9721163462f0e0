import { Hono } from 'hono'
import { LIMITS } from '../../core/limits.ts'
import { REQUEST_OBJECT_TYPE } from '../../protocols/openid4vp/messages.ts'
import { VERIFIER_PATHS, type Verifier } from '../../verifier/verifier.ts'
import { answerWithOAuthError, basePathOf, openToWallets, readForm } from '../http.ts'

/** The public endpoints of a Verifier. Mount them at the root, whatever the path of its URL. */
export function verifierRoutes(verifier: Verifier): Hono {
  const app = new Hono().onError(answerWithOAuthError)
  const base = basePathOf(verifier.url)

  for (const path of Object.values(VERIFIER_PATHS)) app.use(`${base}${path}/*`, openToWallets)
  app.get(`${base}${VERIFIER_PATHS.request}/:handle`, async (context) => {
    const requestObject = await verifier.requestObject(context.req.param('handle'))
    return context.body(requestObject, 200, { 'content-type': `application/${REQUEST_OBJECT_TYPE}` })
  })
  app.post(`${base}${VERIFIER_PATHS.response}/:handle`, async (context) =>
    context.json(await verifier.respond(context.req.param('handle'), await readForm(context, LIMITS.jsonBytes))),
  )
  return app
}
