import { asArray, decodeJsonSegment, type JsonObject } from '../../../core/json.ts'
import { parseDateTime } from '../../../core/time.ts'
import { decodeCompact, type JwsHeader } from '../../../jose/jws.ts'
import { type DecodedJwt, type JwtClaims, parseClaims, typeOf } from '../../../jose/jwt.ts'
import { CONTEXT_V1, CONTEXT_V2 } from '../../w3c/model.ts'

export type Kind = 'vc' | 'vp'
export type Mechanism = 'jwt' | 'sd-jwt' | 'cose'

/** Whether a payload is itself a W3C credential or presentation, whatever its header says. */
export function kindOfPayload(payload: JsonObject): Kind | undefined {
  const types = asArray(payload.type)
  if (types.includes('VerifiablePresentation')) return 'vp'
  const [context] = asArray(payload['@context'])
  return types.includes('VerifiableCredential') || context === CONTEXT_V1 || context === CONTEXT_V2 ? 'vc' : undefined
}

/** The kind that `typ` names. Drafts wrote `vc+ld+json+jwt` and `vc+ld+jwt`. */
export function kindOfHeader(header: JwsHeader): Kind | undefined {
  return /^(v[cp])\+(?:ld\+(?:json\+)?)?(?:jwt|sd-jwt|cose)$/.exec(typeOf(header) ?? '')?.[1] as Kind | undefined
}

/** The W3C test suite, and issuers built against it, write `iat` as a date where RFC 7519 wants a number. */
export function claimsOfPayload(payload: JsonObject): JwtClaims {
  const hasDateAsIat = typeof payload.iat === 'string' && kindOfPayload(payload) !== undefined
  return parseClaims(hasDateAsIat ? { ...payload, iat: parseDateTime(payload.iat, 'iat') } : payload)
}

/** Like `decodeJwt`, for a token whose payload may be a W3C document. */
export function decodeAnyJwt(compact: string): DecodedJwt {
  return decodeCompact(compact, (payload) => claimsOfPayload(decodeJsonSegment(payload, 'the JWT payload')))
}
