import { compression } from '#platform/core/compression'
import { decodeBase64url, decodeUtf8, encodeBase64url } from '../../core/bytes.ts'
import { quote } from '../../core/errors.ts'
import { isObject } from '../../core/json.ts'
import { LruCache } from '../../core/lru.ts'
import { looksBinary } from '../../core/text.ts'
import { epochSeconds } from '../../core/time.ts'
import type { SignedParts } from '../../jose/jws.ts'
import { checkType, decodeJwt, type JwtClaims, signJwt } from '../../jose/jwt.ts'
import type { Identity } from '../../keys/identity.ts'
import { checkSignedByIssuer } from '../issuer-keys.ts'
import { validityOf } from '../jwt-validity.ts'
import { keyHeaderOf } from '../key-header.ts'
import type { VerifyContext } from '../options.ts'
import { type CredentialStatus, checkInRange, unavailable, type VerifiedList } from './list.ts'

// IETF Token Status List: zlib, and entry 0 in the lowest bits of the first byte.

export const TOKEN_LIST_TYPE = 'statuslist+jwt'
export const CWT_LIST_TYPE = 'statuslist+cwt'
export const TOKEN_STATUSES: readonly CredentialStatus[] = ['active', 'revoked', 'suspended']

/** A list without a lifetime is fetched and its signature checked for every credential, but its bits seldom change. */
const inflated = new LruCache<Uint8Array>({ max: 16, maxSize: 2 ** 20 })

export interface ListToSign {
  uri: string
  issuer: Identity
  /** The number of entries. */
  size: number
  validUntil?: Date
  /** How long verifiers may reuse the list. */
  ttlSeconds?: number
  now?: Date
}

type TokenListToSign = ListToSign & { revoked: Iterable<number>; suspended?: Iterable<number> }

/** Signs a list with two bits for each entry, as a JWT. */
export async function signTokenStatusList(list: TokenListToSign): Promise<string> {
  const { issuer } = list
  const claims = await claimsOfList(list, encodeBase64url)
  return signJwt(claims, issuer.signer, { typ: TOKEN_LIST_TYPE, ...keyHeaderOf(issuer) })
}

/** Signs the same list as a CWT, to be served as `application/statuslist+cwt`. */
export async function signCwtStatusList(list: TokenListToSign): Promise<Uint8Array> {
  const { signCwt } = await import('../cose/cwt.ts')
  return signCwt(await claimsOfList(list, (bytes) => bytes), list.issuer, `application/${CWT_LIST_TYPE}`)
}

async function claimsOfList(list: TokenListToSign, encode: (bytes: Uint8Array) => unknown): Promise<JwtClaims> {
  const { uri, issuer, size, revoked, suspended = [], validUntil, ttlSeconds, now } = list
  const bits = 2
  const bytes = new Uint8Array(Math.ceil((size * bits) / 8))
  const write = (index: number, status: CredentialStatus): void => {
    checkInRange(bytes, index, bits)
    const [byte, shift] = [Math.floor(index / 4), (index % 4) * bits]
    bytes[byte] = ((bytes[byte] as number) & ~(0b11 << shift)) | (TOKEN_STATUSES.indexOf(status) << shift)
  }
  for (const index of suspended) write(index, 'suspended')
  for (const index of revoked) write(index, 'revoked')
  return {
    iss: issuer.id,
    sub: uri,
    iat: epochSeconds(now),
    exp: validUntil && epochSeconds(validUntil),
    ttl: ttlSeconds || undefined,
    status_list: { bits, lst: encode(await compression.compress(bytes, 'deflate')) },
  }
}

export function tokenListReference(status: unknown): { uri: string; index: number } {
  const reference = isObject(status) ? status.status_list : undefined
  if (isObject(reference) && typeof reference.uri === 'string' && typeof reference.idx === 'number') {
    return { uri: reference.uri, index: reference.idx }
  }
  throw unavailable('status must hold a status_list with a uri and a numeric idx')
}

export async function inflateTokenList(list: unknown): Promise<{ bytes: Uint8Array; bits: number }> {
  const { bits, lst } = isObject(list) ? list : ({} as Record<string, unknown>)
  if ((bits !== 1 && bits !== 2 && bits !== 4 && bits !== 8) || typeof lst !== 'string') {
    throw unavailable('status_list must have bits (1, 2, 4 or 8) and lst')
  }
  const known = inflated.get(lst)
  if (known) return { bits, bytes: known }
  const bytes = await compression.decompress(decodeBase64url(lst, 'lst'), 'deflate', 'lst')
  inflated.set(lst, bytes, { size: bytes.length + lst.length })
  return { bits, bytes }
}

async function decodeListToken(body: Uint8Array): Promise<SignedParts & { payload: JwtClaims }> {
  const isCwt = looksBinary(body)
  const token = isCwt ? (await import('../cose/cwt.ts')).decodeCwt(body) : decodeJwt(decodeUtf8(body, 'it').trim())
  checkType(token.header, isCwt ? CWT_LIST_TYPE : TOKEN_LIST_TYPE, 'it')
  return token
}

export async function openTokenList(
  body: Uint8Array,
  uri: string,
  issuer: string | undefined,
  context: VerifyContext,
): Promise<VerifiedList> {
  const jwt = await decodeListToken(body)
  const { iss = issuer, sub, iat, ttl, status_list: list } = jwt.payload
  // With a certificate, the next check insists that the signer proves the very name that the credential's signer did.
  if (iss !== issuer && jwt.header.x5c === undefined)
    throw unavailable(`it comes from ${quote(iss)}, not from the issuer of the credential`)
  await checkSignedByIssuer(jwt, issuer, context)
  if (sub !== uri) throw unavailable(`it is the list of ${quote(sub)}`)
  if (iat === undefined) throw unavailable('it must have an iat')
  const ttlSeconds = typeof ttl === 'number' ? ttl : undefined
  return { ...(await inflateTokenList(list)), validity: validityOf(jwt.payload), ttlSeconds }
}

export function readTokenListEntry(bytes: Uint8Array, bits: number, index: number): number {
  checkInRange(bytes, index, bits)
  const position = index * bits
  return ((bytes[Math.floor(position / 8)] as number) >> (position % 8)) & (2 ** bits - 1)
}
