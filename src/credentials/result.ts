import type { Problem } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import type { Authorities } from './format.ts'

export const CHECK_NAMES = ['signature', 'time', 'status', 'schema', 'trust', 'holderBinding'] as const

export type CheckName = (typeof CHECK_NAMES)[number]

/** `skipped` means not due, or pointless after an earlier failure. A check that could not be made is `failed`. */
export type CheckOutcome = 'passed' | 'failed' | 'skipped'

export interface VerifyResult {
  valid: boolean
  /** `unknown` where the input could not be read. */
  format: string
  /** Who claims to have signed; proven only where the signature check passed. */
  issuer?: string
  /** Set where the issuer's certificate leads to a trust anchor: the `aki` of each certificate on the way. */
  authorities?: Authorities
  /** Whom the credential is bound to: a DID, or the JWK thumbprint URI of a key (RFC 9278). */
  holder?: string
  /** `vct`, the W3C types or the mdoc document type. Empty, like `claims`, unless the signature check passed. */
  types: string[]
  claims: JsonObject
  checks: Record<CheckName, CheckOutcome>
  errors: Problem[]
  /** For a presentation: the result of each credential inside. */
  credentials?: VerifyResult[]
}

export function emptyResult(): VerifyResult {
  return {
    valid: false,
    format: 'unknown',
    types: [],
    claims: {},
    checks: {
      signature: 'skipped',
      time: 'skipped',
      status: 'skipped',
      schema: 'skipped',
      trust: 'skipped',
      holderBinding: 'skipped',
    },
    errors: [],
  }
}
