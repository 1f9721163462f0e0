import type { Context, Hono } from 'hono'
import { matchedRoutes } from 'hono/route'
import type { RouterRoute } from 'hono/types'
import { findTargetHandler, isMiddleware } from 'hono/utils/handler'

// An endpoint is named by its method and its pattern beneath the public URL, such as `GET /api/offers/:id`.
// Logs, metrics, scopes and limits go by that name and never by the path, in which ids are secrets.

function namesOf(routes: readonly RouterRoute[], base: string): string[] {
  const names = routes
    .filter(({ method, handler }) => method !== 'ALL' || !isMiddleware(findTargetHandler(handler)))
    .map(({ method, path }) => `${method} ${`${path}/`.startsWith(`${base}/`) ? path.slice(base.length) || '/' : path}`)
  return [...new Set(names)]
}

export function endpointsOf(app: Hono, base: string): string[] {
  return namesOf(app.routes, base)
}

/** The endpoints that may answer a request, in the order that they are tried. */
export function matchedEndpoints(context: Context, base: string): string[] {
  return namesOf(matchedRoutes(context), base)
}
