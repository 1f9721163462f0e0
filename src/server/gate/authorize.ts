import type { Context, MiddlewareHandler } from 'hono'
import { AutonymError } from '../../core/errors.ts'
import { LruCache } from '../../core/lru.ts'
import { hashSecret } from '../../core/secrets.ts'
import { bearerToken } from '../http.ts'
import type { ApiKeys } from './api-keys.ts'
import { scopesFor } from './scopes.ts'

const SCRAPER_MEMORY = { max: 100, ttl: 3600_000 }

/** Lets in a key with a scope for the endpoint. Any other caller is a stranger, and `limit` counts the attempt. */
export function authorize(
  keys: ApiKeys,
  limit: (context: Context) => Promise<Response | undefined>,
): MiddlewareHandler {
  // Metrics matter most while the database is down, so a key that lately read them goes on doing that, and no more.
  const scrapers = new LruCache<true>(SCRAPER_MEMORY)

  return async (context, next) => {
    context.header('cache-control', 'no-store')
    const visit = context.get('visit')
    const key = bearerToken(context) ?? ''
    const needed = scopesFor(visit.endpoints)
    const scraper = needed.includes('metrics') ? hashSecret(key) : undefined
    let caller: Awaited<ReturnType<ApiKeys['identify']>>
    try {
      caller = await keys.identify(key)
    } catch (error) {
      if (scraper && scrapers.get(scraper)) return next()
      throw error
    }
    if (!caller) {
      if (scraper) scrapers.delete(scraper)
      const refusal = await limit(context)
      if (refusal) return refusal
      throw new AutonymError('UNAUTHORIZED', 'send the API key as "Authorization: Bearer <API key>"')
    }
    visit.apiKeyId = caller.id
    if (!caller.scopes.some((scope) => needed.includes(scope))) {
      const error = new AutonymError(
        'UNAUTHORIZED',
        `this route needs an API key with the scope ${needed.join(' or ')}`,
      )
      // RFC 6750 §3.1
      return context.json({ error }, 403, { 'www-authenticate': 'Bearer error="insufficient_scope"' })
    }
    if (scraper) scrapers.set(scraper, true)
    return next()
  }
}
