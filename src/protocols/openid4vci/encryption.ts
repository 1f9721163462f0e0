import { decodeUtf8 } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { type JsonObject, parseJsonObject } from '../../core/json.ts'
import {
  CONTENT_KEY_BYTES,
  type JweAlgorithm,
  type JweEncryption,
  PUBLIC_KEY_ALGORITHMS,
} from '../../jose/jwe/algorithms.ts'
import { decryptJwe } from '../../jose/jwe/decrypt.ts'
import { encryptJwe } from '../../jose/jwe/encrypt.ts'
import { createDecrypter } from '../../keys/decrypter.ts'
import { generatePrivateKey } from '../../keys/generate.ts'
import { bareKey, jwkThumbprint, type PrivateJwk, type PublicJwk, parsePublicJwk, toPublicJwk } from '../../keys/jwk.ts'
import type { IssuerMetadata } from './messages.ts'

// OpenID4VCI 1.0 §10

export const KEY_ALGORITHMS: readonly string[] = [...new Set(['ECDH-ES', ...PUBLIC_KEY_ALGORITHMS])]
export const CONTENT_ALGORITHMS = Object.keys(CONTENT_KEY_BYTES)

/** Whom a message is encrypted to, and how. The key names its own `alg`. */
export interface Recipient {
  jwk: JsonObject
  enc: string
}

export async function encryptMessage(message: JsonObject, { jwk, enc }: Recipient): Promise<string> {
  const key = parsePublicJwk(jwk, 'the encryption key')
  if (!key.alg) throw new AutonymError('INVALID_KEY', 'the encryption key must have an alg')
  return encryptJwe(JSON.stringify(message), { key, alg: key.alg as JweAlgorithm }, { enc: enc as JweEncryption })
}

export async function decryptMessage(jwe: string | Uint8Array, key: PrivateJwk, subject: string): Promise<JsonObject> {
  const compact = (typeof jwe === 'string' ? jwe : decodeUtf8(jwe, subject)).trim()
  const { plaintext } = await decryptJwe(compact, createDecrypter(key), { algorithms: [key.alg as JweAlgorithm] })
  return parseJsonObject(plaintext, subject)
}

export async function newEncryptionKey(alg = 'ECDH-ES'): Promise<PrivateJwk> {
  return { ...(await generatePrivateKey(alg.startsWith('RSA') ? 'RSA' : 'P-256')), alg }
}

export function publishedKeyOf(key: PrivateJwk): PublicJwk & JsonObject {
  const jwk = bareKey(toPublicJwk(key))
  return { ...jwk, alg: key.alg, use: 'enc', kid: jwkThumbprint(jwk) }
}

/** How a wallet protects its exchange with one issuer. */
export interface EncryptionPlan {
  request?: Recipient
  response?: { key: PrivateJwk; enc: string }
}

/** Encrypts whatever the issuer allows. In 1.0 a response key is sent only inside an encrypted request (§8.2). */
export async function planEncryption(issuer: IssuerMetadata): Promise<EncryptionPlan> {
  const { credential_request_encryption: requests, credential_response_encryption: responses } = issuer
  const shared = (ours: readonly string[], theirs: string[] = []) => ours.find((name) => theirs.includes(name))
  const unsupported = (what: string) =>
    new AutonymError('UNSUPPORTED_ALGORITHM', `the issuer demands encrypted ${what}, with no algorithm that we have`)

  const jwk = requests?.jwks.keys.find(({ alg }) => KEY_ALGORITHMS.includes(alg as string))
  const requestEnc = shared(CONTENT_ALGORITHMS, requests?.enc_values_supported)
  const request = jwk && requestEnc ? { jwk, enc: requestEnc } : undefined
  if (!request && requests?.encryption_required) throw unsupported('requests')

  const alg = shared(KEY_ALGORITHMS, responses?.alg_values_supported)
  const enc = shared(CONTENT_ALGORITHMS, responses?.enc_values_supported)
  if (!(alg && enc) && responses?.encryption_required) throw unsupported('responses')
  const isWanted = alg && enc && (request || responses?.encryption_required)
  return { request, response: isWanted ? { key: await newEncryptionKey(alg), enc } : undefined }
}
