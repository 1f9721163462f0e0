import { LookupCache } from '../../core/cache.ts'
import { AutonymError, messageOf, quote } from '../../core/errors.ts'
import { fetchResource } from '../../core/fetch/guarded-fetch.ts'
import { LIMITS } from '../../core/limits.ts'
import { checkValidity } from '../../core/time.ts'
import { httpLifetime } from '../http-lifetime.ts'
import { lookupKey, type VerifyContext } from '../options.ts'
import type { VerifiedList } from './list.ts'

export interface ListSource {
  accept: string
  open(body: Uint8Array, uri: string, issuer: string | undefined, context: VerifyContext): Promise<VerifiedList>
}

const MAX_CACHE_SECONDS = 24 * 3600
/** For a list that gives an expiry and no other lifetime. */
const DEFAULT_CACHE_SECONDS = 60

const lists = new LookupCache<VerifiedList>({ maxEntries: 1000, maxBytes: 2 * LIMITS.inflatedBytes })

/** Gets a list that the issuer of the credential signed and that is in date. */
export async function fetchList(
  source: ListSource,
  uri: string,
  issuer: string | undefined,
  context: VerifyContext,
): Promise<VerifiedList> {
  const load = async () => {
    const request = { headers: { accept: source.accept }, maxBytes: LIMITS.tokenBytes }
    const { body, headers } = await fetchResource(uri, 'it', request, context.network)
    const list = await source.open(body, uri, issuer, context)
    return { value: list, seconds: lifetimeOf(list, headers['cache-control']), bytes: list.bytes.length }
  }
  try {
    const list = await lists.get(lookupKey(context, source.accept, uri, issuer, policyOf(context)), load)
    const { expires, ...start } = list.validity
    checkValidity({ expires }, 'it', context)
    // A caller who judges a past moment still gets today's list.
    const now = context.now && new Date(Math.max(context.now.getTime(), Date.now()))
    checkValidity(start, 'it', { now, leewaySeconds: context.leewaySeconds })
    return list
  } catch (error) {
    const message = `the status list ${quote(uri)} cannot be used: ${messageOf(error)}`
    throw new AutonymError('STATUS_UNAVAILABLE', message, { cause: error })
  }
}

/** What else decides whether the signature of a list passes. The time counts only for certificates, to the minute. */
function policyOf(context: VerifyContext): unknown[] {
  const { cryptosuites, allowAmbiguousClaims, fetchContexts, contextDocuments, now, leewaySeconds } = context
  const clock = context.trustAnchors?.length ? [now && Math.floor(now.getTime() / 60_000), leewaySeconds] : undefined
  return [cryptosuites, allowAmbiguousClaims, fetchContexts, Object.keys(contextDocuments ?? {}), clock]
}

/** The signed `ttl` outranks HTTP caching. A list that states no lifetime at all is fetched every time. */
function lifetimeOf({ ttlSeconds, validity }: VerifiedList, cacheControl: string | undefined): number {
  const unstated = validity.expires === undefined ? 0 : DEFAULT_CACHE_SECONDS
  const untilExpiry = (validity.expires ?? Infinity) - Date.now() / 1000
  return Math.min(ttlSeconds ?? httpLifetime(cacheControl) ?? unstated, untilExpiry, MAX_CACHE_SECONDS)
}
