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
