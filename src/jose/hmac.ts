import { equalBytes } from '@noble/curves/utils.js'
import { hmac } from '@noble/hashes/hmac.js'
import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js'
import { toBytes } from '../core/bytes.ts'
import { AutonymError, quote } from '../core/errors.ts'
import { ownMember } from '../core/json.ts'
import { HMAC_HASHES, type HmacKey } from './jws.ts'

const HASHES = { sha256, sha384, sha512 }

/**
 * A shared secret that signs and verifies under one of HS256, HS384 and HS512. No DID can sign with one.
 *
 * @example
 * const key = createHmacKey(crypto.getRandomValues(new Uint8Array(32)))
 * await verifyJws(await signJws('hello', key), key)
 */
export function createHmacKey(secret: Uint8Array | string, alg: HmacKey['alg'] = 'HS256'): HmacKey {
  const hashName = ownMember(HMAC_HASHES, alg)
  if (!hashName) throw new AutonymError('UNSUPPORTED_ALGORITHM', `alg must be HS256, HS384 or HS512, not ${quote(alg)}`)
  const hash = HASHES[hashName]
  const bytes = toBytes(secret)
  // RFC 7518 §3.2
  if (!(bytes instanceof Uint8Array) || bytes.length < hash.outputLen) {
    throw new AutonymError('INVALID_KEY', `a secret for ${alg} must be at least ${hash.outputLen} bytes`)
  }
  const key = Uint8Array.from(bytes)
  return {
    alg,
    sign: async (data) => hmac(hash, key, data),
    verify: (data, signature) => equalBytes(hmac(hash, key, data), signature),
  }
}
