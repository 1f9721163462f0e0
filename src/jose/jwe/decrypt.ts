import { AutonymError, quote } from '../../core/errors.ts'
import type { JsonObject } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import { type Decrypter, decryptionFailed } from '../../keys/decrypter.ts'
import { checkCritical } from '../header.ts'
import { firstSuccess } from '../json-form.ts'
import {
  CONTENT_KEY_BYTES,
  checkAmong,
  encryptionMisfit,
  type JweAlgorithm,
  PASSWORD_ALGORITHMS,
  PUBLIC_KEY_ALGORITHMS,
  SECRET_ALGORITHMS,
} from './algorithms.ts'
import { type DecodedJwe, decodeJwe, type Jwe } from './forms.ts'

export interface DecryptOptions {
  /** Tries only the recipients with this `kid`, which spares a key store the others. */
  kid?: string
  /** The values of `alg` to accept. Default: all that fit the key, except PBES2. */
  algorithms?: readonly (JweAlgorithm | (typeof PASSWORD_ALGORITHMS)[number])[]
  /** Names in `crit` that the caller acts on. */
  critical?: readonly string[]
}

export interface DecryptedJwe {
  plaintext: Uint8Array
  /** Only what the tag covers. */
  header: JsonObject
  unprotectedHeader?: JsonObject
  aad?: Uint8Array
}

/**
 * Decrypts a JWE in any form, with a Decrypter whose key stays where it is, or with the bytes of a shared secret.
 *
 * @example
 * const { plaintext } = await decryptJwe(jwe, await decrypterFor(keyStore, keyId))
 */
export async function decryptJwe(
  jwe: Jwe,
  key: Decrypter | Uint8Array,
  options: DecryptOptions = {},
): Promise<DecryptedJwe> {
  if (!(key instanceof Uint8Array) && !key?.publicJwk) {
    throw new AutonymError('INVALID_ARGUMENT', 'the key must be a Decrypter (see createDecrypter) or secret bytes')
  }
  const { kid } = options
  const entries = decodeJwe(jwe).filter(({ header }) => kid === undefined || header.kid === kid)
  if (entries.length === 0) throw new AutonymError('KEY_NOT_FOUND', `the JWE has no recipient ${quote(kid)}`)
  return firstSuccess(entries, (entry) => decryptEntry(entry, key, options), 'DECRYPTION_FAILED')
}

async function decryptEntry(
  jwe: DecodedJwe,
  key: Decrypter | Uint8Array,
  options: DecryptOptions,
): Promise<DecryptedJwe> {
  const { header, protectedHeader, unprotectedHeader, aad } = jwe
  checkCritical(header, options.critical)
  checkAmong('enc', header.enc, Object.keys(CONTENT_KEY_BYTES))
  if (options.algorithms) checkAmong('alg', header.alg, options.algorithms)
  if (header.zip !== undefined && header.zip !== 'DEF') {
    throw new AutonymError('UNSUPPORTED', `zip must be "DEF", not ${quote(header.zip)}`)
  }
  const plaintext = await (key instanceof Uint8Array ? openWithSecret(jwe, key, options) : openWithKey(jwe, key))
  return { plaintext, header: protectedHeader, ...(unprotectedHeader && { unprotectedHeader }), ...(aad && { aad }) }
}

async function openWithKey(jwe: DecodedJwe, decrypter: Decrypter): Promise<Uint8Array> {
  checkAmong('alg', jwe.header.alg, PUBLIC_KEY_ALGORITHMS)
  const misfit = encryptionMisfit(decrypter.publicJwk, jwe.header.alg)
  if (misfit) throw new AutonymError('ALGORITHM_MISMATCH', misfit)
  return (await import('./open.ts')).openWithDecrypter(jwe, decrypter)
}

async function openWithSecret(jwe: DecodedJwe, secret: Uint8Array, options: DecryptOptions): Promise<Uint8Array> {
  const { alg } = jwe.header
  checkAmong('alg', alg, options.algorithms ? [...SECRET_ALGORITHMS, ...PASSWORD_ALGORITHMS] : SECRET_ALGORITHMS)
  const { flattenedDecrypt } = await import('jose/jwe/flattened/decrypt')
  const crit = Object.fromEntries((options.critical ?? []).map((name) => [name, true]))
  try {
    const limits = { crit, keyManagementAlgorithms: [alg], maxDecompressedLength: LIMITS.tokenBytes }
    return (await flattenedDecrypt(jwe.flattened, secret, limits)).plaintext
  } catch {
    throw decryptionFailed()
  }
}
