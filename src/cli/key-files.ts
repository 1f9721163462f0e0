import { AutonymError } from '../core/errors.ts'
import { nameOf, readUserFile, readUserText } from '../core/files.node.ts'
import { isObject, type JsonObject } from '../core/json.ts'
import { decodeTextFile, unpasted, withoutWrapping } from '../core/text.ts'
import { parseUserJson } from '../core/user-json.node.ts'
import type { TrustedKey } from '../credentials/options.ts'
import { type SigningAlgorithm, signingSpec } from '../keys/algorithms.ts'
import { type PrivateJwk, parsePublicJwk } from '../keys/jwk.ts'
import { privateKeyFromMultikey, publicKeyFromMultikey } from '../keys/multikey.ts'
import { privateKeyFromPem, publicKeyFromPem } from '../keys/pem.ts'
import { privateKeyFromHex } from '../keys/raw.ts'
import { createSigner, type Signer } from '../keys/signer.ts'
import { toX5c } from '../keys/x509/encoding.ts'
import { UsageError } from './command.ts'

const invalid = (reason: string): AutonymError => new AutonymError('INVALID_KEY', reason)

/** Says which file is at fault. */
async function reading<T>(path: string, read: () => Promise<T>): Promise<T> {
  try {
    return await read()
  } catch (error) {
    if (!(error instanceof AutonymError) || error.message.includes(nameOf(path))) throw error
    throw new AutonymError(error.code, `${nameOf(path)}: ${error.message}`, { cause: error })
  }
}

/** PEM that was kept in an environment variable or in JSON has its line breaks written as \n. */
const withLineBreaks = (pem: string): string => pem.replace(/\\[rn]/g, '\n')

/** The keys in a file, each as a JSON object or as the text of a PEM block, a Multikey or hex. */
async function keysIn(path: string): Promise<(JsonObject | string)[]> {
  const text = withoutWrapping(await readUserText(path))
  if (text === '') throw invalid('the file is empty')
  if (/^[{[]/.test(text)) {
    const value = parseUserJson(text, nameOf(path))
    const keys = [isObject(value) && Array.isArray(value.keys) ? value.keys : value].flat()
    if (keys.length > 0 && keys.every(isObject)) return keys
    throw invalid('expected a JWK, or a key set with at least one')
  }
  if (!text.includes('-----BEGIN')) return [unpasted(text)]
  const blocks = withLineBreaks(text).match(/-----BEGIN [A-Z ]*KEY-----.*?-----END [A-Z ]*KEY-----/gs)
  if (blocks) return blocks
  throw invalid('expected a complete PEM key block; a certificate goes with --anchor or --certificate')
}

/** Reads public keys from a JWK, a key set, a verification method, PEM or a Multikey. */
export function readPublicKeys(path: string): Promise<TrustedKey[]> {
  return reading(path, async () => (await keysIn(path)).map(publicKeyOf))
}

function publicKeyOf(entry: JsonObject | string): TrustedKey {
  const key = typeof entry === 'string' ? entry : (entry.publicKeyJwk ?? entry.publicKeyMultibase ?? entry)
  if (typeof key !== 'string') return parsePublicJwk(key)
  if (key.includes('PRIVATE KEY')) throw invalid('expected a public key, but this is a private one')
  if (key.startsWith('-----')) return publicKeyFromPem(key)
  if (key.startsWith('z')) return publicKeyFromMultikey(key)
  throw invalid('expected a public key as JWK, JWKS, PEM or Multikey')
}

/** Reads one private key from a JWK, a verification method, PEM, a Multikey or hex. */
export function readSigningKey(path: string, alg: string | undefined): Promise<{ signer: Signer; kid?: string }> {
  return reading(path, async () => {
    const keys = (await keysIn(path)).filter((key) => typeof key !== 'string' || !key.includes('PUBLIC KEY'))
    if (keys.length !== 1) throw invalid(`expected one private key, but there are ${keys.length}`)
    const jwk = privateKeyOf(keys[0] as JsonObject | string, alg)
    if (jwk.kty === 'RSA' && !(alg ?? jwk.alg)) throw new UsageError('an RSA key needs --alg, such as PS256 or RS256')
    return { signer: createSigner(jwk, alg as SigningAlgorithm | undefined), kid: jwk.kid }
  })
}

function privateKeyOf(entry: JsonObject | string, alg: string | undefined): PrivateJwk {
  const key =
    typeof entry === 'string' ? entry : (entry.secretKeyJwk ?? entry.privateKeyJwk ?? entry.secretKeyMultibase ?? entry)
  if (typeof key !== 'string') return key as PrivateJwk
  if (key.startsWith('-----')) return privateKeyFromPem(key)
  if (key.startsWith('z')) return privateKeyFromMultikey(key)
  if (!/^(0x)?[0-9a-f]+$/i.test(key)) throw invalid('expected a private key as JWK, PEM, Multikey or hex')
  const keyType = alg === undefined ? undefined : signingSpec(alg).keyType
  if (keyType && keyType !== 'RSA') return privateKeyFromHex(keyType as Parameters<typeof privateKeyFromHex>[0], key)
  throw new UsageError('hex does not say which curve a key is on: pass --alg, such as ES256, ES256K or EdDSA')
}

/** Reads X.509 certificates from PEM or DER files, and makes sure that they are certificates. */
export async function readCertificateFiles(paths: readonly string[]): Promise<string[]> {
  const { readCertificates } = await import('../keys/x509/certificate.ts')
  const read = async (path: string): Promise<string[]> => {
    const bytes = await readUserFile(path)
    const certificates = isDer(bytes) ? toX5c(bytes) : certificatesIn(decodeTextFile(bytes, nameOf(path)))
    readCertificates(certificates)
    return certificates
  }
  return (await Promise.all(paths.map((path) => reading(path, () => read(path))))).flat()
}

/** A SEQUENCE with a long length. Neither PEM nor base64 starts so. */
const isDer = ([tag, length = 0]: Uint8Array): boolean => tag === 0x30 && length > 0x80

function certificatesIn(text: string): string[] {
  if (text.trim() === '') throw new AutonymError('MALFORMED', 'the file is empty')
  const certificates = toX5c(withLineBreaks(text))
  if (text.split('-----BEGIN CERTIFICATE-----').length - 1 <= certificates.length) return certificates
  throw new AutonymError('MALFORMED', 'a CERTIFICATE block is cut short')
}
