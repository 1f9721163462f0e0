import type { Context } from 'hono'
import { AutonymError } from '../../core/errors.ts'
import { isLoopbackUrl } from '../../core/fetch/addresses.ts'
import type { Store } from '../../storage/store.ts'
import { Allowances } from './allowances.ts'
import type { Address } from './proxies.ts'
import type { RateLimitSettings } from './settings.ts'

const DEFAULT_PER_MINUTE = 6000

/** One IPv6 subscriber has a whole /64. */
const subscriberOf = (client: Address): string => client.toByteArray().slice(0, 8).join('.')

/** An endpoint's twins for earlier drafts draw on its allowance. */
export const limitedAs = (endpoint: string): string => endpoint.replace(/\/draft-\d+/, '')

/** Makes the function that counts a stranger's request and gives the refusal for one too many. */
export function rateLimiter(
  settings: RateLimitSettings | false,
  url: string,
  store: Store,
): (context: Context) => Promise<Response | undefined> {
  if (!settings) return async () => undefined
  const allowances = new Allowances(store)
  const sparesLoopback = settings.perMinute === undefined && isLoopbackUrl(url)

  return async (context) => {
    const { client, endpoints } = context.get('visit')
    // A browser that is refused its preflight never gets to read Retry-After.
    if (!client || context.req.method === 'OPTIONS') return undefined
    const own = endpoints.map(limitedAs).find((endpoint) => settings.routes[endpoint])
    if (!own && sparesLoopback && client.range() === 'loopback') return undefined
    const perMinute = (own && settings.routes[own]) || (settings.perMinute ?? DEFAULT_PER_MINUTE)
    const seconds = await allowances.spend(`${subscriberOf(client)} ${own ?? ''}`, perMinute)
    if (seconds === undefined) return undefined
    const message = `at most ${perMinute} requests a minute are taken from one address; try again in ${seconds} seconds`
    return context.json({ error: new AutonymError('LIMIT_EXCEEDED', message) }, 429, {
      'retry-after': String(seconds),
      'cache-control': 'no-store',
      'access-control-allow-origin': '*',
      'access-control-expose-headers': 'retry-after',
    })
  }
}
