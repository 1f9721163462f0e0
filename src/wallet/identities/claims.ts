import { isObject, type JsonObject } from '../../core/json.ts'
import { isDid } from '../../did/syntax.ts'
import type { HeldCredential } from '../holdings.ts'

// The members that describe the credential and not its holder.
const SD_JWT_ENVELOPE = new Set(['iss', 'iat', 'nbf', 'exp', 'jti', 'cnf', 'vct', 'vct#integrity', 'status', '_sd_alg'])
const W3C_ENVELOPE = new Set([
  ...['@context', 'id', 'type', 'name', 'description', 'issuer', 'credentialSubject', 'proof'],
  ...['issuanceDate', 'expirationDate', 'validFrom', 'validUntil', 'credentialStatus', 'credentialSchema'],
  ...SD_JWT_ENVELOPE,
])

export interface SubjectClaim {
  /** From the top of the credential, as a query names it. */
  path: string[]
  /** The path without what the format puts before it, such as `address.locality`. */
  name: string
  value: unknown
}

/** Each value that is not an object. @param depth how many steps of a path are left out of its name. */
export function leavesOf(value: unknown, path: string[] = [], depth = path.length): SubjectClaim[] {
  if (!isObject(value) || value instanceof Uint8Array) return [{ path, name: path.slice(depth).join('.'), value }]
  return Object.entries(value).flatMap(([name, member]) => leavesOf(member, [...path, name], depth))
}

/** What a credential, or the revealed part of one, says: everything but the envelope of its format. */
export function subjectClaimsOf(format: string, claims: JsonObject): SubjectClaim[] {
  if (format === 'mso_mdoc') return leavesOf(claims, [], 1)
  const outside = (envelope: Set<string>) => leavesOf(claims).filter(({ path }) => !envelope.has(path[0] as string))
  if (format === 'dc+sd-jwt' || !('@context' in claims)) return outside(SD_JWT_ENVELOPE)
  const { credentialSubject: subject = {} } = claims
  const ofSubject = leavesOf(Array.isArray(subject) ? { ...subject } : subject, ['credentialSubject'])
  // A subject's DID is that of the key to which the credential is bound.
  return [...ofSubject.filter(({ name, value }) => name !== 'id' || !isDid(value)), ...outside(W3C_ENVELOPE)]
}

export function nameOfCredential({ display, types }: HeldCredential): string {
  return display?.name ?? types.at(-1) ?? 'Credential'
}
