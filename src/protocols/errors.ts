import { AutonymError, hasCode } from '../core/errors.ts'

/** A refusal in a protocol's own terms: `error` is the code that its specification defines, such as `invalid_grant`. */
export class ProtocolError extends AutonymError {
  override readonly name = 'ProtocolError'
  readonly error: string
  readonly description: string
  readonly status: number

  constructor(error: string, description: string, options: ErrorOptions & { status?: number } = {}) {
    super('PROTOCOL_ERROR', `${error}: ${description}`, options)
    this.error = error
    this.description = description
    this.status = options.status ?? 400
  }

  /** RFC 6749 §5.2, which allows only printable ASCII without `"` and `\` in the description. */
  toBody(): { error: string; error_description: string } {
    const description = this.description.replaceAll('"', "'").replace(/[^\x20-\x5b\x5d-\x7e]/g, '?')
    return { error: this.error, error_description: description }
  }
}

const MAX_ERROR_LENGTH = 100
const MAX_DESCRIPTION_LENGTH = 1000

/** The other side's refusal, cut to a length that a log or a page can take. */
export function reportedError(error: string, description: string, status?: number): ProtocolError {
  return new ProtocolError(error.slice(0, MAX_ERROR_LENGTH), description.slice(0, MAX_DESCRIPTION_LENGTH), { status })
}

/** Runs checks of outside input, and reports a refusal under a protocol's code. Our own failures stay what they are. */
export async function refusingAs<T>(error: string, check: () => T | Promise<T>): Promise<T> {
  try {
    return await check()
  } catch (cause) {
    const isRefusal =
      cause instanceof AutonymError && !hasCode(cause, 'PROTOCOL_ERROR', 'STORAGE_FAILED', 'KEY_STORE_FAILED')
    throw isRefusal ? new ProtocolError(error, (cause as AutonymError).message, { cause }) : cause
  }
}
