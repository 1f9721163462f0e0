import { join } from 'node:path'
import type { Command } from 'commander'
import { baseUrlOf } from '../core/base-url.ts'
import { ERROR_CODES, type ErrorCode } from '../core/error-codes.ts'
import { AutonymError } from '../core/errors.ts'
import { isLoopbackUrl } from '../core/fetch/addresses.ts'
import { guardedFetch, localAccess } from '../core/fetch/guarded-fetch.ts'
import { readUserText } from '../core/files.node.ts'
import { isObject } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import { jsonOrNothing } from '../protocols/http.ts'
import { dataFolder } from '../storage/home.node.ts'
import { type CommonOptions, networkOf, UsageError } from './command.ts'

export interface ServerFlags extends CommonOptions {
  server: string
}

export function addServerFlag(command: Command): Command {
  return command.option('--server <url>', 'the running server', process.env.AUTONYM_SERVER || 'http://127.0.0.1:3000')
}

/** The key in the data folder belongs to the server on this machine, so it is sent to no other. */
async function apiKeyFor(server: string): Promise<string> {
  const fromFile = () => readUserText(join(dataFolder(), 'api-key')).catch(() => undefined)
  const key = process.env.AUTONYM_API_KEY || (isLoopbackUrl(server) ? await fromFile() : undefined)
  if (!key) throw new UsageError('set AUTONYM_API_KEY to the API key of the server')
  return key.trim()
}

/** Calls the API of a running server: by default POST with a body, and GET without. */
export async function callApi<T>(
  flags: ServerFlags,
  path: string,
  body?: object,
  method = body ? 'POST' : 'GET',
): Promise<T> {
  const server = baseUrlOf(flags.server, '--server')
  const headers = { authorization: `Bearer ${await apiKeyFor(server)}`, 'content-type': 'application/json' }
  const request = {
    method,
    headers,
    body: body && JSON.stringify(body),
    maxBytes: LIMITS.jsonBytes,
  }
  const response = await guardedFetch(`${server}/api${path}`, request, {
    allowLocal: localAccess(networkOf(flags)) || 'loopback',
  })
  const answer = jsonOrNothing(response.body)
  if (response.status < 300) return answer as T
  const { code, message } = isObject(answer.error) ? answer.error : answer
  const isOurs = typeof code === 'string' && Object.hasOwn(ERROR_CODES, code)
  throw isOurs
    ? new AutonymError(code as ErrorCode, String(message))
    : new AutonymError('FETCH_FAILED', `${server} answered ${response.status}`)
}
