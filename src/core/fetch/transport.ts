import { toBufferSource } from '../bytes.ts'
import { readStream } from '../streams.ts'
import type { LocalAccess } from './addresses.ts'

export interface TransportRequest {
  url: URL
  method: string
  headers: Record<string, string>
  body?: Uint8Array
  allowLocal: LocalAccess
  maxBytes: number
  signal: AbortSignal
}

export interface FetchResponse {
  status: number
  /** Names are in lower case. */
  headers: Record<string, string | undefined>
  body: Uint8Array
}

/** Makes one exchange and follows no redirect. */
export type Transport = (request: TransportRequest) => Promise<FetchResponse>

export type FetchFunction = (url: string, init: RequestInit) => Response | Promise<Response>

export function transportOver(fetchFunction: FetchFunction): Transport {
  return async ({ url, method, headers, body, maxBytes, signal }) => {
    const response = await fetchFunction(url.href, {
      method,
      headers,
      body: body && toBufferSource(body),
      signal,
      redirect: 'manual',
      credentials: 'omit',
      referrerPolicy: 'no-referrer',
    })
    // A browser hides where a redirect leads, so it cannot be checked.
    if (response.type === 'opaqueredirect') throw new Error('redirects are not followed in a browser')
    return {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      body: await readStream(response.body, maxBytes, `the answer of ${url.host}`),
    }
  }
}
