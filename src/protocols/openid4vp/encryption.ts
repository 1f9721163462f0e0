import { AutonymError } from '../../core/errors.ts'
import { type JsonObject, parseJsonObject } from '../../core/json.ts'
import {
  CONTENT_KEY_BYTES,
  encryptionMisfit,
  type JweAlgorithm,
  type JweEncryption,
  PUBLIC_KEY_ALGORITHMS,
} from '../../jose/jwe/algorithms.ts'
import { decryptJwe } from '../../jose/jwe/decrypt.ts'
import { encryptJwe } from '../../jose/jwe/encrypt.ts'
import { createDecrypter } from '../../keys/decrypter.ts'
import { generatePrivateKey } from '../../keys/generate.ts'
import { type PrivateJwk, type PublicJwk, parsePublicJwk, toPublicJwk } from '../../keys/jwk.ts'
import { type ClientMetadata, isEncrypted, type PresentationRequest } from './messages.ts'

// §8.3

const ALGORITHM = 'ECDH-ES'
/** The strongest first. HAIP has verifiers list both. */
const OFFERED = ['A256GCM', 'A128GCM']

export interface ResponseEncryption {
  key: PublicJwk
  enc: JweEncryption
}

/** A key for the response to one request, and the metadata that announces it. */
export async function createResponseKey(kid: string): Promise<{ key: PrivateJwk; metadata: ClientMetadata }> {
  const key = { ...(await generatePrivateKey('P-256')), kid, use: 'enc', alg: ALGORITHM }
  const metadata = { jwks: { keys: [{ ...toPublicJwk(key) }] }, encrypted_response_enc_values_supported: OFFERED }
  return { key, metadata }
}

/** What the response has to be encrypted with: the first of the verifier's keys that will do. */
export function encryptionFor(
  request: Pick<PresentationRequest, 'response_mode' | 'client_metadata'>,
): ResponseEncryption | undefined {
  if (!isEncrypted(request.response_mode)) return undefined
  const { jwks, encrypted_response_enc_values_supported: offered = ['A128GCM'] } = request.client_metadata ?? {}
  const key = jwks?.keys.find(isUsable)
  if (!key) throw new AutonymError('UNSUPPORTED', 'client_metadata.jwks must hold an encryption key with a known alg')
  const enc = [...OFFERED, ...Object.keys(CONTENT_KEY_BYTES)].find((name) => offered.includes(name))
  if (!enc) throw new AutonymError('UNSUPPORTED_ALGORITHM', 'encrypted_response_enc_values_supported has no known enc')
  return { key: parsePublicJwk(key), enc: enc as JweEncryption }
}

function isUsable(key: JsonObject): boolean {
  const alg = PUBLIC_KEY_ALGORITHMS.find((name) => name === key.alg)
  try {
    return alg !== undefined && encryptionMisfit(parsePublicJwk(key), alg) === undefined
  } catch {
    return false
  }
}

export function encryptResponse(
  members: JsonObject,
  { key, enc }: ResponseEncryption,
  header?: JsonObject,
): Promise<string> {
  return encryptJwe(JSON.stringify(members), { key, alg: key.alg as JweAlgorithm }, { enc, header })
}

export async function decryptResponse(
  response: unknown,
  key: PrivateJwk,
): Promise<{ members: JsonObject; header: JsonObject }> {
  if (typeof response !== 'string' || response.trimStart().startsWith('{')) {
    throw new AutonymError('MALFORMED', 'response must be a compact JWE')
  }
  const { plaintext, header } = await decryptJwe(response, createDecrypter(key), { algorithms: [ALGORITHM] })
  if (!OFFERED.includes(header.enc as string)) {
    throw new AutonymError('UNSUPPORTED_ALGORITHM', `enc must be one of ${OFFERED.join(', ')}`)
  }
  return { members: parseJsonObject(plaintext, 'the decrypted response'), header }
}
