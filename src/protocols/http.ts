import { AutonymError } from '../core/errors.ts'
import { guardedFetch, type NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import type { FetchResponse } from '../core/fetch/transport.ts'
import { type JsonObject, jsonObjectOf } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import { reportedError } from './errors.ts'
import { encodeParameters } from './parameters.ts'

/** POSTs a form and insists on success. The other side's refusal is thrown as a ProtocolError. */
export async function postForm(
  url: string,
  subject: string,
  form: JsonObject,
  network: NetworkOptions,
): Promise<FetchResponse> {
  const headers = { accept: 'application/json', 'content-type': 'application/x-www-form-urlencoded' }
  const request = { method: 'POST', headers, body: encodeParameters(form), maxBytes: LIMITS.jsonBytes }
  const response = await guardedFetch(url, request, network)
  if (response.status >= 200 && response.status < 300) return response
  throw refusalIn(response, subject)
}

export function refusalIn({ status, body }: FetchResponse, subject: string): AutonymError {
  const { error, error_description: description } = jsonOrNothing(body)
  if (typeof error !== 'string') return new AutonymError('FETCH_FAILED', `${subject} answered ${status}`)
  return reportedError(error, typeof description === 'string' ? description : `${subject} refused`, status)
}

export function jsonOrNothing(body: Uint8Array): JsonObject {
  return jsonObjectOf(body) ?? {}
}
