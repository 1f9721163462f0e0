import type { MiddlewareHandler } from 'hono'
import { routePath } from 'hono/route'
import pino, { type Logger } from 'pino'
import { AutonymError } from '../core/errors.ts'

export function createLogger(level: string): Logger {
  return pino({ level, base: undefined, timestamp: pino.stdTimeFunctions.isoTime }, process.stderr)
}

/** Our own messages hold no secret. A library's may quote its input, so of those only the place is kept. */
export function loggable(error: unknown): object {
  if (error instanceof AutonymError) return error.toJSON()
  const frames = error instanceof Error ? error.stack?.split('\n').filter((line) => /^\s+at /.test(line)) : undefined
  return { name: error instanceof Error ? error.name : typeof error, frames }
}

/** Logs the pattern of a route and never its path, in which ids are secrets. */
export function logRequests(logger: Logger): MiddlewareHandler {
  return async (context, next) => {
    const start = performance.now()
    await next()
    const { status } = context.res
    if (status < 500 && !logger.isLevelEnabled('info')) return
    const entry = {
      method: context.req.method,
      route: routePath(context),
      status,
      ms: Math.round(performance.now() - start),
    }
    if (status < 500) logger.info(entry, 'request')
    else logger.error({ ...entry, error: loggable(context.error) }, 'request failed')
  }
}
