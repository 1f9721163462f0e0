import { LookupCache } from '../../core/cache.ts'
import { guardedFetch } from '../../core/fetch/guarded-fetch.ts'
import { basePathOf } from '../http.ts'
import { pageRoutes } from '../pages.ts'
import type { Services } from '../services.ts'
import type { Client } from './clients.ts'
import { OIDC_ROOT } from './paths.ts'
import type { Screen, Site } from './screens.ts'

const LOGO_BYTES = 128 * 1024
const LOGO_MILLISECONDS = 2000
const LOGO_SECONDS = { found: 3600, missing: 60 }

/** Serves the login page as any of its screens, at any depth under the public URL. */
export class Pages {
  readonly #services: Services
  readonly #logos = new LookupCache<{ logo?: string }>({ maxEntries: 1000, maxBytes: 64 * LOGO_BYTES })
  readonly #built = pageRoutes('login').onError((error) => {
    throw error
  })

  constructor(services: Services) {
    this.#services = services
  }

  async show(screen: Screen, status = 200): Promise<Response> {
    const page = await this.#built.request('/')
    const assets = `"${basePathOf(this.#services.url)}${OIDC_ROOT}/assets/`
    // Without a "<", no text in the data can end its element.
    const data = `<script type="application/json" id="screen">${JSON.stringify(screen).replaceAll('<', '\\u003c')}</script>`
    const html = (await page.text()).replaceAll('"./assets/', () => assets).replace('</head>', () => `${data}</head>`)
    return new Response(html, { status, headers: { ...Object.fromEntries(page.headers), 'cache-control': 'no-store' } })
  }

  async siteOf(
    { client_name: name, logo_uri: uri, redirect_uris: [first = ''] }: Client,
    returnUrl = first,
  ): Promise<Site> {
    const logo = !uri || uri.startsWith('data:') ? uri : (await this.#logos.get(uri, () => this.#fetchLogo(uri))).logo
    return { name, logo, address: new URL(returnUrl).host }
  }

  /** The server fetches a logo, so that the browser makes no request to a third party. A login goes on without one. */
  async #fetchLogo(uri: string) {
    const request = { maxBytes: LOGO_BYTES, timeoutMilliseconds: LOGO_MILLISECONDS }
    const response = await guardedFetch(uri, request, this.#services.verifyOptions).catch(() => undefined)
    const type = /^image\/(png|jpeg|gif|webp|svg\+xml)/.exec(response?.headers['content-type'] ?? '')?.[0]
    if (response?.status !== 200 || !type) return { value: {}, seconds: LOGO_SECONDS.missing, bytes: 1 }
    const logo = `data:${type};base64,${Buffer.from(response.body).toString('base64')}`
    return { value: { logo }, seconds: LOGO_SECONDS.found, bytes: logo.length }
  }
}
