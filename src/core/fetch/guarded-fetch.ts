import { toBytes } from '../bytes.ts'
import { AutonymError, messageOf, quote } from '../errors.ts'
import { type JsonObject, parseJsonObject } from '../json.ts'
import { LIMITS } from '../limits.ts'
import { withoutByteOrderMark } from '../text.ts'
import { checkUrl, type LocalAccess } from './addresses.ts'
import { type FetchFunction, type FetchResponse, type Transport, transportOver } from './transport.ts'

export interface NetworkOptions {
  /** Permits plain http and private addresses. Default: off, or on in Node where AUTONYM_ALLOW_LOCAL=1. */
  allowLocal?: LocalAccess
  /**
   * Replaces the connection, for a proxy or a test. URLs, redirects, time and size are still checked;
   * the address that a name resolves to is then for this function to check.
   */
  fetch?: FetchFunction
  /** Answers some URLs in process, as a server does its own. Undefined sends the request on to the network. */
  answerLocally?: (url: URL, method: string) => Promise<FetchResponse | undefined>
  /** Is called before each request, and stops it by throwing. */
  beforeFetch?: () => void
}

export interface FetchRequest {
  method?: string
  headers?: Record<string, string>
  body?: string | Uint8Array
  /** For the whole exchange, redirects included. */
  timeoutMilliseconds?: number
  maxBytes?: number
  /** `false` gives a redirect back as the response. */
  followRedirects?: boolean
}

const REDIRECTS = new Set([301, 302, 303, 307, 308])

export function localAccess(network: NetworkOptions): LocalAccess {
  return network.allowLocal ?? globalThis.process?.env?.AUTONYM_ALLOW_LOCAL === '1'
}

/**
 * The one way out to the network: https to public addresses only, within a time and a size limit.
 * Any status is a response. Only a GET without credentials follows redirects, each checked like the first URL.
 */
export async function guardedFetch(
  target: string | URL,
  request: FetchRequest = {},
  network: NetworkOptions = {},
): Promise<FetchResponse> {
  const { method = 'GET', headers = {}, maxBytes = LIMITS.fetchBytes } = request
  const body = request.body === undefined ? undefined : toBytes(request.body)
  const allowLocal = localAccess(network)
  let url = parseUrl(target)
  network.beforeFetch?.()
  const local = await network.answerLocally?.(url, method)
  if (local) return local

  const transport: Transport = network.fetch
    ? transportOver(network.fetch)
    : (await import('#platform/core/fetch/transport')).transport
  const mayFollow =
    method === 'GET' &&
    request.followRedirects !== false &&
    !Object.keys(headers).some((name) => name.toLowerCase() === 'authorization')
  const timeout = request.timeoutMilliseconds ?? LIMITS.fetchMilliseconds
  const controller = new AbortController()
  const { signal } = controller
  const timer = setTimeout(() => controller.abort(), timeout)
  // A caller's own fetch function may ignore the signal.
  const aborted = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)))
  try {
    for (let redirects = 0; redirects <= LIMITS.redirects; redirects++) {
      checkUrl(url, allowLocal)
      const response = await Promise.race([
        transport({ url, method, headers, body, allowLocal, maxBytes, signal }),
        aborted,
      ])
      const { location } = response.headers
      if (!mayFollow || !REDIRECTS.has(response.status) || !location) return response
      url = parseUrl(location, url)
    }
    throw new AutonymError('FETCH_FAILED', `${url.origin} redirected more than ${LIMITS.redirects} times`)
  } catch (error) {
    if (error instanceof AutonymError) throw error
    const reason = signal.aborted ? `no answer within ${timeout} ms` : describeFailure(error)
    // Only the origin is named: a path or query may hold a secret.
    throw new AutonymError('FETCH_FAILED', `could not reach ${url.origin}: ${reason}`, { cause: error })
  } finally {
    clearTimeout(timer)
  }
}

function describeFailure(error: unknown): string {
  return messageOf(error instanceof AggregateError ? error.errors[0] : error).trim()
}

function parseUrl(target: string | URL, base?: URL): URL {
  if (!URL.canParse(target, base)) throw new AutonymError('MALFORMED', `${quote(target)} must be an absolute URL`)
  return new URL(target, base)
}

/** GETs a resource and insists on success. A 404 or 410 is NOT_FOUND, which is not the same as a failure. */
export async function fetchResource(
  url: string | URL,
  subject: string,
  request: FetchRequest = {},
  network: NetworkOptions = {},
): Promise<FetchResponse> {
  const response = await guardedFetch(url, request, network)
  const { status } = response
  if (status >= 200 && status < 300) return response
  const code = status === 404 || status === 410 ? 'NOT_FOUND' : 'FETCH_FAILED'
  throw new AutonymError(code, `${new URL(url).origin} answered ${status} for ${subject}`)
}

export async function fetchJson(url: string | URL, subject: string, network: NetworkOptions = {}): Promise<JsonObject> {
  const { body } = await fetchResource(url, subject, { headers: { accept: 'application/json' } }, network)
  return parseJsonObject(withoutByteOrderMark(body), subject)
}
