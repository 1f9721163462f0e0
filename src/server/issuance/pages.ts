import { createHash } from 'node:crypto'
import { type Context, Hono } from 'hono'
import { deleteCookie, getCookie, setCookie } from 'hono/cookie'
import { html, raw } from 'hono/html'
import { hasCode } from '../../core/errors.ts'
import { type AuthorizationStep, SIGN_IN_SECONDS } from '../../issuer/authorization/code-flow.ts'
import type { Issuer } from '../../issuer/issuer.ts'
import { ISSUER_PAGES } from '../../issuer/paths.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import { identifierFor } from '../../protocols/openid4vci/drafts/issuer.ts'
import type { Parameters } from '../../protocols/parameters.ts'
import { basePathOf, readQuery } from '../http.ts'

/** The colours are those of web/styles/tokens.css. These pages need no build, as `issuerRoutes` serves them alone. */
const STYLE = `:root{color-scheme:light dark;font:1rem/1.5 -apple-system,"Segoe UI",Roboto,"Noto Sans","Liberation Sans",system-ui,sans-serif;
background:#f6f5f1;color:#16202e;--surface:#fff;--line:#e2e1db;--accent:#1b4172}
@media(prefers-color-scheme:dark){:root{background:#0d1219;color:#e9edf3;--surface:#161d27;--line:#2a3442;--accent:#a3c4f5}}
body{margin:12vh 1rem}
main{max-width:27rem;margin:auto;padding:.5rem 1.5rem 1rem;border:1px solid var(--line);border-radius:1rem;background:var(--surface);overflow-wrap:anywhere}
h1{font-size:1.5rem;line-height:1.25}
nav{display:flex;flex-wrap:wrap;gap:.75rem;margin:1.5rem 0 .5rem}
a{padding:.6rem 1.25rem;border:1px solid;border-radius:.625rem;color:var(--accent);font-weight:600;text-decoration:none}
a:first-child{background:var(--accent);border-color:var(--accent);color:var(--surface)}`

const HEADERS = {
  'content-security-policy': `default-src 'none'; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`,
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
}

const page = (title: string, content: unknown) => html`<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">
<title>${title}</title><style>${raw(STYLE)}</style><main><h1>${title}</h1>${content}</main></html>`

/** A stranger chooses the redirect URI, so only the part that decides who gets the code is shown. */
function receiverOf(redirectUri: string): string {
  const { protocol, host } = new URL(redirectUri)
  if (protocol === 'https:') return `the site ${host}`
  return protocol === 'http:' ? 'a program on this device' : `the app that opens “${protocol}” links`
}

function consentPage(
  url: string,
  { issuer, credentials, redirectUri, cancelUrl }: NonNullable<AuthorizationStep['consent']>,
) {
  const action = /^https?:/.test(url) ? 'Sign in' : 'Sign in with your wallet'
  return page(
    `Get ${credentials.join(', ')} from ${issuer}`,
    html`<p>It goes to <strong>${receiverOf(redirectUri)}</strong>.</p>
<p>Go on only if you started this in your own wallet just now. If someone sent you this link, cancel.</p>
<nav><a href="${url}">${action}</a><a href="${cancelUrl}">Cancel</a></nav>`,
  )
}

function errorPage(error: Error, context: Context): Response | Promise<Response> {
  const reason =
    error instanceof ProtocolError
      ? `${error.description} (${error.error})`
      : hasCode(error, 'MALFORMED') && error.message
  const content = html`<p>${reason ? `The request was refused: ${reason}.` : 'Something failed on our side. Try again later.'}</p>`
  return context.html(page('The credential cannot be issued', content), reason ? 400 : 500)
}

/** The two steps of the authorization code flow at which a browser is at the issuer. */
export function authorizationRoutes(issuer: Issuer): Hono {
  const app = new Hono().onError(errorPage)
  // The prefix keeps a sibling host from planting a cookie of its own.
  const prefix = issuer.url.startsWith('https:') ? 'host' : undefined
  const cookie = { httpOnly: true, sameSite: 'Lax', path: '/', secure: prefix !== undefined, prefix } as const
  const nameOf = (state = ''): string => `autonym-issuance-${state.replace(/[^\w-]/g, '')}`
  const get = (path: string, answer: (context: Context, query: Parameters) => Promise<Response>) =>
    app.get(path, (context) => {
      for (const [name, value] of Object.entries(HEADERS)) context.header(name, value)
      return answer(context, readQuery(context))
    })

  for (const version of issuer.versions) {
    get(basePathOf(identifierFor(issuer.url, version)) + ISSUER_PAGES.authorize, async (context, query) => {
      const { url, session, consent } = await issuer.authorize(query, { version })
      if (session) setCookie(context, nameOf(session.state), session.secret, { ...cookie, maxAge: SIGN_IN_SECONDS })
      return consent ? context.html(consentPage(url, consent)) : context.redirect(url, 303)
    })
  }
  get(basePathOf(issuer.url) + ISSUER_PAGES.callback, async (context, query) => {
    const url = await issuer.finishAuthorization(getCookie(context, nameOf(query.state), prefix), query)
    deleteCookie(context, nameOf(query.state), cookie)
    return context.redirect(url, 303)
  })
  return app
}
