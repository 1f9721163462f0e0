import { readFile } from 'node:fs/promises'
import { promisify } from 'node:util'
import { gzip } from 'node:zlib'
import { type Context, Hono } from 'hono'
import { accepts } from 'hono/accepts'
import { AutonymError } from '../core/errors.ts'

// The same folder whether this module runs from src/ or from dist/.
const BUILT = new URL('../../dist/web/', import.meta.url)

const PAGE_HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'referrer-policy': 'no-referrer',
  // The page names its assets by their hashes, so it is the one file that must not be stale.
  'cache-control': 'no-cache',
}

const ASSET_TYPES = new Map([
  ['js', 'text/javascript; charset=utf-8'],
  ['css', 'text/css; charset=utf-8'],
  ['svg', 'image/svg+xml'],
])

/** One file name: no separator and no empty part between dots, so it cannot lead out of the folder. */
const ASSET_NAME = /^[\w-]{1,100}(?:\.[\w-]{1,50}){0,3}\.(\w{1,5})$/

/** Holds only files that the build made, which bounds it. */
const assets = new Map<string, Record<'identity' | 'gzip', Uint8Array<ArrayBuffer>>>()

/**
 * Serves the page built from `web/<name>.html` where these routes are mounted, and its assets beneath it.
 *
 * @example
 * app.route(`${base}/console`, pageRoutes('console'))
 */
export function pageRoutes(name: string): Hono {
  return new Hono().get('/', (context) => servePage(context, name)).get('/assets/:file', serveAsset)
}

async function servePage(context: Context, name: string): Promise<Response> {
  const { pathname, search } = new URL(context.req.url)
  // The relative URLs in a page resolve beneath it only where its own URL ends in a slash.
  if (!pathname.endsWith('/')) return context.redirect(`./${pathname.split('/').at(-1)}/${search}`, 308)
  const html = await readBuilt(`${name}.html`, `the ${name} page has not been built; run "npm run build"`)
  return context.body(html, 200, { ...PAGE_HEADERS, 'content-type': 'text/html; charset=utf-8' })
}

async function serveAsset(context: Context): Promise<Response> {
  const absent = 'there is no such asset'
  const file = context.req.param('file') ?? ''
  const type = ASSET_TYPES.get(ASSET_NAME.exec(file)?.[1] ?? '')
  if (!type) throw new AutonymError('NOT_FOUND', absent)
  // A file system that ignores case finds one file under many names.
  const key = file.toLowerCase()
  let asset = assets.get(key)
  if (!asset) {
    const identity = await readBuilt(`assets/${file}`, absent)
    asset = { identity, gzip: new Uint8Array(await promisify(gzip)(identity)) }
    assets.set(key, asset)
  }
  const isCompressed = accepts(context, { header: 'Accept-Encoding', supports: ['gzip'], default: '' }) === 'gzip'
  return context.body(isCompressed ? asset.gzip : asset.identity, 200, {
    'content-type': type,
    'cache-control': 'public, max-age=31536000, immutable',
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
