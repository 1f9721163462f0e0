import type { ErrorCode } from '../../../core/error-codes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { type FetchRequest, guardedFetch, type NetworkOptions } from '../../../core/fetch/guarded-fetch.ts'
import { isObject, jsonObjectOf } from '../../../core/json.ts'
import { reachHost } from './fetch.ts'

const CODE_OF_STATUS: Record<number, ErrorCode> = {
  400: 'INVALID_DID_UPDATE',
  401: 'UNAUTHORIZED',
  403: 'UNAUTHORIZED',
  404: 'NOT_FOUND',
  409: 'CONFLICT',
  412: 'CONFLICT',
  413: 'LIMIT_EXCEEDED',
  429: 'LIMIT_EXCEEDED',
}

/** Sends a change to the server that hosts a DID, and insists on success. */
export async function sendToHost(url: URL, request: FetchRequest, network: NetworkOptions): Promise<void> {
  const headers = { 'content-type': 'application/json', ...request.headers }
  const { status, body } = await reachHost(url, { ...network, answerLocally: undefined }, (target, options) =>
    guardedFetch(target, { ...request, headers }, options),
  )
  // Some static hosts answer 200, with a page, to any request.
  if (status === 204) return
  const reason = reasonIn(body) ?? 'is it an Autonym server, and the path /dids/<name>?'
  throw new AutonymError(CODE_OF_STATUS[status] ?? 'FETCH_FAILED', `${url.host} answered ${status}: ${reason}`)
}

function reasonIn(body: Uint8Array): string | undefined {
  const error = jsonObjectOf(body)?.error
  return isObject(error) && typeof error.message === 'string' ? quote(error.message) : undefined
}
