import { AutonymError, quote } from '../core/errors.ts'
import { LIMITS } from '../core/limits.ts'

// DID Core §3.1
const DID = /^did:([a-z0-9]+):((?:[\w.:-]|%[0-9A-Fa-f]{2})+)$/

function matchDid(did: unknown): { method: string; id: string } | undefined {
  const [, method, id] = (typeof did === 'string' && did.length <= LIMITS.didLength && DID.exec(did)) || []
  return method && id && !id.endsWith(':') ? { method, id } : undefined
}

export function isDid(value: unknown): value is string {
  return matchDid(value) !== undefined
}

/** Splits a DID into its method and its method-specific id, or throws INVALID_DID. */
export function parseDid(did: unknown): { method: string; id: string } {
  const parts = matchDid(did)
  if (!parts) throw new AutonymError('INVALID_DID', `${quote(did)} must be a DID, of the form did:<method>:<id>`)
  return parts
}

/** The DID at the start of a DID URL. */
export function didOf(didUrl: string): string {
  const end = didUrl.search(/[/?#]/)
  return end < 0 ? didUrl : didUrl.slice(0, end)
}
