import type { ErrorCode } from '../core/error-codes.ts'
import type { RequestRecord } from './records.ts'

/** A step in the life of a request. It holds no claim, no subject and no secret. */
export interface VerifierEvent {
  type: 'requested' | 'presented' | 'failed'
  /** The `handle` that `createRequest` gave. It cannot read the result. */
  handle: string
  at: string
  /** For `presented`. */
  credentials?: { queryId: string; format: string; issuer?: string; types: string[] }[]
  /** For `failed`. */
  errors?: ErrorCode[]
}

export function eventOf(handle: string, { outcome }: RequestRecord): VerifierEvent {
  const common = { handle, at: new Date().toISOString() }
  if (!outcome) return { type: 'requested', ...common }
  if (outcome.errors.length > 0) return { type: 'failed', ...common, errors: outcome.errors.map(({ code }) => code) }
  const credentials = outcome.credentials.map(({ queryId, format, issuer, types }) => ({
    queryId,
    format,
    issuer,
    types,
  }))
  return { type: 'presented', ...common, credentials }
}
