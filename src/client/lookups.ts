import { AutonymError, type Problem, toProblem } from '../core/errors.ts'
import { isObject, isStringArray, type JsonObject } from '../core/json.ts'
import { decodeJwt } from '../jose/jwt.ts'
import { fetchPublicFile, type LookupOptions, lookupOf } from '../protocols/app-login/device-tokens.ts'
import { type Profile, profileOf } from '../protocols/app-login/profile.ts'
import { MAX_PUBLISHED_CLAIMS } from '../protocols/app-login/tokens.ts'
import { checkSession } from '../protocols/app-login/verify.ts'

// Everything that resolves a DID. It is most of the client's weight, and loads on first use.

export { verifyLogin, verifySignature } from '../protocols/app-login/verify.ts'

/** A credential that a DID has issued about itself. What it claims, such as an account, has not been checked. */
export interface SelfClaim {
  credential: string
  types: string[]
  subject: JsonObject
}

export async function fetchProfile(did: string, options: LookupOptions): Promise<Profile | undefined> {
  const published = await fetchPublicFile(did, 'profile', options)
  return isObject(published?.profile) ? profileOf(published.profile) : undefined
}

export async function fetchClaims(did: string, options: LookupOptions): Promise<SelfClaim[]> {
  const { claims = [] } = (await fetchPublicFile(did, 'profile', options)) ?? {}
  if (!isStringArray(claims) || claims.length > MAX_PUBLISHED_CLAIMS) {
    throw new AutonymError('MALFORMED', `claims must be a list of at most ${MAX_PUBLISHED_CLAIMS} credentials`)
  }
  if (claims.length === 0) return []
  const { verify } = await import('../credentials/verify.ts')
  const { resolver, resolveOptions } = lookupOf(options)
  const found: SelfClaim[] = []
  for (const credential of claims) {
    const result = await verify(credential, { ...resolveOptions, resolver, trustedIssuers: [did] })
    const subject = result.claims.credentialSubject
    if (result.valid && isObject(subject) && subject.id === did)
      found.push({ credential, types: result.types, subject })
  }
  return found
}

/** Why a session is not valid now, if it is not. */
export async function problemOfSession(delegation: string, options: LookupOptions): Promise<Problem | undefined> {
  return checkSession(decodeJwt(delegation), options).then(() => undefined, toProblem)
}
