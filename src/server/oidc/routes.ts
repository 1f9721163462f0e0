import { type Context, Hono } from 'hono'
import { AutonymError } from '../../core/errors.ts'
import { isStringArray, parseJsonObject } from '../../core/json.ts'
import type { Parameters } from '../../protocols/parameters.ts'
import {
  answerWithOAuthError,
  answerWithProblem,
  basePathOf,
  openToWallets,
  readText,
  SMALL_BODY_BYTES,
} from '../http.ts'
import { pageRoutes } from '../pages.ts'
import { answerWithRequestObject } from '../routes/verifier.ts'
import type { Services } from '../services.ts'
import type { Bridge, OwnLogin } from './bridge.ts'
import { Clients } from './clients.ts'
import { issuanceWalletRoutes } from './issuance-wallets.ts'
import { Pages } from './pages.ts'
import { OIDC_PATHS, OIDC_ROOT } from './paths.ts'
import { OFFLINE, scopeNames } from './settings.ts'

type Open = () => Promise<Bridge>

/** The OpenID Provider and its pages. Mount them under the path of the public URL. */
export function oidcRoutes(services: Services): Hono {
  const [clients, pages] = [new Clients(services), new Pages(services)]
  let opening: Promise<Bridge> | undefined
  const open: Open = () => {
    opening ??= import('./bridge.ts')
      .then(({ Bridge }) => Bridge.open(services, clients, pages))
      .catch((error: unknown) => {
        opening = undefined
        throw error
      })
    return opening
  }
  return new Hono()
    .route('/', issuanceWalletRoutes(services, clients))
    .route('/', standardRoutes(services, open, pages))
    .route(`${OIDC_PATHS.login}/:uid`, loginRoutes(open, pages))
    .route(OIDC_PATHS.request, requestRoutes(services))
    .route(OIDC_ROOT, pageRoutes('login'))
}

/** A browser that has navigated here gets the same error as a page. */
function asPage(pages: Pages, answer: (error: unknown, context: Context) => Response) {
  return async (error: Error, context: Context): Promise<Response> => {
    const response = answer(error, context)
    if (!context.req.header('accept')?.includes('text/html')) return response
    const detail = response.status < 500 ? error.message : 'the server could not handle the request; try again later'
    return pages.show({ kind: 'error', detail }, response.status).catch(() => response)
  }
}

function standardRoutes({ url }: Services, open: Open, pages: Pages): Hono {
  const { discovery, jwks, authorization, token, userinfo, revocation, logout } = OIDC_PATHS
  const app = new Hono().onError(asPage(pages, answerWithOAuthError))
  const forward = async (context: Context, query = new URL(context.req.url).searchParams): Promise<Response> => {
    const { method, headers } = context.req.raw
    const target = `${new URL(context.req.url).pathname.slice(basePathOf(url).length)}?${query}`
    const body = method === 'POST' ? await readText(context, SMALL_BODY_BYTES) : undefined
    return adopt(context, await (await open()).answer({ method, target, headers, body }))
  }

  for (const path of [discovery, jwks, token, revocation, userinfo]) {
    app.use(path, (context, next) => (context.req.method === 'OPTIONS' ? forward(context) : next()))
  }
  app.on('GET', [discovery, jwks], (context) => forward(context))
  app.on('POST', [token, revocation], (context) => forward(context))
  app.on(['GET', 'POST'], userinfo, (context) => forward(context))
  app.get(authorization, (context) => forward(context, withOfflineAccess(new URL(context.req.url).searchParams)))
  app.on('GET', [`${authorization}/:uid`, logout, `${logout}/success`], (context) => forward(context))
  app.post(`${logout}/confirm`, (context) => forward(context))
  // A POST from another site comes without our cookies, and the GET that follows has them.
  for (const path of [authorization, logout]) {
    app.post(path, async (context) =>
      context.redirect(`${url}${path}?${new URLSearchParams(await readText(context, SMALL_BODY_BYTES))}`, 303),
    )
  }
  return app
}

/** Keeps the headers that earlier middleware has set. */
function adopt(context: Context, response: Response): Response {
  return context.newResponse(response.body, response)
}

/**
 * OpenID Connect Core §11 wants `prompt=consent` beside `offline_access`, unless consent is had in another way.
 * Here every login is consented to, and few clients send it.
 */
function withOfflineAccess(query: URLSearchParams): URLSearchParams {
  const scopes = scopeNames(query.get('scope') ?? '')
  const prompts = scopeNames(query.get('prompt') ?? '')
  const isRepeated = query.getAll('scope').length > 1 || query.getAll('prompt').length > 1
  if (isRepeated || !scopes.includes(OFFLINE) || prompts.includes('none')) return query
  query.set('scope', scopes.join(' '))
  query.set('prompt', [...new Set([...prompts, 'consent'])].join(' '))
  return query
}

/** The steps of the login page. Each needs the cookie that the authorization endpoint gave the browser. */
function loginRoutes(open: Open, pages: Pages): Hono {
  type Step = (bridge: Bridge, own: OwnLogin, context: Context) => Promise<Response>
  const step =
    (answer: Step, whenOver: (context: Context) => Response | Promise<Response>) => async (context: Context) => {
      context.header('cache-control', 'no-store')
      context.header('referrer-policy', 'no-referrer')
      const bridge = await open()
      const own = await bridge.ownLogin(context.req.param('uid') ?? '', context.req.raw.headers)
      return adopt(context, await (own ? answer(bridge, own, context) : whenOver(context)))
    }
  const overPage = () => pages.show({ kind: 'over' }, 400)
  const refuse = (): never => {
    throw new AutonymError('NOT_FOUND', 'this sign-in has ended, or was begun in another browser')
  }
  const finish: Step = async (bridge, own, context) => {
    const outcome = await bridge.finish(own, context.req.query('response_code'))
    if (typeof outcome === 'string') return context.redirect(outcome, 303)
    return outcome ? pages.show(await bridge.screenOf(own, outcome)) : context.redirect('./', 303)
  }

  return new Hono()
    .onError(asPage(pages, answerWithProblem))
    .get(
      '/',
      step(async (bridge, own) => pages.show(await bridge.screenOf(own)), overPage),
    )
    .post(
      '/links',
      step(async (bridge, own, context) => context.json(await bridge.ask(own)), refuse),
    )
    .get(
      '/progress',
      step(
        async (bridge, own, context) => context.json(await bridge.progress(own)),
        (context) => context.json({ state: 'over' }),
      ),
    )
    .get('/return', step(finish, overPage))
    .post(
      '/cancel',
      step(async (bridge, own, context) => context.json({ next: await bridge.cancel(own) }), refuse),
    )
}

/** OpenID4VP §5.10: a wallet may say what it can do as it fetches the request. */
function requestRoutes({ verifier }: Services): Hono {
  return new Hono()
    .onError(answerWithOAuthError)
    .use(openToWallets)
    .on(['GET', 'POST'], '/:plain/:withSubject', (context) =>
      answerWithRequestObject(context, verifier, (form) =>
        context.req.param(canAddIdToken(form) ? 'withSubject' : 'plain'),
      ),
    )
}

function canAddIdToken({ wallet_metadata: metadata = '{}' }: Parameters): boolean {
  const { response_types_supported: types } = parseJsonObject(metadata, 'wallet_metadata')
  return isStringArray(types) && types.some((type) => type.split(' ').sort().join(' ') === 'id_token vp_token')
}
