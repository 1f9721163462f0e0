import { AutonymError } from '../core/errors.ts'
import { guardedFetch, type NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import type { FetchResponse } from '../core/fetch/transport.ts'
import { type JsonObject, parseJsonObject } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import { ProtocolError } from './errors.ts'
import { encodeParameters } from './parameters.ts'

export interface Post {
  form?: Record<string, unknown>
  json?: JsonObject
  headers?: Record<string, string>
}

const MAX_DESCRIPTION_LENGTH = 1000

/** POSTs and insists on success. The other side's refusal is thrown as a ProtocolError. */
export async function post(
  url: string,
  subject: string,
  content: Post,
  network: NetworkOptions,
): Promise<FetchResponse> {
  const { form, json } = content
  const body = form ? encodeParameters(form) : json && JSON.stringify(json)
  const headers: Record<string, string> = { accept: 'application/json', ...content.headers }
  if (body !== undefined) headers['content-type'] = form ? 'application/x-www-form-urlencoded' : 'application/json'
  const response = await guardedFetch(url, { method: 'POST', headers, body, maxBytes: LIMITS.jsonBytes }, network)
  if (response.status >= 200 && response.status < 300) return response
  throw refusalIn(response, subject)
}

export async function postForJson(
  url: string,
  subject: string,
  content: Post,
  network: NetworkOptions,
): Promise<JsonObject> {
  return parseJsonObject((await post(url, subject, content, network)).body, `the answer of ${subject}`)
}

export function refusalIn({ status, body }: FetchResponse, subject: string): AutonymError {
  const { error, error_description: description } = jsonOrNothing(body)
  if (typeof error !== 'string') return new AutonymError('FETCH_FAILED', `${subject} answered ${status}`)
  const reason = typeof description === 'string' ? description.slice(0, MAX_DESCRIPTION_LENGTH) : `${subject} refused`
  return new ProtocolError(error.slice(0, 100), reason, { status })
}

export function jsonOrNothing(body: Uint8Array): JsonObject {
  try {
    return parseJsonObject(body, 'the answer')
  } catch {
    return {}
  }
}
