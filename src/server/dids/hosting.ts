import { type Context, Hono } from 'hono'
import { cors } from 'hono/cors'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import type { ErrorCode } from '../../core/error-codes.ts'
import { AutonymError } from '../../core/errors.ts'
import { type JsonObject, parseJsonObject } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import { readStream } from '../../core/streams.ts'
import { type DidHost, type HostedFolder, QuotaError } from './host.ts'

const STATUSES: Partial<Record<ErrorCode, ContentfulStatusCode>> = {
  MALFORMED: 400,
  INVALID_DID: 400,
  INVALID_DID_DOCUMENT: 400,
  NOT_FOUND: 404,
  CONFLICT: 409,
  LIMIT_EXCEEDED: 413,
}

/** Any other error is the server's own, and goes on to the application that mounts these routes. */
function answeringRefusals(handler: (context: Context, name: string) => Promise<Response>) {
  return async (context: Context): Promise<Response> => {
    try {
      return await handler(context, context.req.param('name') ?? '')
    } catch (error) {
      const status = error instanceof AutonymError ? STATUSES[error.code] : undefined
      if (!status) throw error
      return context.json({ error: (error as AutonymError).toJSON() }, error instanceof QuotaError ? 429 : status)
    }
  }
}

const changing = (change: (context: Context, name: string) => Promise<void>) =>
  answeringRefusals(async (context, name) => {
    await change(context, name)
    return context.body(null, 204)
  })

async function bodyOf(context: Context, maxBytes: number): Promise<JsonObject> {
  return parseJsonObject(await readStream(context.req.raw.body, maxBytes, 'the body'), 'the body')
}

/** Strangers wrote these files, so a browser must never run them as a page of this origin. */
function sendFile(context: Context, contentType: string, content: string | undefined): Response {
  if (content === undefined) throw new AutonymError('NOT_FOUND', 'no such file is hosted here')
  return context.body(content, 200, {
    'content-type': contentType,
    'cache-control': 'no-cache',
    'x-content-type-options': 'nosniff',
    'content-security-policy': "default-src 'none'; sandbox",
  })
}

/**
 * The files under `/dids/:name/`, and `PUT` of a did:webvh log, which its own proofs authorize.
 * Mount it at the path of the public URL.
 */
export function didHostingRoutes(host: DidHost): Hono {
  const file = (contentType: string, pick: (folder: HostedFolder) => string | undefined) =>
    answeringRefusals(async (context, name) => sendFile(context, contentType, pick(await host.read(name))))
  return new Hono()
    .use('/dids/*', cors({ allowMethods: ['GET', 'PUT'], allowHeaders: ['content-type'] }))
    .get(
      '/dids/:name/did.json',
      file('application/json', ({ document }) => JSON.stringify(document)),
    )
    .get(
      '/dids/:name/did.jsonl',
      file('text/jsonl', ({ webvh }) => webvh?.log),
    )
    .get(
      '/dids/:name/did-witness.json',
      file('application/json', ({ webvh }) => JSON.stringify(webvh?.witnessProofs)),
    )
    .put(
      '/dids/:name/did.jsonl',
      changing(async (context, name) => {
        const { log, witnessProofs = [] } = await bodyOf(context, host.maxRequestBytes)
        if (typeof log !== 'string' || !Array.isArray(witnessProofs)) {
          throw new AutonymError(
            'MALFORMED',
            'the body must have the text of did.jsonl as log, and may have a list as witnessProofs',
          )
        }
        await host.putLog(name, log, witnessProofs)
      }),
    )
}

/** The operator's routes. They check no credentials: mount them at `/api`, behind the API key. */
export function didHostingApiRoutes(host: DidHost): Hono {
  return new Hono()
    .put(
      '/dids/:name/did.json',
      changing(async (context, name) =>
        host.putDocument(name, await bodyOf(context, LIMITS.fetchBytes), context.req.header('if-none-match') === '*'),
      ),
    )
    .delete(
      '/dids/:name/did.json',
      changing((_, name) => host.deleteDocument(name)),
    )
    .delete(
      '/dids/:name/did.jsonl',
      changing((_, name) => host.closeLog(name)),
    )
}
