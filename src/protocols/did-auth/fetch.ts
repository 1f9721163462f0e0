import { AutonymError, quote } from '../../core/errors.ts'
import { guardedFetch, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import type { FetchResponse } from '../../core/fetch/transport.ts'
import { isObject } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import { readStream } from '../../core/streams.ts'
import { jsonOrNothing } from '../http.ts'
import type { DidAuth } from './did-auth.ts'
import { innerResponse, MAX_PAYLOAD_BYTES, MEDIA_TYPE, targetOf } from './http.ts'

export interface DidAuthFetchOptions extends NetworkOptions {
  /** For each exchange with the server. Default: 10,000. */
  timeoutMilliseconds?: number
}

/**
 * A `fetch` whose requests only `serverDid` can read, and whose responses only it can have written.
 * Of the headers, only Content-Type is protected; the others go in the clear, and none of them comes back.
 *
 * @example
 * const response = await didAuthFetch(auth, serverDid)('https://hub.example/notes', { method: 'PUT', body: 'hello' })
 */
export function didAuthFetch(
  auth: DidAuth,
  serverDid: string,
  options: DidAuthFetchOptions = {},
): (input: string | URL | Request, init?: RequestInit) => Promise<Response> {
  return async (input, init) => {
    const request = new Request(input, init)
    const url = new URL(request.url)
    // Through a Blob, since Firefox gives a Request no body stream.
    const payload = await readStream((await request.blob()).stream(), MAX_PAYLOAD_BYTES, 'the body of the request')
    const { 'content-type': cty, 'content-length': _, ...others } = Object.fromEntries(request.headers)
    const { timeoutMilliseconds } = options
    const outer = { method: 'POST', headers: { ...others, 'content-type': MEDIA_TYPE }, maxBytes: LIMITS.tokenBytes }
    let outerStatus = 200
    const transport = async (body: string): Promise<Uint8Array> => {
      request.signal.throwIfAborted()
      const response = await guardedFetch(url, { ...outer, timeoutMilliseconds, body }, options)
      if (response.status >= 300 && response.headers['content-type'] !== MEDIA_TYPE) throw refusalIn(response, url)
      outerStatus = response.status
      return response.body
    }
    const sending = auth.send(serverDid, payload, transport, { htm: request.method, htu: targetOf(url), cty })
    const response = await untilAborted(sending, request.signal)
    return innerResponse(response.header, response.payload, outerStatus)
  }
}

function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason), { once: true })
    work.then(resolve, reject)
  })
}

/** Anyone on the way could have written an unsigned answer, so it becomes an error and never a Response. */
function refusalIn({ status, body }: FetchResponse, url: URL): AutonymError {
  const { error } = jsonOrNothing(body)
  const reason = isObject(error) ? `: ${quote(error.code)}, ${quote(error.message)}` : ''
  return new AutonymError(status === 401 ? 'UNAUTHORIZED' : 'FETCH_FAILED', `${url.origin} answered ${status}${reason}`)
}
