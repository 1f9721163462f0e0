import { digest } from '../../../core/bytes.ts'
import { algorithmSpec, HASH_LENGTHS, type RsaOaepAlgorithm } from '../../algorithms.ts'
import { decryptionFailed } from '../../decrypter.ts'
import { memberBytes, type PublicJwk } from '../../jwk.ts'
import { publicKeyToBytes } from '../../raw.ts'
import { unsupportedBy } from '../base.ts'
import { CKA, CKD_NULL, CKK, CKM, CKO, CKZ_DATA_SPECIFIED, HASHES, type Handle, type Mechanism } from './binding.ts'
import { flags } from './objects.ts'
import { type Connection, readAttribute, returnValueOf } from './session.ts'

/** As long as the largest RSA modulus. */
const MAX_OUTPUT_BYTES = 1024
const NOT_IMPLEMENTED = /^CKR_(MECHANISM_INVALID|MECHANISM_PARAM_INVALID|ARGUMENTS_BAD|CURVE_NOT_SUPPORTED)$/
// SoftHSM reports bad padding as a general error.
const BAD_CIPHERTEXT = /^CKR_(ENCRYPTED_DATA_\w+|GENERAL_ERROR|FUNCTION_FAILED|DATA_\w+|ARGUMENTS_BAD)$/

/** Turns the token's "I cannot" into the code that every back end gives. */
export async function ifImplemented<T>(what: string, call: () => T | Promise<T>): Promise<T> {
  try {
    return await call()
  } catch (error) {
    throw NOT_IMPLEMENTED.test(returnValueOf(error)) ? unsupportedBy('this PKCS#11 token', what) : error
  }
}

export async function sign(
  connection: Connection,
  key: Handle,
  alg: string,
  data: Uint8Array,
  prehashed = false,
): Promise<Uint8Array> {
  const { api, session } = connection
  const { scheme, hash } = algorithmSpec(alg)
  await ifImplemented(alg, () => api.C_SignInit(session, signingMechanism(connection, alg), key))
  // CKM_ECDSA, the one ECDSA mechanism that every token has, takes a digest.
  const input = scheme === 'ecdsa' && !prehashed ? digest(hash, data) : data
  return new Uint8Array(await api.C_SignAsync(session, toBuffer(input), Buffer.alloc(MAX_OUTPUT_BYTES)))
}

function signingMechanism({ kinds }: Connection, alg: string): Mechanism {
  const { scheme, hash } = algorithmSpec(alg)
  const { hashAlg, mgf, pkcs1, pss } = HASHES[hash]
  if (scheme === 'rsa-pss') {
    return { mechanism: pss, parameter: { type: kinds.CK_PARAMS_RSA_PSS, hashAlg, mgf, saltLen: HASH_LENGTHS[hash] } }
  }
  return { mechanism: scheme === 'rsa-pkcs1' ? pkcs1 : scheme === 'eddsa' ? CKM.EDDSA : CKM.ECDSA }
}

export async function decrypt(
  connection: Connection,
  key: Handle,
  alg: RsaOaepAlgorithm,
  ciphertext: Uint8Array,
): Promise<Uint8Array> {
  const { api, session, kinds } = connection
  const { hashAlg, mgf } = HASHES[alg === 'RSA-OAEP' ? 'sha1' : 'sha256']
  const parameter = { type: kinds.CK_PARAMS_RSA_OAEP, hashAlg, mgf, source: CKZ_DATA_SPECIFIED }
  await ifImplemented(alg, () => api.C_DecryptInit(session, { mechanism: CKM.RSA_PKCS_OAEP, parameter }, key))
  try {
    return new Uint8Array(await api.C_DecryptAsync(session, toBuffer(ciphertext), Buffer.alloc(MAX_OUTPUT_BYTES)))
  } catch (error) {
    throw BAD_CIPHERTEXT.test(returnValueOf(error)) ? decryptionFailed() : error
  }
}

export async function agree(connection: Connection, key: Handle, peer: PublicJwk): Promise<Uint8Array> {
  const { api, session, kinds } = connection
  const publicData = Buffer.from(publicKeyToBytes(peer, { compressed: false }))
  const parameter = { type: kinds.CK_PARAMS_EC_DH, kdf: CKD_NULL, publicData }
  const template = [
    { type: CKA.CLASS, value: CKO.SECRET_KEY },
    { type: CKA.KEY_TYPE, value: CKK.GENERIC_SECRET },
    { type: CKA.VALUE_LEN, value: memberBytes(peer, 'x').length },
    ...flags({ TOKEN: false, SENSITIVE: false, EXTRACTABLE: true }),
  ]
  const secret = await ifImplemented('ECDH-ES', () =>
    api.C_DeriveKey(session, { mechanism: CKM.ECDH1_DERIVE, parameter }, key, template),
  )
  try {
    return new Uint8Array(readAttribute(connection, secret, CKA.VALUE))
  } finally {
    api.C_DestroyObject(session, secret)
  }
}

/** An empty Buffer of its own has no address, and a token that is handed none leaves its operation open. */
function toBuffer(bytes: Uint8Array): Buffer {
  return Buffer.concat([bytes, Buffer.alloc(1)]).subarray(0, bytes.length)
}
