import { decodeBase64url, encodeBase64url, toBytes } from '../core/bytes.ts'
import { AutonymError, quote } from '../core/errors.ts'
import { decodeJsonSegment, encodeJsonSegment, type JsonObject } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import { algorithmSpec } from '../keys/algorithms.ts'
import { algorithmMisfit, type PublicJwk } from '../keys/jwk.ts'
import type { Signer } from '../keys/signer.ts'
import { verifySignature } from '../keys/verify.ts'

export interface JwsHeader extends JsonObject {
  alg: string
  kid?: string
  typ?: string
}

/** A JWS taken apart. Nothing in it is verified yet. */
export interface DecodedJws {
  header: JwsHeader
  payload: Uint8Array
  signingInput: string
  signature: Uint8Array
}

/**
 * Signs in compact form. `alg` is the Signer's.
 *
 * @example
 * const jws = await signJws('hello', signer, { kid: 'key-1' })
 */
export async function signJws(payload: Uint8Array | string, signer: Signer, header: JsonObject = {}): Promise<string> {
  const { alg } = signer
  if (header.alg !== undefined && header.alg !== alg) {
    throw new AutonymError('ALGORITHM_MISMATCH', `the header asks for ${quote(header.alg)} but the signer is ${alg}`)
  }
  const { signatureLength } = algorithmSpec(alg)
  const { alg: _, ...parameters } = header
  const signingInput = `${encodeJsonSegment({ alg, ...parameters })}.${encodeBase64url(payload)}`
  const signature = await signer.sign(toBytes(signingInput))
  if (signatureLength !== undefined && signature.length !== signatureLength) {
    throw new AutonymError(
      'ALGORITHM_MISMATCH',
      `the signer gave ${signature.length} bytes, but a signature under ${alg} has ${signatureLength}`,
    )
  }
  return `${signingInput}.${encodeBase64url(signature)}`
}

export function decodeJws(compact: string): DecodedJws {
  if (compact.length > LIMITS.tokenBytes) {
    throw new AutonymError('LIMIT_EXCEEDED', `a token must be at most ${LIMITS.tokenBytes} characters`)
  }
  const segments = compact.split('.', 4)
  if (segments.length !== 3) throw new AutonymError('MALFORMED', 'a JWS must have three parts separated by dots')
  const [header, payload, signature] = segments as [string, string, string]
  return {
    header: parseHeader(decodeJsonSegment(header, 'the JWS header')),
    payload: decodeBase64url(payload, 'the JWS payload'),
    signingInput: compact.slice(0, header.length + 1 + payload.length),
    signature: decodeBase64url(signature, 'the JWS signature'),
  }
}

function parseHeader(header: JsonObject): JwsHeader {
  if (typeof header.alg !== 'string') throw new AutonymError('MALFORMED', 'the JWS header must name its alg')
  for (const name of ['kid', 'typ']) {
    if (header[name] !== undefined && typeof header[name] !== 'string') {
      throw new AutonymError('MALFORMED', `${name} in the JWS header must be a string`)
    }
  }
  return header as JwsHeader
}

/** Refuses what no key could make acceptable. Call it before looking for a key costs a request. */
export function checkHeader(header: JwsHeader): void {
  algorithmSpec(header.alg)
  // RFC 7515 §4.1.11
  if (header.crit !== undefined) {
    throw new AutonymError('UNSUPPORTED_CRITICAL_HEADER', `crit names ${quote(header.crit)}, which is not understood`)
  }
  // RFC 7797 §6: without crit, two verifiers could read two different payloads.
  if (header.b64 !== undefined) throw new AutonymError('MALFORMED', 'a b64 header must be listed in crit')
}

/** Checks the signature against the keys that may have made it, and returns the one that did. */
export async function checkSignature(jws: Omit<DecodedJws, 'payload'>, keys: readonly PublicJwk[]): Promise<PublicJwk> {
  checkHeader(jws.header)
  const { alg } = jws.header
  const data = toBytes(jws.signingInput)
  let misfit: string | undefined
  let hasTried = false
  for (const key of keys) {
    misfit = algorithmMisfit(key, alg)
    if (misfit) continue
    if (await verifySignature(alg, key, data, jws.signature)) return key
    hasTried = true
  }
  if (hasTried) throw new AutonymError('INVALID_SIGNATURE', 'the signature does not match the content and the key')
  throw misfit ? new AutonymError('ALGORITHM_MISMATCH', misfit) : new AutonymError('KEY_NOT_FOUND', 'no key was given')
}

/**
 * Verifies a compact JWS with a key that the caller trusts. A key named in the header is never used by itself.
 *
 * @example
 * const { payload } = await verifyJws(jws, signer.publicJwk)
 */
export async function verifyJws(compact: string, key: PublicJwk): Promise<{ header: JwsHeader; payload: Uint8Array }> {
  const jws = decodeJws(compact)
  await checkSignature(jws, [key])
  return { header: jws.header, payload: jws.payload }
}
