import { AutonymError, quote } from '../../core/errors.ts'
import { type FetchRequest, guardedFetch, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import type { FetchResponse } from '../../core/fetch/transport.ts'
import { isObject, type JsonObject, jsonObjectOf } from '../../core/json.ts'
import type { EndpointSettings } from './ledgers.ts'

/** A configured server. Errors name only its origin, since the path or query of an RPC URL often holds an API key. */
export class Endpoint {
  readonly origin: string
  readonly #url: string
  readonly #network: NetworkOptions

  constructor(url: string, settings: EndpointSettings | undefined, { fetch, allowLocal }: NetworkOptions) {
    this.origin = new URL(url).origin
    this.#url = url
    this.#network = { fetch, allowLocal: settings?.allowLocal ?? allowLocal }
  }

  /** @param path is added to that of the configured URL, whose query is kept. */
  fetch(path: string, request: FetchRequest = {}, query: Record<string, string> = {}): Promise<FetchResponse> {
    const url = new URL(this.#url)
    if (path) url.pathname = `${url.pathname.replace(/\/$/, '')}/${path}`
    for (const [name, value] of Object.entries(query)) url.searchParams.append(name, value)
    return guardedFetch(url, request, this.#network)
  }

  postJson(path: string, value: unknown): Promise<FetchResponse> {
    const headers = { 'content-type': 'application/json', accept: 'application/json' }
    return this.fetch(path, { method: 'POST', headers, body: JSON.stringify(value) })
  }

  /** One JSON-RPC 2.0 call. An `error` is given back, since its meaning depends on the method. */
  async call(method: string, params: unknown): Promise<{ result?: unknown; error?: JsonObject }> {
    const response = await this.postJson('', { jsonrpc: '2.0', id: 1, method, params })
    const answer = jsonObjectOf(response.body)
    if (isObject(answer?.error)) return { error: answer.error }
    if (response.status === 200 && answer && 'result' in answer) return { result: answer.result }
    throw this.failure(`answered ${response.status} with no result for ${method}`)
  }

  failure(what: string, detail?: unknown): AutonymError {
    return new AutonymError('FETCH_FAILED', `${this.origin} ${what}${detail === undefined ? '' : `: ${quote(detail)}`}`)
  }
}

export function notConfigured(what: string, setting: string): AutonymError {
  return new AutonymError('ENDPOINT_NOT_CONFIGURED', `${what} needs the setting ${setting}`)
}
