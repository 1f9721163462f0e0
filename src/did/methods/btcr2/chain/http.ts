import { AutonymError, hasCode } from '../../../../core/errors.ts'
import { type FetchRequest, guardedFetch, type NetworkOptions } from '../../../../core/fetch/guarded-fetch.ts'
import type { FetchResponse } from '../../../../core/fetch/transport.ts'
import { pause } from '../../../../core/time.ts'

export interface RetryOptions extends NetworkOptions {
  /** Further tries after a 429, a 5xx or a failed connection. Default: 4. */
  retries?: number
  /** The first pause, which then doubles, unless the server names one. Default: 200. */
  retryMilliseconds?: number
}

const MAX_PAUSE_MILLISECONDS = 30_000

export function endpointUrlOf(url: string, setting: string): string {
  // The value is not repeated: it may hold a password or an API key.
  if (!URL.canParse(url)) throw new AutonymError('INVALID_OPTIONS', `${setting} must be an absolute URL`)
  return url.replace(/\/+$/, '')
}

/** For requests that are safe to repeat. The last answer is returned whatever its status. */
export async function fetchWithRetries(
  url: string,
  request: FetchRequest,
  options: RetryOptions,
): Promise<FetchResponse> {
  const { retries = 4, retryMilliseconds = 200 } = options
  for (let attempt = 0; ; attempt++) {
    let asked = 0
    try {
      const response = await guardedFetch(url, request, options)
      if (attempt >= retries || (response.status !== 429 && response.status < 500)) return response
      asked = retryAfter(response.headers['retry-after'] ?? '')
    } catch (error) {
      if (attempt >= retries || !hasCode(error, 'FETCH_FAILED')) throw error
    }
    await pause(Math.min(Math.max(asked, retryMilliseconds * 2 ** attempt), MAX_PAUSE_MILLISECONDS))
  }
}

function retryAfter(header: string): number {
  return (/^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now()) || 0
}
