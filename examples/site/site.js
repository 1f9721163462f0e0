// An ordinary site with OpenID Connect login. It knows nothing of wallets: only issuer, client id and secret.
import { randomUUID } from 'node:crypto'
import * as oidc from 'openid-client'

const MAX_SESSIONS = 1000

const asText = (text) => String(text).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)

const page = (content) => `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>Book club</title>
<style>
  :root { color-scheme: light dark; background: Canvas; font: 1.05rem/1.5 system-ui, sans-serif }
  main { max-width: 40rem; margin: 10vh auto; padding: 0 1rem }
  pre { padding: 1rem; border: 1px solid #8888; border-radius: 0.5rem; font-size: 0.8rem; white-space: pre-wrap; overflow-wrap: anywhere }
</style>
<main><h1>Book club</h1>${content}</main></html>`

const SIGN_IN = `<p><a href="/login">Sign in</a></p>
<p><a href="/login?credential">Sign in with a credential</a></p>`

/** Gives a request listener for node:http. `scope` is what "Sign in with a credential" asks for. */
export async function createSite({ url, issuer, clientId, clientSecret, scope = 'openid degree' }) {
  const execute = [oidc.enableNonRepudiationChecks]
  if (new URL(issuer).hostname === '127.0.0.1') execute.push(oidc.allowInsecureRequests)
  const provider = await oidc.discovery(new URL(issuer), clientId, clientSecret, undefined, { execute })
  const sessions = new Map()

  function startSession(response, session) {
    if (sessions.size >= MAX_SESSIONS) sessions.delete(sessions.keys().next().value)
    const id = randomUUID()
    sessions.set(id, session)
    response.setHeader('set-cookie', `club=${id}; Path=/; HttpOnly; SameSite=Lax`)
  }

  async function login(target, response) {
    const checks = { pkceCodeVerifier: oidc.randomPKCECodeVerifier(), expectedState: oidc.randomState() }
    startSession(response, { checks })
    return oidc.buildAuthorizationUrl(provider, {
      redirect_uri: `${url}/callback`,
      scope: target.searchParams.has('credential') ? scope : 'openid',
      state: checks.expectedState,
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: 'S256',
    })
  }

  /** Gives a URL to redirect to, or the content of a page. */
  async function answer(request, response) {
    const target = new URL(request.url, url)
    const id = /(?:^|; )club=([\w-]+)/.exec(request.headers.cookie ?? '')?.[1]
    const { checks, claims, idToken } = sessions.get(id) ?? {}
    if (target.pathname === '/login') return login(target, response)
    if (target.pathname === '/callback' && checks) {
      sessions.delete(id)
      const tokens = await oidc.authorizationCodeGrant(provider, target, checks)
      startSession(response, { claims: tokens.claims(), idToken: tokens.id_token })
      return new URL(url)
    }
    if (target.pathname === '/logout' && claims) {
      sessions.delete(id)
      return oidc.buildEndSessionUrl(provider, { id_token_hint: idToken, post_logout_redirect_uri: `${url}/` })
    }
    if (!claims) return SIGN_IN
    return `<p>Welcome, ${asText(claims.name ?? 'member')}. <a href="/logout">Sign out</a></p>
<p>Your ID token says:</p>
<pre>${asText(JSON.stringify(claims, null, 2))}</pre>`
  }

  return async (request, response) => {
    const refused = (error) => `<p role="alert">Not signed in: ${asText(error.error ?? error.message)}</p>${SIGN_IN}`
    const result = await answer(request, response).catch(refused)
    if (result instanceof URL) response.writeHead(303, { location: result.href }).end()
    else response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(page(result))
  }
}
