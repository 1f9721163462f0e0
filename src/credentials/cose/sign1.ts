import { base64 } from '@scure/base'
import { encode } from 'cborg'
import { decodeUtf8, encodeBase64url, toBytes } from '../../core/bytes.ts'
import { decodeBounded } from '../../core/cbor.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import { asArray } from '../../core/json.ts'
import { type JwsHeader, parseHeader, type SignedParts, signUnder } from '../../jose/jws.ts'
import type { Identity } from '../../keys/identity.ts'
import { keyHeaderOf } from '../key-header.ts'
import { COSE_ALGORITHMS, coseAlgorithmOf } from './algorithms.ts'

// COSE_Sign1 (RFC 9052 §4.2), told in the terms of JWS so that keys are found and checked in the one usual way.

const LABELS = { alg: 1, crit: 2, contentType: 3, kid: 4, claims: 15, typ: 16, x5chain: 33 } as const
const SIGN1_TAG = 0xd2

export type CborMap = Map<unknown, unknown>

/** A COSE_Sign1 taken apart. Nothing in it is verified yet. */
export interface Sign1 extends SignedParts {
  payload: Uint8Array
  /** CWT claims in the protected header (RFC 9597). */
  headerClaims?: CborMap
}

const malformed = (reason: string): AutonymError => new AutonymError('MALFORMED', reason)

function decodeCbor(bytes: Uint8Array, field: string): unknown {
  const options = { useMaps: true, rejectDuplicateMapKeys: true, allowUndefined: false, allowNaN: false }
  return decodeBounded(bytes, options, `${field} must be well-formed CBOR, with no tags inside and no key twice`)
}

export function decodeCborMap(bytes: Uint8Array, field: string): CborMap {
  const map = decodeCbor(bytes, field)
  if (map instanceof Map) return map
  throw malformed(`${field} must be a CBOR map`)
}

const toBeSigned = (header: Uint8Array, payload: Uint8Array): Uint8Array =>
  encode(['Signature1', header, new Uint8Array(), payload])

export function decodeSign1(bytes: Uint8Array): Sign1 {
  const afterCwtTag = bytes[0] === 0xd8 && bytes[1] === 61 ? 2 : 0
  const parts = decodeCbor(bytes.subarray(afterCwtTag + (bytes[afterCwtTag] === SIGN1_TAG ? 1 : 0)), 'a COSE_Sign1')
  const [encodedHeader, unprotected, payload, signature] = Array.isArray(parts) && parts.length === 4 ? parts : []
  if (
    ![encodedHeader, payload, signature].every((part) => part instanceof Uint8Array) ||
    !(unprotected instanceof Map)
  ) {
    throw malformed('a COSE_Sign1 must hold two headers, a payload and a signature')
  }
  const header = decodeCborMap(encodedHeader, 'the protected header')
  const headerClaims = header.get(LABELS.claims)
  if (headerClaims !== undefined && !(headerClaims instanceof Map)) throw malformed('CWT claims must be a map')
  const signingInput = toBeSigned(encodedHeader, payload)
  return { header: headerOf(header, unprotected), headerClaims, payload, signingInput, signature }
}

function headerOf(signed: CborMap, unsigned: CborMap): JwsHeader {
  const unknown = asArray(signed.get(LABELS.crit)).find((label) => !Object.values<unknown>(LABELS).includes(label))
  if (unknown !== undefined || unsigned.has(LABELS.crit)) {
    throw new AutonymError('UNSUPPORTED_CRITICAL_HEADER', 'crit must be protected and name only known parameters')
  }
  const alg = COSE_ALGORITHMS.get(signed.get(LABELS.alg))
  if (!alg)
    throw new AutonymError('UNSUPPORTED_ALGORITHM', 'the protected header must name a known signature algorithm')
  // These two only help to find a key, which must then be the signer's, so they need no protection.
  const [kid, chain] = [LABELS.kid, LABELS.x5chain].map((label) => signed.get(label) ?? unsigned.get(label))
  const certificates = asArray(chain)
  if (!certificates.every((certificate) => certificate instanceof Uint8Array)) {
    throw malformed('x5chain must hold byte strings')
  }
  return parseHeader({
    alg,
    typ: textOf(signed.get(LABELS.typ)),
    cty: textOf(signed.get(LABELS.contentType)),
    kid: kid instanceof Uint8Array ? kidOf(kid) : kid,
    x5c: chain === undefined ? undefined : certificates.map((certificate) => base64.encode(certificate)),
  })
}

/** A media type may be given by its CoAP number. */
const textOf = (type: unknown): string | undefined => (type === undefined ? undefined : String(type))

function kidOf(bytes: Uint8Array): string {
  try {
    return decodeUtf8(bytes, 'kid')
  } catch {
    return encodeBase64url(bytes)
  }
}

export async function signSign1(
  payload: Uint8Array,
  identity: Identity,
  { typ, cty }: { typ: string; cty?: string },
): Promise<Uint8Array> {
  const { signer } = identity
  const { kid, x5c } = keyHeaderOf(identity)
  const alg = coseAlgorithmOf(signer.alg)
  if (!alg) throw new AutonymError('UNSUPPORTED_ALGORITHM', `COSE has no number for ${quote(signer.alg)}`)
  const parameters: CborMap = new Map().set(LABELS.alg, alg).set(LABELS.typ, typ)
  if (cty) parameters.set(LABELS.contentType, cty)
  // RFC 9360 §2: a single certificate stands alone, not in an array.
  const chain = x5c?.map((certificate) => base64.decode(certificate))
  if (chain?.length) parameters.set(LABELS.x5chain, chain.length === 1 ? chain[0] : chain)
  if (kid !== undefined) parameters.set(LABELS.kid, toBytes(kid))
  const header = encode(parameters)
  const signature = await signUnder(signer.alg, signer, toBeSigned(header, payload))
  const body = encode([header, new Map(), payload, signature])
  const tagged = new Uint8Array(body.length + 1).fill(SIGN1_TAG, 0, 1)
  tagged.set(body, 1)
  return tagged
}
