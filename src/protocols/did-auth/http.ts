// DID Auth over HTTP. Every exchange is a POST of one message; the method, target, status and media type travel signed inside.
import { toBufferSource } from '../../core/bytes.ts'
import { AutonymError, hasCode, quote } from '../../core/errors.ts'
import type { JsonObject } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import type { DidAuth } from './did-auth.ts'
import type { VerifiedRequest } from './responder.ts'

export const MEDIA_TYPE = 'application/jose'

/** Base64url twice over makes a payload 16/9 as long, and the message must stay within the limit of a token. */
export const MAX_PAYLOAD_BYTES = LIMITS.tokenBytes / 2

/** Hidden from the handler: they describe the outer body, or would have it encode or cut the inner one. */
export const OUTER_HEADERS = [
  'content-type',
  'content-length',
  'content-encoding',
  'transfer-encoding',
  'accept-encoding',
  'range',
]

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']
const BODILESS_STATUSES = [204, 205, 304]

export interface ServerOptions {
  /** Told of faults on our side, which the requester sees as a bare 500. */
  onError?: (error: unknown) => void
}

/** What goes on the wire. */
export interface Reply {
  status: number
  contentType: string
  body: string
}

/** A verified request, as HTTP. */
export interface Admitted {
  request: VerifiedRequest
  method: string
  contentType?: string
}

export const targetOf = ({ pathname, search }: URL): string => pathname + search

function contentTypeOf({ cty }: JsonObject): string | undefined {
  if (cty === undefined || (typeof cty === 'string' && /^[ -~]{1,256}$/.test(cty))) return cty
  throw new AutonymError('MALFORMED', 'cty must be a media type')
}

/** The response that the handler gave, from the signed header and the payload of a message. */
export function innerResponse(header: JsonObject, payload: Uint8Array, outerStatus: number): Response {
  const { status = outerStatus } = header
  if (typeof status !== 'number' || !Number.isInteger(status) || status < 200 || status > 599) {
    throw new AutonymError('MALFORMED', 'status must be a whole number from 200 to 599')
  }
  const body = BODILESS_STATUSES.includes(status) ? null : toBufferSource(payload)
  const contentType = contentTypeOf(header)
  return new Response(body, { status, headers: contentType ? { 'content-type': contentType } : {} })
}

/** Gives a request to act on, or the reply to send instead: an access token or a refusal. It never throws. */
export async function admit(
  auth: DidAuth,
  target: string,
  readBody: () => Promise<Uint8Array | string>,
  options: ServerOptions,
): Promise<Admitted | Reply> {
  try {
    const body = await readBody()
    if (body.length === 0) throw new AutonymError('UNAUTHORIZED', 'the request must be a POST of a DID Auth message')
    const request = await auth.openRequest(body)
    if (request.kind === 'token') return { status: 200, contentType: MEDIA_TYPE, body: request.response }
    const { htm: method = 'POST', htu } = request.header
    // did-auth-jose signs no target, and its messages are those without a typ.
    if (htu !== target && (htu !== undefined || request.header.typ !== undefined)) {
      throw new AutonymError('AUDIENCE_MISMATCH', `the request was signed for ${quote(htu)}, not for this path`)
    }
    if (!METHODS.includes(method as string))
      throw new AutonymError('MALFORMED', `htm must be one of ${METHODS.join(', ')}`)
    return { request, method: method as string, contentType: contentTypeOf(request.header) }
  } catch (error) {
    return refuse(error, options)
  }
}

/** Signs and encrypts what the handler answered. It never throws. */
export async function seal(
  request: VerifiedRequest,
  { status, contentType, body }: { status: number; contentType?: string; body: Uint8Array },
  options: ServerOptions,
): Promise<Reply> {
  try {
    if (body.length > MAX_PAYLOAD_BYTES) {
      throw new AutonymError('LIMIT_EXCEEDED', `the body of a response must be at most ${MAX_PAYLOAD_BYTES} bytes`)
    }
    // did-auth-jose does not read the signed status, so it is shown a failure on the outside.
    const outerStatus = request.header.typ === undefined && status >= 400 ? status : 200
    return {
      status: outerStatus,
      contentType: MEDIA_TYPE,
      body: await request.respond(body, { status, cty: contentType }),
    }
  } catch (error) {
    return fault(error, options)
  }
}

function refuse(error: unknown, options: ServerOptions): Reply {
  const isOurs = hasCode(
    error,
    'KEY_STORE_FAILED',
    'STORAGE_FAILED',
    'INVALID_CONFIGURATION',
    'INVALID_ARGUMENT',
    'INTERNAL_ERROR',
  )
  if (isOurs || !(error instanceof AutonymError)) return fault(error, options)
  const { code } = error
  // Why a look-up failed would tell a stranger about our network.
  const message = code === 'DID_RESOLUTION_FAILED' ? 'the DID of the requester could not be resolved' : error.message
  return problem(code === 'MALFORMED' ? 400 : code === 'LIMIT_EXCEEDED' ? 413 : 401, { code, message })
}

function fault(error: unknown, { onError }: ServerOptions): Reply {
  onError?.(error)
  return problem(500, { code: 'INTERNAL_ERROR', message: 'the server could not handle the request' })
}

function problem(status: number, error: JsonObject): Reply {
  return { status, contentType: 'application/json', body: JSON.stringify({ error }) }
}

export function replyHeaders({ status, contentType }: Reply): Record<string, string> {
  // RFC 9110 §15.5.2: a 401 carries a challenge.
  return {
    'content-type': contentType,
    'cache-control': 'no-store',
    ...(status === 401 && { 'www-authenticate': 'DID-Auth' }),
  }
}
