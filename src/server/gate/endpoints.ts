import type { Context, Hono } from 'hono'
import { matchedRoutes } from 'hono/route'
import type { RouterRoute } from 'hono/types'
import { findTargetHandler, isMiddleware } from 'hono/utils/handler'

// An endpoint is named by its method and its pattern beneath the public URL, such as `GET /api/offers/:id`.
// Logs, metrics, scopes and limits go by that name and never by the path, in which ids are secrets.

/** Empty for middleware. A route belongs to one app, and so to one base. */
const names = new WeakMap<RouterRoute, string>()

function nameOf({ method, path, handler }: RouterRoute, base: string): string {
  if (method === 'ALL' && isMiddleware(findTargetHandler(handler))) return ''
  return `${method} ${`${path}/`.startsWith(`${base}/`) ? path.slice(base.length) || '/' : path}`
}

function namesOf(routes: readonly RouterRoute[], base: string): string[] {
  const found: string[] = []
  for (const route of routes) {
    if (!names.has(route)) names.set(route, nameOf(route, base))
    const name = names.get(route)
    if (name && !found.includes(name)) found.push(name)
  }
  return found
}

export function endpointsOf(app: Hono, base: string): string[] {
  return namesOf(app.routes, base)
}

/** The endpoints that may answer a request, in the order that they are tried. */
export function matchedEndpoints(context: Context, base: string): string[] {
  return namesOf(matchedRoutes(context), base)
}
