import { type Context, Hono } from 'hono'
import { cors } from 'hono/cors'
import { AutonymError } from '../../core/errors.ts'
import { isObject } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import { AS_FOREIGN_FILE, readJson } from '../http.ts'
import { answerWithRefusal } from '../quota.ts'
import type { DidHost } from './host.ts'

function sendFile(context: Context, contentType: string, content: string | undefined): Response {
  if (content === undefined) throw new AutonymError('NOT_FOUND', 'no such file is hosted here')
  return context.body(content, 200, {
    'content-type': contentType,
    'cache-control': 'no-cache',
    'x-content-type-options': 'nosniff',
    ...AS_FOREIGN_FILE,
  })
}

/**
 * The files under `/dids/:name/`, and `PUT` of a did:webvh log, which its own proofs authorize.
 * Mount it at the path of the public URL.
 */
export function didHostingRoutes(host: DidHost): Hono {
  return new Hono()
    .use('/dids/*', cors({ allowMethods: ['GET', 'PUT'], allowHeaders: ['content-type'] }))
    .get('/dids/:name/did.json', async (context) => {
      const { document } = await host.read(context.req.param('name'))
      return sendFile(context, 'application/json', JSON.stringify(document))
    })
    .get('/dids/:name/did.jsonl', async (context) => {
      const { webvh } = await host.read(context.req.param('name'))
      return sendFile(context, 'text/jsonl', webvh?.log)
    })
    .get('/dids/:name/did-witness.json', async (context) => {
      const { webvh } = await host.read(context.req.param('name'))
      return sendFile(context, 'application/json', JSON.stringify(webvh?.witnessProofs))
    })
    .put('/dids/:name/did.jsonl', async (context) => {
      const body = await readJson(context, host.maxRequestBytes)
      const { log, witnessProofs = [] } = isObject(body) ? body : {}
      if (typeof log !== 'string' || !Array.isArray(witnessProofs)) {
        throw new AutonymError('MALFORMED', 'log must be the text of did.jsonl, and witnessProofs a list or absent')
      }
      await host.putLog(context.req.param('name'), log, witnessProofs)
      return context.body(null, 204)
    })
    .onError(answerWithRefusal)
}

/** The operator's routes. They check no credentials: mount them at `/api`, behind the API key. */
export function didHostingApiRoutes(host: DidHost): Hono {
  return new Hono()
    .put('/dids/:name/did.json', async (context) => {
      const onlyIfNew = context.req.header('if-none-match') === '*'
      await host.putDocument(context.req.param('name'), await readJson(context, LIMITS.fetchBytes), onlyIfNew)
      return context.body(null, 204)
    })
    .delete('/dids/:name/did.json', async (context) => {
      await host.deleteDocument(context.req.param('name'))
      return context.body(null, 204)
    })
    .delete('/dids/:name/did.jsonl', async (context) => {
      await host.closeLog(context.req.param('name'))
      return context.body(null, 204)
    })
    .onError(answerWithRefusal)
}
