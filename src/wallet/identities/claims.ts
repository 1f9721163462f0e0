import { isObject, type JsonObject } from '../../core/json.ts'
import type { HeldCredential } from '../holdings.ts'

/** The members of an SD-JWT VC that describe the credential and not its holder. */
const ENVELOPE = new Set(['iss', 'iat', 'nbf', 'exp', 'jti', 'cnf', 'vct', 'vct#integrity', 'status', '_sd_alg'])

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

/** What a credential, or the revealed part of one, says about its subject. */
export function subjectClaimsOf(format: string, claims: JsonObject): SubjectClaim[] {
  if (format === 'mso_mdoc') return leavesOf(claims, [], 1)
  if (!('@context' in claims)) return leavesOf(claims).filter(({ path }) => !ENVELOPE.has(path[0] as string))
  const { credentialSubject: subject = {} } = claims
  return leavesOf(Array.isArray(subject) ? { ...subject } : subject, ['credentialSubject']).filter(
    ({ name }) => name !== 'id',
  )
}

export function nameOfCredential({ display, types }: HeldCredential): string {
  return display?.name ?? types.at(-1) ?? 'Credential'
}
