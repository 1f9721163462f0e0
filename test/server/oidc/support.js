import * as oidc from 'openid-client'
import { Wallet } from '../../../src/wallet/index.ts'

/** Nothing listens there: a browser in these tests stops at the redirect. */
export const CALLBACK = 'http://127.0.0.1:1/callback'

/** Registers a client and discovers the provider, as a site with stock openid-client does. */
export async function newSite(server, metadata = {}, authentication = undefined) {
  const registered = await server.api('/clients', { client_name: 'Book club', redirect_uris: [CALLBACK], ...metadata })
  return discover(server, registered, authentication)
}

export function discover(server, { client_id, client_secret }, authentication = undefined) {
  const execute = [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks]
  return oidc.discovery(new URL(server.url), client_id, client_secret, authentication?.(client_secret), { execute })
}

export async function walletWith(server, ...offers) {
  const wallet = await Wallet.inMemory()
  for (const offer of offers) await wallet.receive((await server.offer(offer)).uri)
  return wallet
}

export const answer = async (wallet, link) => wallet.present(await wallet.readRequest(link))

/** Stands in for a browser: it keeps cookies by path, and follows redirects until they leave the provider. */
export function newBrowser(route = (url) => url) {
  const jar = new Map()
  return async function visit(target, init = {}) {
    const url = new URL(target)
    const cookie = [...jar.values()].filter(({ path }) => url.pathname.startsWith(path)).map(({ pair }) => pair)
    const headers = { accept: 'text/html', cookie: cookie.join('; '), ...init.headers }
    const response = await fetch(route(url.href), { ...init, headers, redirect: 'manual' })
    for (const line of response.headers.getSetCookie()) {
      const [pair, path] = [line.split(';')[0], /path=([^;]+)/i.exec(line)[1]]
      jar.set(`${pair.split('=')[0]} ${path}`, { pair, path })
    }
    const text = await response.text()
    const next = response.headers.has('location') && new URL(response.headers.get('location'), url)
    if (next) return next.origin === url.origin ? visit(next) : { url: next }
    const screen = JSON.parse(/id="screen">(.*?)<\/script>/s.exec(text)?.[1] ?? 'null')
    return { url, status: response.status, headers: response.headers, text, screen }
  }
}

/** Starts a login, and gives what the login page can do. */
export async function begin(site, parameters = {}, visit = newBrowser()) {
  const checks = { pkceCodeVerifier: oidc.randomPKCECodeVerifier(), expectedState: oidc.randomState() }
  const all = Object.entries({
    redirect_uri: CALLBACK,
    scope: 'openid',
    state: checks.expectedState,
    code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
    code_challenge_method: 'S256',
    ...parameters,
  })
  const page = await visit(oidc.buildAuthorizationUrl(site, Object.fromEntries(all.filter(([, value]) => value))))
  const call = async (step, method) =>
    JSON.parse((await visit(new URL(step, page.url), { method, headers: { accept: '*/*' } })).text)
  return {
    ...page,
    visit,
    links: () => call('links', 'POST'),
    progress: () => call('progress', 'GET'),
    cancel: () => call('cancel', 'POST'),
    finish: () => visit(new URL('return', page.url)),
    exchange: (callback, changes) => oidc.authorizationCodeGrant(site, callback, { ...checks, ...changes }),
  }
}

/** A login across two devices, up to the wallet's answer. `wallet` may be a function that takes the link. */
export async function answered(site, wallet, parameters, visit) {
  const login = await begin(site, parameters, visit)
  const { otherDevice } = await login.links()
  const refusal = await (typeof wallet === 'function' ? wallet(otherDevice) : answer(wallet, otherDevice)).then(
    () => undefined,
    (error) => error,
  )
  return { ...login, refusal }
}

export async function signIn(site, wallet, parameters, visit) {
  const login = await answered(site, wallet, parameters, visit)
  if (login.refusal) throw login.refusal
  const { url, screen } = await login.finish()
  if (screen) throw new Error(`the login ended at ${JSON.stringify(screen.setback ?? screen)}`)
  return login.exchange(url)
}

export const claimsOf = async (site, wallet, scope) => (await signIn(site, wallet, { scope })).claims()
