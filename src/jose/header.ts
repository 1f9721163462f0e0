import { AutonymError, quote } from '../core/errors.ts'
import { isStringArray, type JsonObject } from '../core/json.ts'

/** Parameters that JWS and JWE define themselves, which `crit` must not name (RFC 7515 §4.1.11). */
const REGISTERED = /^(alg|enc|zip|jku|jwk|kid|x5[uct]|x5t#S256|typ|cty|crit|epk|ap[uv]|iv|tag|p2[sc])$/

export function checkCritical(header: JsonObject, understood: readonly string[] = []): void {
  const { crit } = header
  if (crit === undefined) return
  if (!isStringArray(crit) || crit.length === 0) {
    throw new AutonymError('MALFORMED', 'crit must be a list of one or more header names')
  }
  for (const name of crit) {
    if (!understood.includes(name) || REGISTERED.test(name)) {
      throw new AutonymError('UNSUPPORTED_CRITICAL_HEADER', `crit names ${quote(name)}, which is not understood`)
    }
    if (!Object.hasOwn(header, name)) throw new AutonymError('MALFORMED', `crit names ${quote(name)}, which is absent`)
  }
}

/** Joins the headers of a JSON form, in which no name may occur twice (RFC 7515 §7.2.1, RFC 7516 §7.2.1). */
export function joinHeaders(protectedHeader: JsonObject, ...unprotected: (JsonObject | undefined)[]): JsonObject {
  let joined = protectedHeader
  for (const header of unprotected) {
    for (const name of Object.keys(header ?? {})) {
      if (Object.hasOwn(joined, name)) throw new AutonymError('MALFORMED', `${quote(name)} must be in one header only`)
      // These decide how the content is read, so they count only under the signature or tag.
      if (name === 'crit' || name === 'b64' || name === 'zip') {
        throw new AutonymError('MALFORMED', `${name} must be in the protected header`)
      }
    }
    joined = { ...joined, ...header }
  }
  return joined
}
