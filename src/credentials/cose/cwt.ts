import { encode } from 'cborg'
import { encodeBase64url } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { type JsonObject, ownMember, setMember } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import type { SignedParts } from '../../jose/jws.ts'
import { type JwtClaims, parseClaims } from '../../jose/jwt.ts'
import type { Identity } from '../../keys/identity.ts'
import { type CborMap, decodeCborMap, decodeSign1, type Sign1, signSign1 } from './sign1.ts'

/** RFC 8392 §4, and the three claims of Token Status List. */
const CLAIM_NAMES: Record<string, string> = {
  1: 'iss',
  2: 'sub',
  3: 'aud',
  4: 'exp',
  5: 'nbf',
  6: 'iat',
  7: 'jti',
  65533: 'status_list',
  65534: 'ttl',
  65535: 'status',
}

/** The claims of a CWT as a JWT would have them. Byte strings become base64url. */
function claimsOfCwt(claims: CborMap): JwtClaims {
  return parseClaims(objectOf(claims, 1, CLAIM_NAMES))
}

/** Takes a CWT apart without verifying it. */
export function decodeCwt(bytes: Uint8Array): SignedParts & { payload: JwtClaims } {
  const sign1 = decodeSign1(bytes)
  return { ...sign1, payload: cwtPayloadOf(sign1) }
}

export function signCwt(claims: JwtClaims, signer: Identity, typ: string): Promise<Uint8Array> {
  const numbers = new Map(Object.entries(CLAIM_NAMES).map(([key, name]) => [name, Number(key)]))
  const given = Object.entries(claims).filter(([, value]) => value !== undefined)
  return signSign1(encode(new Map(given.map(([name, value]) => [numbers.get(name) ?? name, value]))), signer, { typ })
}

/** The claims in the payload, together with those in the protected header. */
export function cwtPayloadOf({ payload, headerClaims }: Sign1): JwtClaims {
  return withHeaderClaims(claimsOfCwt(decodeCborMap(payload, 'the CWT payload')), headerClaims)
}

/** RFC 9597 §2: a claim in both places must be the same in both. */
export function withHeaderClaims<T extends JsonObject>(payload: T, headerClaims: CborMap | undefined): T {
  const claims = headerClaims ? claimsOfCwt(headerClaims) : {}
  for (const [name, value] of Object.entries(claims)) {
    if (Object.hasOwn(payload, name) && JSON.stringify(payload[name]) !== JSON.stringify(value)) {
      throw new AutonymError('MALFORMED', 'a claim in the COSE header must not differ from that in the payload')
    }
  }
  return { ...claims, ...payload }
}

function objectOf(map: CborMap, depth: number, names: Record<string, string> = {}): JsonObject {
  const object: JsonObject = {}
  for (const [key, value] of map) {
    const name = (typeof key === 'number' && ownMember(names, String(key))) || String(key)
    if (Object.hasOwn(object, name)) throw new AutonymError('MALFORMED', 'a CWT must not give a claim under two keys')
    setMember(object, name, jsonOf(value, depth + 1))
  }
  return object
}

function jsonOf(value: unknown, depth: number): unknown {
  if (depth > LIMITS.jsonDepth) {
    throw new AutonymError('LIMIT_EXCEEDED', `a CWT must be nested at most ${LIMITS.jsonDepth} levels deep`)
  }
  if (value instanceof Map) return objectOf(value, depth)
  if (value instanceof Uint8Array) return encodeBase64url(value)
  if (Array.isArray(value)) return value.map((item) => jsonOf(item, depth + 1))
  return typeof value === 'bigint' ? String(value) : value
}
