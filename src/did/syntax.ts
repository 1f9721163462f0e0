import { AutonymError, quote } from '../core/errors.ts'
import { LIMITS } from '../core/limits.ts'

// DID Core §3.1
const DID = /^did:([a-z0-9]+):((?:[\w.:-]|%[0-9A-Fa-f]{2})+)$/

export function parseDid(did: unknown): { method: string; id: string } {
  const [, method, id] = (typeof did === 'string' && did.length <= LIMITS.didLength && DID.exec(did)) || []
  if (!method || !id || id.endsWith(':')) {
    throw new AutonymError('INVALID_DID', `${quote(did)} must be a DID, of the form did:<method>:<id>`)
  }
  return { method, id }
}

/** The DID at the start of a DID URL. */
export function didOf(didUrl: string): string {
  const end = didUrl.search(/[/?#]/)
  return end < 0 ? didUrl : didUrl.slice(0, end)
}
