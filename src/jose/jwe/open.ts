// `jose` decrypts only with a key that it holds. These are the steps of RFC 7516 §5.2 around a key that is elsewhere.
import { aeskw } from '@noble/ciphers/aes.js'
import { equalBytes, numberToBytesBE } from '@noble/curves/utils.js'
import { hmac } from '@noble/hashes/hmac.js'
import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js'
import { concatBytes } from '@noble/hashes/utils.js'
import { toBufferSource, toBytes } from '../../core/bytes.ts'
import { AutonymError, hasCode } from '../../core/errors.ts'
import { LIMITS } from '../../core/limits.ts'
import { randomBytes } from '../../core/random.ts'
import { readStream } from '../../core/streams.ts'
import { isRsaOaep } from '../../keys/algorithms.ts'
import { type Decrypter, decryptionFailed, parsePeerKey } from '../../keys/decrypter.ts'
import { CONTENT_KEY_BYTES, type JweEncryption } from './algorithms.ts'
import { bytesMember, type DecodedJwe } from './forms.ts'

export async function openWithDecrypter(jwe: DecodedJwe, decrypter: Decrypter): Promise<Uint8Array> {
  const enc = jwe.header.enc as JweEncryption
  const length = CONTENT_KEY_BYTES[enc]
  const found = await contentKey(jwe, decrypter, length)
  // RFC 7516 §11.5: a bad encrypted key must fail as late, and in the same way, as a bad tag.
  const key = found?.length === length ? found : randomBytes(length)
  const plaintext = await (enc.endsWith('GCM') ? openGcm(jwe, key) : openCbcHmac(jwe, key))
  if (!plaintext) throw decryptionFailed()
  return jwe.header.zip === undefined ? plaintext : inflate(plaintext)
}

async function contentKey(jwe: DecodedJwe, decrypter: Decrypter, length: number): Promise<Uint8Array | undefined> {
  const { header, encryptedKey } = jwe
  const { alg } = header
  if (isRsaOaep(alg)) {
    return decrypter.decrypt(alg, encryptedKey).catch((error) => {
      if (!hasCode(error, 'DECRYPTION_FAILED')) throw error
      return undefined
    })
  }
  if (alg === 'ECDH-ES' && encryptedKey.length > 0) {
    throw new AutonymError('MALFORMED', 'under ECDH-ES the encrypted key must be empty')
  }
  const parties = [bytesMember(header, 'apu'), bytesMember(header, 'apv')]
  const secret = await decrypter.agree(parsePeerKey(decrypter.publicJwk, header.epk))
  if (alg === 'ECDH-ES') return concatKdf(secret, header.enc as string, parties, length)
  const wrappingKey = concatKdf(secret, alg, parties, Number(alg.slice(-5, -2)) / 8)
  try {
    return encryptedKey.length === length + 8 ? aeskw(wrappingKey).decrypt(encryptedKey) : undefined
  } catch {
    return undefined
  }
}

/** RFC 7518 §4.6.2. No key is longer than two rounds. */
function concatKdf(secret: Uint8Array, algorithm: string, parties: Uint8Array[], length: number): Uint8Array {
  const fields = [toBytes(algorithm), ...parties].flatMap((field) => [numberToBytesBE(field.length, 4), field])
  const round = (counter: number) =>
    sha256(concatBytes(numberToBytesBE(counter, 4), secret, ...fields, numberToBytesBE(length * 8, 4)))
  return concatBytes(round(1), round(2)).slice(0, length)
}

/** RFC 7518 §5.3 */
async function openGcm({ iv, tag, ciphertext, authenticatedData }: DecodedJwe, key: Uint8Array) {
  if (iv.length !== 12 || tag.length !== 16) return undefined
  const parameters = { name: 'AES-GCM', iv: toBufferSource(iv), additionalData: toBufferSource(authenticatedData) }
  return decryptAes(parameters, key, concatBytes(ciphertext, tag))
}

/** RFC 7518 §5.2.2.2. The tag is checked first, so that padding tells nothing. */
async function openCbcHmac({ iv, tag, ciphertext, authenticatedData }: DecodedJwe, key: Uint8Array) {
  const half = key.length / 2
  const hash = half === 16 ? sha256 : half === 24 ? sha384 : sha512
  const covered = concatBytes(authenticatedData, iv, ciphertext, numberToBytesBE(authenticatedData.length * 8, 8))
  if (iv.length !== 16 || !equalBytes(hmac(hash, key.subarray(0, half), covered).subarray(0, half), tag))
    return undefined
  return decryptAes({ name: 'AES-CBC', iv: toBufferSource(iv) }, key.subarray(half), ciphertext)
}

async function decryptAes(parameters: AesGcmParams | AesCbcParams, key: Uint8Array, data: Uint8Array) {
  try {
    const imported = await crypto.subtle.importKey('raw', toBufferSource(key), parameters.name, false, ['decrypt'])
    return new Uint8Array(await crypto.subtle.decrypt(parameters, imported, toBufferSource(data)))
  } catch {
    return undefined
  }
}

async function inflate(bytes: Uint8Array): Promise<Uint8Array> {
  try {
    const stream = new Blob([toBufferSource(bytes)]).stream().pipeThrough(new DecompressionStream('deflate-raw'))
    return await readStream(stream, LIMITS.tokenBytes, 'the inflated plaintext')
  } catch (error) {
    throw error instanceof AutonymError ? error : new AutonymError('MALFORMED', 'the plaintext must be DEFLATE data')
  }
}
