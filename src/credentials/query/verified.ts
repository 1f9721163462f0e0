import type { JsonObject } from '../../core/json.ts'
import type { VerifyResult } from '../result.ts'
import type { Queryable } from './dcql.ts'

/** A verified credential as a query sees it. `claims` may be another view of those in the result. */
export function queryableOf(result: VerifyResult, claims: JsonObject = result.claims): Queryable {
  const { format, types, issuer, authorities, checks } = result
  // Beside a certificate, iss is only the signer's word.
  const isUnproven = format.endsWith('sd-jwt') && claims.iss !== undefined && claims.iss !== issuer
  const proven = isUnproven ? { ...claims, iss: issuer } : claims
  return { format, types, claims: proven, authorities, isBound: checks.holderBinding === 'passed' }
}
