import type { Context, MiddlewareHandler } from 'hono'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { decodeUtf8 } from '../core/bytes.ts'
import type { ErrorCode } from '../core/error-codes.ts'
import { AutonymError, type Problem } from '../core/errors.ts'
import { parseJson } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import { readStream } from '../core/streams.ts'
import { withoutByteOrderMark } from '../core/text.ts'
import { ProtocolError } from '../protocols/errors.ts'
import { type Parameters, parseParameters } from '../protocols/parameters.ts'

export const SMALL_BODY_BYTES = 64 * 1024
/** For a file that a stranger wrote, which a browser must never run as a page of this origin. */
export const AS_FOREIGN_FILE = { 'content-security-policy': "default-src 'none'; sandbox" }

async function readBody(context: Context, maxBytes: number): Promise<Uint8Array> {
  const length = context.req.header('content-length')
  if (Number(length) > maxBytes) throw new AutonymError('LIMIT_EXCEEDED', `the body must be at most ${maxBytes} bytes`)
  try {
    // With a stated length the server reads no further, which spares making a stream.
    return length
      ? new Uint8Array(await context.req.arrayBuffer())
      : await readStream(context.req.raw.body, maxBytes, 'the body')
  } catch (error) {
    throw error instanceof AutonymError ? error : new AutonymError('MALFORMED', 'the body ended early')
  }
}

/** An empty body reads as `{}`. */
export async function readJson(context: Context, maxBytes: number = LIMITS.tokenBytes / 2): Promise<unknown> {
  const body = await readBody(context, maxBytes)
  return body.length === 0 ? {} : parseJson(withoutByteOrderMark(body), 'the body')
}

export async function readText(context: Context, maxBytes: number): Promise<string> {
  return decodeUtf8(await readBody(context, maxBytes), 'the body')
}

export async function readForm(context: Context, maxBytes = SMALL_BODY_BYTES): Promise<Parameters> {
  if (!/^application\/x-www-form-urlencoded\b/i.test(context.req.header('content-type') ?? '')) {
    throw new AutonymError('MALFORMED', 'the body must be of type application/x-www-form-urlencoded')
  }
  return parseParameters(await readText(context, maxBytes))
}

export function readQuery(context: Context): Parameters {
  return parseParameters(new URL(context.req.url).searchParams)
}

export function bearerToken(context: Context): string | undefined {
  return /^Bearer +(\S+)$/i.exec(context.req.header('authorization') ?? '')?.[1]
}

/** A wallet may be a page on any origin. These routes use no cookies, so no origin gains anything by being let in. */
export const openToWallets: MiddlewareHandler = async (context, next) => {
  context.header('access-control-allow-origin', '*')
  context.header('access-control-expose-headers', 'dpop-nonce, www-authenticate, retry-after')
  context.header('cache-control', 'no-store')
  if (context.req.method !== 'OPTIONS') return next()
  return context.body(null, 204, {
    'access-control-allow-methods': 'GET, POST',
    'access-control-allow-headers':
      'accept, authorization, content-type, dpop, oauth-client-attestation, oauth-client-attestation-pop',
    'access-control-max-age': '86400',
  })
}

const STATUSES: Partial<Record<ErrorCode, ContentfulStatusCode>> = {
  UNAUTHORIZED: 401,
  NOT_FOUND: 404,
  CONFLICT: 409,
  LIMIT_EXCEEDED: 413,
  INTERNAL_ERROR: 500,
  DECRYPTION_FAILED: 500,
  KEY_NOT_FOUND: 503,
  KEY_STORE_FAILED: 503,
  STORAGE_FAILED: 503,
}

/** What a client is told. The cause of our own failure goes to the log instead. */
function publicProblem(error: unknown): { problem: Problem; status: ContentfulStatusCode } {
  const code = error instanceof AutonymError ? error.code : 'INTERNAL_ERROR'
  const status = STATUSES[code] ?? 400
  const message = status >= 500 ? 'the server could not handle the request; try again later' : (error as Error).message
  return { problem: { code, message }, status }
}

/** Errors of the API: `{ error: { code, message } }`. */
export function answerWithProblem(error: unknown, context: Context): Response {
  const { problem, status } = publicProblem(error)
  if (status === 401) context.header('www-authenticate', 'Bearer')
  return context.json({ error: problem }, status)
}

/** Errors of the protocol endpoints: RFC 6749 §5.2. */
export function answerWithOAuthError(error: unknown, context: Context): Response {
  const { problem, status } = publicProblem(error)
  const code = status === 503 ? 'temporarily_unavailable' : status >= 500 ? 'server_error' : 'invalid_request'
  const refusal = error instanceof ProtocolError ? error : new ProtocolError(code, problem.message, { status })
  // RFC 6750 §3
  if (refusal.status === 401) context.header('www-authenticate', `Bearer error="${refusal.error}"`)
  return context.json(refusal.toBody(), refusal.status as ContentfulStatusCode)
}

/** The path of a public URL, to put before its routes: empty, or such as `/t1`. */
export function basePathOf(url: string): string {
  return new URL(url).pathname.replace(/\/$/, '')
}
