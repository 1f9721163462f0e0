import type { IncomingMessage, OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { decodeUtf8 } from '../../core/bytes.ts'
import { parseJson } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import { readChunks } from '../../core/streams.ts'
import type { DidAuth } from './did-auth.ts'
import { type Admitted, admit, OUTER_HEADERS, type Reply, replyHeaders, type ServerOptions, seal } from './http.ts'
import type { VerifiedMessage } from './responder.ts'

/** A request that has passed `didAuthMiddleware`. */
export interface DidAuthIncomingMessage extends IncomingMessage {
  didAuth: VerifiedMessage
  /** Parsed for a JSON type, a string for a text type, and otherwise bytes. */
  body: unknown
}

type Incoming = IncomingMessage & { originalUrl?: string; body?: unknown }

/**
 * Middleware for node:http and Express. `next` runs only for a verified request, which then has `didAuth`, `body` and
 * the method that was signed. The status, Content-Type and body written after it go back signed and encrypted.
 *
 * @example
 * app.use('/hub', didAuthMiddleware(auth))
 * app.get('/hub/me', (request, response) => response.json({ did: request.didAuth.did }))
 */
export function didAuthMiddleware(
  auth: DidAuth,
  options: ServerOptions = {},
): (request: IncomingMessage, response: ServerResponse, next: () => void) => Promise<void> {
  return async (request: Incoming, response, next) => {
    const admitted = await admit(auth, request.originalUrl ?? request.url ?? '', () => readBody(request), options)
    if (!('request' in admitted)) return send(response, admitted)
    captureResponse(response, (body) => {
      const contentType = response.getHeader('content-type')?.toString()
      return seal(admitted.request, { status: response.statusCode, contentType, body }, options)
    })
    if (unwrapRequest(request, admitted)) return next()
    response.writeHead(400, { 'content-type': 'text/plain' }).end('the body does not fit its Content-Type')
  }
}

async function readBody(request: Incoming): Promise<Uint8Array | string> {
  // A parser that ran earlier, such as express.raw(), has drained the stream.
  if (typeof request.body === 'string' || request.body instanceof Uint8Array) return request.body
  return readChunks(request.iterator({ destroyOnReturn: false }), LIMITS.tokenBytes, 'the request')
}

/** Makes the request look as it was signed. False if its body cannot be parsed. */
function unwrapRequest(outer: Incoming, { request, method, contentType = '' }: Admitted): boolean {
  for (const name of OUTER_HEADERS) delete outer.headers[name]
  if (contentType) outer.headers['content-type'] = contentType
  try {
    Object.assign(outer, { method, didAuth: request, body: parseBody(request.payload, contentType) })
    return true
  } catch {
    return false
  }
}

function parseBody(payload: Uint8Array, contentType: string): unknown {
  if (/^application\/([\w.-]+\+)?json\s*(;|$)/i.test(contentType)) {
    return payload.length > 0 ? parseJson(payload, 'the body') : undefined
  }
  return /^text\//i.test(contentType) ? decodeUtf8(payload, 'the body') : Buffer.from(payload)
}

function send(response: ServerResponse, reply: Reply): void {
  // Earlier middleware, such as a time limit, may have answered meanwhile.
  if (response.headersSent) return
  // After a body that was too long, the rest of it is still on the connection.
  response.writeHead(reply.status, { ...replyHeaders(reply), ...(reply.status === 413 && { connection: 'close' }) })
  response.end(reply.body)
}

/** Holds back all that is written, and sends what `toReply` makes of it. */
function captureResponse(response: ServerResponse, toReply: (body: Uint8Array) => Promise<Reply>): void {
  const { writeHead, write, end, flushHeaders } = response
  const earlierHeaders = response.getHeaders()
  const chunks: Uint8Array[] = []
  let hasEnded = false
  const collect = (chunk: unknown, encoding: unknown): void => {
    if (chunk instanceof Uint8Array) chunks.push(Buffer.from(chunk))
    if (typeof chunk !== 'string') return
    chunks.push(Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8'))
  }
  const finish = (reply: Reply): void => {
    Object.assign(response, { writeHead, write, end, flushHeaders, statusMessage: '' })
    // Headers of the handler, such as an ETag, would tell about the plaintext. Earlier ones, such as CORS, stay.
    for (const name of response.getHeaderNames()) response.removeHeader(name)
    setHeaders(response, earlierHeaders)
    send(response, reply)
  }
  Object.assign(response, {
    flushHeaders() {},
    writeHead(status: number, ...rest: unknown[]) {
      response.statusCode = status
      setHeaders(response, rest.find((item) => typeof item === 'object') as OutgoingHttpHeaders | undefined)
      return response
    },
    write(...args: unknown[]) {
      collect(args[0], args[1])
      const callback = args.find(isCallback)
      if (callback) queueMicrotask(callback)
      return true
    },
    end(...args: unknown[]) {
      if (hasEnded) return response
      hasEnded = true
      collect(args[0], args[1])
      const callback = args.find(isCallback)
      if (callback) response.once('finish', callback)
      toReply(Buffer.concat(chunks))
        .then(finish)
        .catch(() => response.destroy())
      return response
    },
  })
}

const isCallback = (value: unknown): value is () => void => typeof value === 'function'

/** Takes headers as `writeHead` does: an object, or names and values in turn. */
function setHeaders(response: ServerResponse, headers: OutgoingHttpHeaders | OutgoingHttpHeader[] | undefined): void {
  const list = Array.isArray(headers) ? headers : Object.entries(headers ?? {}).flat()
  for (let index = 0; index < list.length; index += 2) {
    const value = list[index + 1]
    if (value !== undefined) response.setHeader(String(list[index]), value)
  }
}
