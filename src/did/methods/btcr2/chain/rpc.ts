import { base64 } from '@scure/base'
import { z } from 'zod'
import { decodeUtf8, toBytes } from '../../../../core/bytes.ts'
import { AutonymError, quote } from '../../../../core/errors.ts'
import { guardedFetch, type NetworkOptions } from '../../../../core/fetch/guarded-fetch.ts'
import { parseWith } from '../../../../core/schema.ts'
import { failingAs } from '../faults.ts'
import { endpointUrlOf } from './http.ts'

export interface RpcOptions extends NetworkOptions {
  /** `user:password`, or the text of the node's cookie file. Default: those in the URL. */
  credentials?: string
}

/** A full block with its spent outputs, as JSON. */
const MAX_ANSWER_BYTES = 256 * 1024 * 1024
/** Scanning the unspent outputs of mainnet takes minutes. */
const TIMEOUT_MILLISECONDS = 15 * 60_000
/** The node's code for a block or transaction that it does not know. */
export const RPC_NOT_FOUND = -5

const envelope = z.object({
  result: z.unknown().optional(),
  error: z.object({ code: z.number(), message: z.string() }).nullish(),
})

/** The node understood a call and refused it. */
export class RpcError extends AutonymError {
  readonly rpcCode: number
  readonly reason: string

  constructor(method: string, { code, message }: { code: number; message: string }) {
    super('FETCH_FAILED', `the Bitcoin node refused ${method}: ${quote(message)}`)
    this.rpcCode = code
    this.reason = message
  }
}

export type Rpc = <T>(method: string, params: unknown[], result: z.ZodType<T>) => Promise<T>

function credentialsIn({ username, password }: URL): string {
  try {
    return decodeURIComponent(`${username}:${password}`)
  } catch {
    throw new AutonymError('INVALID_OPTIONS', 'the password in the URL of the Bitcoin node must be percent-encoded')
  }
}

export function connectRpc(target: string, options: RpcOptions): Rpc {
  const url = new URL(endpointUrlOf(target, 'the URL of the Bitcoin node'))
  const credentials = options.credentials ?? credentialsIn(url)
  const headers = { 'content-type': 'application/json', authorization: `Basic ${base64.encode(toBytes(credentials))}` }
  url.username = ''
  url.password = ''
  const limits = { maxBytes: MAX_ANSWER_BYTES, timeoutMilliseconds: TIMEOUT_MILLISECONDS }

  return async (method, params, result) => {
    const body = JSON.stringify({ jsonrpc: '1.0', id: 0, method, params })
    const response = await guardedFetch(url, { method: 'POST', headers, body, ...limits }, options)
    if (response.status === 401 || response.status === 403) {
      throw new AutonymError('UNAUTHORIZED', `the Bitcoin node at ${url.origin} refused the user name or password`)
    }
    const subject = `the answer (${response.status}) of the Bitcoin node to ${method}`
    const json = failingAs('FETCH_FAILED', subject, () => JSON.parse(decodeUtf8(response.body, 'it')))
    const answer = parseWith(envelope, json, subject, 'FETCH_FAILED')
    if (answer.error) throw new RpcError(method, answer.error)
    return parseWith(result, answer.result, subject, 'FETCH_FAILED')
  }
}
