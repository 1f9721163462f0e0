import { z } from 'zod'
import { type JsonObject, ownMember } from '../../core/json.ts'

const MAX_CLAIMS = 256

const claimRequests = z
  .record(
    z.string(),
    z
      .looseObject({
        essential: z.boolean().optional(),
        value: z.unknown().optional(),
        values: z.array(z.unknown()).optional(),
      })
      .nullable(),
  )
  .refine((claims) => Object.keys(claims).length <= MAX_CLAIMS, `expected at most ${MAX_CLAIMS} claims`)

/** OpenID Connect Core §5.5. Until draft 11 of OpenID4VP, a presentation was asked for here too. */
export const claimsParameterSchema = z.looseObject({
  id_token: claimRequests.optional(),
  userinfo: claimRequests.optional(),
  vp_token: z.record(z.string(), z.unknown()).optional(),
})

export type ClaimsParameter = z.infer<typeof claimsParameterSchema>

export interface RequestedClaim {
  name: string
  /** The client says that it cannot do without. It is still the user's to withhold. */
  essential: boolean
}

/** Members of an ID token that belong to the protocol. None is a statement about the user. */
export const PROTOCOL_CLAIMS: ReadonlySet<string> = new Set([
  ...'iss sub aud exp nbf iat jti nonce state azp auth_time at_hash c_hash s_hash'.split(' '),
  ...'sub_jwk _vp_token _claim_names _claim_sources vp vc'.split(' '),
])

/** Core §5.4 */
const SCOPE_CLAIMS: Record<string, string[]> = {
  profile: [
    ...'name family_name given_name middle_name nickname preferred_username profile'.split(' '),
    ...'picture website gender birthdate zoneinfo locale updated_at'.split(' '),
  ],
  email: ['email', 'email_verified'],
  address: ['address'],
  phone: ['phone_number', 'phone_number_verified'],
}

export const SCOPES = ['openid', ...Object.keys(SCOPE_CLAIMS)]

/** There is no UserInfo endpoint, so all that is asked for goes into the ID token. */
export function requestedClaims(scopes: readonly string[], { userinfo, id_token }: ClaimsParameter): RequestedClaim[] {
  const essential = new Map(
    scopes.flatMap((scope) => ownMember(SCOPE_CLAIMS, scope) ?? []).map((name) => [name, false]),
  )
  for (const [name, wish] of [userinfo, id_token].flatMap((claims) => Object.entries(claims ?? {}))) {
    essential.set(name, essential.get(name) || wish?.essential === true)
  }
  return [...essential].filter(([name]) => !PROTOCOL_CLAIMS.has(name)).map(([name, essential]) => ({ name, essential }))
}

export const pickClaims = (claims: JsonObject, isWanted: (name: string) => boolean): JsonObject =>
  Object.fromEntries(Object.entries(claims).filter(([name]) => isWanted(name) && !PROTOCOL_CLAIMS.has(name)))
