import { bytesToHex } from '@noble/hashes/utils.js'
import { base58, base64 } from '@scure/base'
import { ethHex } from 'micro-eth-signer'
import { decodeUtf8, toBytes } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { type JsonObject, ownMember, parseJson } from '../../../core/json.ts'
import { decodeMultibase, encodeMultibase } from '../../../core/multiformats.ts'
import type { PublicJwk } from '../../../keys/jwk.ts'
import { publicKeyToMultikey } from '../../../keys/multikey.ts'
import { publicKeyToBytes } from '../../../keys/raw.ts'
import type { Relationship, Service } from '../../document.ts'

/** `value` is in hex, with 0x. */
export interface Attribute {
  name: string
  value: string
}

const NAME = /^did\/(?:pub|svc)\/(\w+)(?:\/(\w+))?(?:\/(\w+))?$/
const SERVICE_TYPE = /^\w{1,24}$/
/** Base58 encoding is quadratic. This is room for the largest RSA key. */
const MAX_BASE58_BYTES = 2048

export const PURPOSES: Record<string, Relationship[]> = {
  veriKey: ['assertionMethod'],
  sigAuth: ['authentication', 'assertionMethod'],
  enc: ['keyAgreement'],
}

const METHOD_TYPES: Record<string, string> = {
  'Secp256k1/veriKey': 'EcdsaSecp256k1VerificationKey2019',
  'Secp256k1/sigAuth': 'EcdsaSecp256k1VerificationKey2019',
  'Ed25519/veriKey': 'Ed25519VerificationKey2018',
  'Ed25519/sigAuth': 'Ed25519VerificationKey2018',
  'RSA/veriKey': 'RSAVerificationKey2018',
  'X25519/enc': 'X25519KeyAgreementKey2019',
}

export function textOf(bytes: Uint8Array): string | undefined {
  try {
    return decodeUtf8(bytes, 'the value')
  } catch {
    return undefined
  }
}

/** Reads `did/pub/<algorithm>/<purpose>/<encoding>`. Undefined if the attribute does not describe a key. */
export function readKey({ name, value }: Attribute): { type: string; key: JsonObject; purpose: string } | undefined {
  const [, algorithm, purpose = '', encoding = 'hex'] = NAME.exec(name) ?? []
  const key = algorithm && encodeKey(ethHex.decode(value), algorithm === 'Multikey' ? 'multibase' : encoding)
  if (!algorithm || !key) return undefined
  return { type: ownMember(METHOD_TYPES, `${algorithm}/${purpose}`) ?? algorithm, key, purpose }
}

function encodeKey(bytes: Uint8Array, encoding: string): JsonObject | undefined {
  if (encoding === 'hex') return { publicKeyHex: bytesToHex(bytes) }
  if (encoding === 'base64') return { publicKeyBase64: base64.encode(bytes) }
  if (encoding === 'pem') {
    const publicKeyPem = textOf(bytes)
    return publicKeyPem === undefined ? undefined : { publicKeyPem }
  }
  if (encoding !== 'base58' && encoding !== 'multibase') return { value: bytesToHex(bytes) }
  if (bytes.length > MAX_BASE58_BYTES) return undefined
  return encoding === 'base58'
    ? { publicKeyBase58: base58.encode(bytes) }
    : { publicKeyMultibase: encodeMultibase(bytes) }
}

/** Reads `did/svc/<type>`, whose value is a URL or JSON. */
export function readService({ name, value }: Attribute): Pick<Service, 'type' | 'serviceEndpoint'> | undefined {
  const type = NAME.exec(name)?.[1]
  const text = textOf(ethHex.decode(value))
  if (!type || text === undefined) return undefined
  try {
    return { type, serviceEndpoint: parseJson(text, 'the endpoint') as Service['serviceEndpoint'] }
  } catch {
    return { type, serviceEndpoint: text }
  }
}

export function keyAttribute(jwk: PublicJwk, relationships: readonly Relationship[]): Attribute {
  const wanted = [...new Set(relationships)].sort().join()
  const purpose = Object.entries(PURPOSES).find(([, listed]) => listed.toSorted().join() === wanted)?.[0]
  if (!purpose) {
    const choices = 'assertionMethod, authentication with assertionMethod, or keyAgreement'
    throw new AutonymError('FEATURE_NOT_SUPPORTED', `a did:ethr key must be for ${choices}, not ${quote(wanted)}`)
  }
  if (jwk.crv === 'X25519' && purpose !== 'enc') {
    throw new AutonymError('INVALID_ARGUMENT', 'an X25519 key cannot sign, so it is for keyAgreement only')
  }
  const [algorithm, encoding] = jwk.crv === 'secp256k1' ? ['Secp256k1', 'hex'] : [jwk.crv, 'base58']
  // Every resolver knows the older names, so Multikey is for the keys that have none.
  return ownMember(METHOD_TYPES, `${algorithm}/${purpose}`)
    ? { name: `did/pub/${algorithm}/${purpose}/${encoding}`, value: ethHex.encode(publicKeyToBytes(jwk)) }
    : {
        name: `did/pub/Multikey/${purpose}`,
        value: ethHex.encode(decodeMultibase(publicKeyToMultikey(jwk), 'the key')),
      }
}

export function serviceAttribute({ type, serviceEndpoint }: Service): Attribute {
  if (typeof type !== 'string' || !SERVICE_TYPE.test(type)) {
    const expected = 'one word of at most 24 letters, digits and underscores'
    throw new AutonymError('INVALID_ARGUMENT', `the type of a did:ethr service must be ${expected}, not ${quote(type)}`)
  }
  const text = typeof serviceEndpoint === 'string' ? serviceEndpoint : JSON.stringify(serviceEndpoint)
  return { name: `did/svc/${type}`, value: ethHex.encode(toBytes(text)) }
}
