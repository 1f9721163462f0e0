import type { ErrorCode } from '../../../core/error-codes.ts'
import { AutonymError, messageOf } from '../../../core/errors.ts'

/** The specification gives one code to every failure of a step, whatever its cause. */
export function failingAs<T>(code: ErrorCode, subject: string, step: () => T): T {
  try {
    return step()
  } catch (error) {
    throw new AutonymError(code, `${subject}: ${messageOf(error)}`, { cause: error })
  }
}
