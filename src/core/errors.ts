import type { ErrorCode } from './error-codes.ts'

/**
 * The error behind every refusal. Branch on `code`; `message` is for people and never holds a secret or a claim value.
 *
 * @example
 * if (error instanceof AutonymError && error.code === 'WRONG_PASSPHRASE') askAgain()
 */
export class AutonymError extends Error {
  override readonly name: string = 'AutonymError'
  readonly code: ErrorCode

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
  }

  toJSON(): Problem {
    return { code: this.code, message: this.message }
  }
}

/** An error as plain data. */
export interface Problem {
  code: ErrorCode
  message: string
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

export function toProblem(error: unknown): Problem {
  return { code: error instanceof AutonymError ? error.code : 'INTERNAL_ERROR', message: messageOf(error) }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is AutonymError {
  return error instanceof AutonymError && codes.includes(error.code)
}

const MAX_QUOTED_LENGTH = 200

/** Quotes an outside identifier for a message: escaped and shortened. Not for secrets or claim values. */
export function quote(value: unknown): string {
  const text = JSON.stringify(value, leadingValues()) ?? 'nothing'
  return text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text
}

/** Each value takes a character or more, so later ones would be cut off anyway. Deep nesting cannot overflow the stack. */
function leadingValues(): (name: string, value: unknown) => unknown {
  let count = 0
  return (_, value) => (value !== undefined && ++count > MAX_QUOTED_LENGTH + 1 ? undefined : value)
}
