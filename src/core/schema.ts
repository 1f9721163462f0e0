import type { z } from 'zod'
import type { ErrorCode } from './error-codes.ts'
import { AutonymError } from './errors.ts'

const MAX_REPORTED_ISSUES = 3

/** Checks outside data against a zod schema. The error names each field at fault and what was expected. */
export function parseWith<T>(schema: z.ZodType<T>, value: unknown, subject: string, code: ErrorCode = 'MALFORMED'): T {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  const issues = result.error.issues.slice(0, MAX_REPORTED_ISSUES).map(describeIssue)
  throw new AutonymError(code, `${subject}: ${issues.join('; ')}`)
}

function describeIssue(issue: z.core.$ZodIssue): string {
  const field = issue.path.map(String).join('.')
  const detail = issue.code === 'invalid_key' ? (issue.issues[0]?.message ?? issue.message) : issue.message
  const expectation = detail.replace(/^Invalid (input|option|string): /, '')
  return (field ? `${field}: ${expectation}` : expectation).slice(0, 300)
}
