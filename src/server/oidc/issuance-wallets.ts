import { Hono } from 'hono'
import { ISSUER_PAGES, ISSUER_PATHS } from '../../issuer/paths.ts'
import { answerWithOAuthError, readText, SMALL_BODY_BYTES } from '../http.ts'
import { issuerRoutes } from '../routes/issuer.ts'
import type { Services } from '../services.ts'
import type { Clients } from './clients.ts'
import { OIDC_PATHS } from './paths.ts'

/**
 * The Issuer has the same identifier as the OpenID Provider, and some wallets, such as Sphereon's, take the provider's
 * metadata for that of its authorization server. What they send, as no client of ours, is passed on to the Issuer.
 */
export function issuanceWalletRoutes({ url, issuer }: Services, clients: Clients): Hono {
  const issuing = issuerRoutes(issuer)
  const isClient = async (id: string | null | undefined): Promise<boolean> => Boolean(id && (await clients.find(id)))
  return new Hono()
    .onError(answerWithOAuthError)
    .get(OIDC_PATHS.authorization, async (context, next) => {
      const { client_id: id, issuer_state: offer, authorization_details: details } = context.req.query()
      if (!(offer ?? details) || (await isClient(id))) return next()
      return context.redirect(url + ISSUER_PAGES.authorize + new URL(context.req.url).search, 303)
    })
    .post(OIDC_PATHS.token, async (context, next) => {
      const { method, headers } = context.req.raw
      const body = await readText(context, SMALL_BODY_BYTES)
      const form = new URLSearchParams(body)
      const hasSecret = headers.has('authorization') || form.has('client_secret')
      if (!hasSecret && !(await isClient(form.get('client_id')))) {
        const response = await issuing.fetch(new Request(url + ISSUER_PATHS.token, { method, headers, body }))
        return context.newResponse(response.body, response)
      }
      // A body can be read once, and the provider needs it next.
      context.req.raw = new Request(context.req.url, { method, headers, body })
      return next()
    })
}
