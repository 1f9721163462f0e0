import { isObject, type JsonObject } from '../../src/core/json.ts'
import type { DemoClaim, DemoFormat } from '../../src/server/demo/setup.ts'
import type { ClaimRow } from '../components/claims.tsx'

/** A degree that some wallet has taken up. */
export interface Degree {
  offerId: string
  format: DemoFormat
  /** The claims that it has: an optional one may have been left empty. */
  claims: DemoClaim[]
}

/** Reads the claims from a credential, or from as much of it as is revealed. */
export function claimRows(described: readonly DemoClaim[], content: JsonObject, asked?: readonly string[]): ClaimRow[] {
  return described.map(({ name, label, path }) => {
    const value = path.reduce<unknown>((inner, step) => (isObject(inner) ? inner[String(step)] : undefined), content)
    return value === undefined ? { label } : { label, value: String(value), isUnasked: asked && !asked.includes(name) }
  })
}
