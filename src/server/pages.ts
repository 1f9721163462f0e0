import { readFile } from 'node:fs/promises'
import { promisify } from 'node:util'
import { gzip } from 'node:zlib'
import { type Context, Hono } from 'hono'
import { accepts } from 'hono/accepts'
import { cors } from 'hono/cors'
import { decodeUtf8 } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'

// The same folder whether this module runs from src/ or from dist/.
const BUILT = new URL('../../dist/', import.meta.url)

const POLICY = {
  'default-src': "'none'",
  'script-src': "'self'",
  'style-src': "'self'",
  'img-src': "'self' data:",
  'connect-src': "'self'",
  'base-uri': "'none'",
  'form-action': "'none'",
  'frame-ancestors': "'none'",
  'require-trusted-types-for': "'script'",
}

/** A wallet talks to issuers, verifiers and DID hosts anywhere. web/wallet.html has the same for a static host. */
const WALLET_POLICY = {
  ...POLICY,
  'connect-src': "'self' https: http://127.0.0.1:* http://localhost:* http://*.localhost:*",
  'manifest-src': "'self'",
}

const IMMUTABLE = 'public, max-age=31536000, immutable'
const SERVER_SETTING = '<meta name="autonym-server" content="'

const ASSET_TYPES = new Map([
  ['js', 'text/javascript; charset=utf-8'],
  ['css', 'text/css; charset=utf-8'],
  ['svg', 'image/svg+xml'],
  ['png', 'image/png'],
  ['webmanifest', 'application/manifest+json'],
])

/** One file name: no separator and no empty part between dots, so it cannot lead out of the folder. */
const ASSET_NAME = /^[\w-]{1,100}(?:\.[\w-]{1,50}){0,3}\.(\w{1,11})$/

/** Holds only files that the build made, which bounds it. */
const assets = new Map<string, Record<'identity' | 'gzip', Uint8Array<ArrayBuffer>>>()

/**
 * Serves the page built from `web/<name>.html` where these routes are mounted, and its assets beneath it.
 *
 * @example
 * app.route(`${base}/console`, pageRoutes('console'))
 */
export function pageRoutes(name: string): Hono {
  return new Hono()
    .get('/', (context) => servePage(context, `web/${name}.html`, POLICY))
    .get('/assets/:file', (context) => serveAsset(context, 'web/assets', IMMUTABLE))
}

/** Serves the web wallet, which by default keeps identities at the server at `url`, and `client.js` for apps. */
export function walletRoutes(url: string): Hono {
  // A base URL has no character that would need escaping in an attribute.
  const withServer = (html: string): string => html.replace(SERVER_SETTING, () => SERVER_SETTING + url)
  return new Hono()
    .get('/', (context) => servePage(context, 'web-wallet/index.html', WALLET_POLICY, withServer))
    .get('/assets/:file', cors(), (context) => serveAsset(context, 'web-wallet/assets', IMMUTABLE))
    .get('/:file', cors(), (context) => serveAsset(context, 'web-wallet', 'no-cache'))
}

async function servePage(
  context: Context,
  path: string,
  policy: Record<string, string>,
  adapt = (html: string) => html,
): Promise<Response> {
  const { pathname, search } = new URL(context.req.url)
  // The relative URLs in a page resolve beneath it only where its own URL ends in a slash.
  if (!pathname.endsWith('/')) return context.redirect(`./${pathname.split('/').at(-1)}/${search}`, 308)
  const html = await readBuilt(path, 'the page has not been built; run "npm run build"')
  return context.body(adapt(decodeUtf8(html, 'the page')), 200, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': Object.entries(policy)
      .map((directive) => directive.join(' '))
      .join('; '),
    'referrer-policy': 'no-referrer',
    // The page names its assets by their hashes, so it is the one file that must not be stale.
    'cache-control': 'no-cache',
  })
}

async function serveAsset(context: Context, folder: string, caching: string): Promise<Response> {
  const absent = 'there is no such asset'
  const file = context.req.param('file') ?? ''
  const type = ASSET_TYPES.get(ASSET_NAME.exec(file)?.[1] ?? '')
  if (!type) throw new AutonymError('NOT_FOUND', absent)
  // A file system that ignores case finds one file under many names.
  const key = `${folder}/${file.toLowerCase()}`
  let asset = assets.get(key)
  if (!asset) {
    const identity = await readBuilt(`${folder}/${file}`, absent)
    asset = { identity, gzip: new Uint8Array(await promisify(gzip)(identity)) }
    assets.set(key, asset)
  }
  const isCompressed = accepts(context, { header: 'Accept-Encoding', supports: ['gzip'], default: '' }) === 'gzip'
  return context.body(isCompressed ? asset.gzip : asset.identity, 200, {
    'content-type': type,
    'cache-control': caching,
    vary: 'accept-encoding',
    ...(isCompressed && { 'content-encoding': 'gzip' }),
  })
}

async function readBuilt(path: string, whenAbsent: string): Promise<Uint8Array<ArrayBuffer>> {
  try {
    return new Uint8Array(await readFile(new URL(path, BUILT)))
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ENOENT' ? new AutonymError('NOT_FOUND', whenAbsent) : error
  }
}
