import type { Context, MiddlewareHandler } from 'hono'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { digest, digestBase64url } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { LIMITS } from '../../core/limits.ts'
import { hashSecret } from '../../core/secrets.ts'
import { readStream } from '../../core/streams.ts'
import { seal, unseal } from '../../storage/seal.ts'
import { expiresIn, type Store } from '../../storage/store.ts'
import { bearerToken } from '../http.ts'

const COLLECTION = 'idempotency'
const KEPT_SECONDS = 24 * 3600
/** After this, a call whose node died may be made again. */
const CLAIM_SECONDS = 60
/** These create nothing, and answer with claims that must not be kept for a day. */
const NEVER_REPLAYED = ['POST /api/requests/:id/redeem', 'POST /api/requests/:id/response', 'POST /api/inspect']

interface Call {
  fingerprint: string
  answer?: { status: number; contentType: string | null; sealedBody: string }
}

/** Answers a POST that repeats an `Idempotency-Key` as the first one was answered, if that succeeded. */
export function idempotency(store: Store): MiddlewareHandler {
  return async (context, next) => {
    const given = context.req.header('idempotency-key')
    const isReplayable = !context.get('visit').endpoints.some((endpoint) => NEVER_REPLAYED.includes(endpoint))
    if (given === undefined || context.req.method !== 'POST' || !isReplayable) return next()
    if (!/^[\x20-\x7e]{1,255}$/.test(given)) {
      throw new AutonymError('MALFORMED', 'Idempotency-Key must be 1 to 255 printable ASCII characters')
    }
    // An answer may hold a code or a key, so it is sealed under what only the caller has.
    const secret = `${bearerToken(context)} ${given}`
    const [name, sealKey] = [hashSecret(`name ${secret}`), digest('sha256', `seal ${secret}`)]
    const fingerprint = hashSecret(`${secret} ${await contentOf(context)}`)
    if (!(await store.add<Call>(COLLECTION, name, { fingerprint }, expiresIn(CLAIM_SECONDS)))) {
      return answerAgain(context, await store.get<Call>(COLLECTION, name), fingerprint, sealKey)
    }

    await next()
    const { ok, status, headers } = context.res
    const body = new Uint8Array(await context.res.clone().arrayBuffer())
    const answer = { status, contentType: headers.get('content-type'), sealedBody: seal(sealKey, COLLECTION, body) }
    const noted = ok
      ? store.put<Call>(COLLECTION, name, { fingerprint, answer }, expiresIn(KEPT_SECONDS))
      : store.delete(COLLECTION, name)
    // The work is done, and a caller who gets its answer has no cause to repeat it.
    await noted.catch(() => {})
  }
}

/** What the call asks for. The body is put back for the route to read. */
async function contentOf(context: Context): Promise<string> {
  const { url, method, headers, body: stream } = context.req.raw
  const body = await readStream(stream, LIMITS.jsonBytes, 'the body').catch((error: unknown) => {
    throw error instanceof AutonymError ? error : new AutonymError('MALFORMED', 'the body ended early')
  })
  context.req.raw = new Request(url, { method, headers, body: new Uint8Array(body) })
  const { pathname, search } = new URL(url)
  return `${pathname}${search} ${digestBase64url('sha256', body)}`
}

function answerAgain(context: Context, call: Call | undefined, fingerprint: string, sealKey: Uint8Array): Response {
  if (call && call.fingerprint !== fingerprint) {
    const error = new AutonymError('CONFLICT', 'this Idempotency-Key was used for another route or body')
    return context.json({ error }, 422)
  }
  if (!call?.answer) {
    const error = new AutonymError('CONFLICT', 'the first call with this Idempotency-Key is still under way')
    return context.json({ error }, 409, { 'retry-after': '1' })
  }
  const { status, contentType, sealedBody } = call.answer
  const body = unseal(sealKey, COLLECTION, sealedBody)
  if (!body) throw new AutonymError('DECRYPTION_FAILED', 'the stored answer is damaged')
  context.header('idempotent-replayed', 'true')
  if (contentType) context.header('content-type', contentType)
  return context.newResponse(body.length > 0 ? new Uint8Array(body) : null, status as ContentfulStatusCode)
}
