import { toBufferSource } from '../../core/bytes.ts'
import { LIMITS } from '../../core/limits.ts'
import { readStream } from '../../core/streams.ts'
import type { DidAuth } from './did-auth.ts'
import {
  type Admitted,
  admit,
  OUTER_HEADERS,
  type Reply,
  replyHeaders,
  type ServerOptions,
  seal,
  targetOf,
} from './http.ts'
import type { VerifiedMessage } from './responder.ts'

/**
 * Puts DID Auth in front of a Fetch API handler, such as that of hono, Deno or a worker. The handler sees only verified
 * requests, decrypted. The status, Content-Type and body of its response go back signed and encrypted.
 *
 * @example
 * serve({ fetch: didAuthHandler(auth, (request, caller) => app.fetch(request, { caller })) })
 */
export function didAuthHandler(
  auth: DidAuth,
  handler: (request: Request, caller: VerifiedMessage) => Response | Promise<Response>,
  options: ServerOptions = {},
): (request: Request) => Promise<Response> {
  return async (outer) => {
    const readBody = () => readStream(outer.body, LIMITS.tokenBytes, 'the request')
    const admitted = await admit(auth, targetOf(new URL(outer.url)), readBody, options)
    if (!('request' in admitted)) return toResponse(admitted)
    const response = await handler(innerRequest(outer, admitted), admitted.request)
    const body = new Uint8Array(await response.arrayBuffer())
    const contentType = response.headers.get('content-type') ?? undefined
    return toResponse(await seal(admitted.request, { status: response.status, contentType, body }, options))
  }
}

function innerRequest(outer: Request, { request, method, contentType }: Admitted): Request {
  const headers = new Headers(outer.headers)
  for (const name of OUTER_HEADERS) headers.delete(name)
  if (contentType) headers.set('content-type', contentType)
  const body = method === 'GET' || method === 'HEAD' ? null : toBufferSource(request.payload)
  return new Request(outer.url, { method, headers, body, signal: outer.signal })
}

function toResponse(reply: Reply): Response {
  return new Response(reply.body, { status: reply.status, headers: replyHeaders(reply) })
}
