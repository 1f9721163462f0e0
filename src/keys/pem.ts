import { ECParameters, ECPrivateKey } from '@peculiar/asn1-ecc'
import { PrivateKey, PrivateKeyInfo } from '@peculiar/asn1-pkcs8'
import { RSAPrivateKey } from '@peculiar/asn1-rsa'
import { AsnConvert, OctetString } from '@peculiar/asn1-schema'
import { AlgorithmIdentifier, SubjectPublicKeyInfo } from '@peculiar/asn1-x509'
import { base64 } from '@scure/base'
import { encodeBase64url, toBufferSource } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import type { KeyType } from './algorithms.ts'
import { parsePrivateJwk } from './generate.ts'
import { keyTypeOf, memberBytes, type PrivateJwk, type PublicJwk } from './jwk.ts'
import { orInvalid, privateKeyFromBytes, publicKeyFromBytes, publicKeyToBytes } from './raw.ts'

const EC_PUBLIC_KEY = '1.2.840.10045.2.1'
/** The algorithm for RSA and the Edwards and Montgomery curves; the named curve for the others. */
export const OIDS: Record<KeyType, string> = {
  RSA: '1.2.840.113549.1.1.1',
  Ed25519: '1.3.101.112',
  X25519: '1.3.101.110',
  'P-256': '1.2.840.10045.3.1.7',
  'P-384': '1.3.132.0.34',
  'P-521': '1.3.132.0.35',
  secp256k1: '1.3.132.0.10',
}
const RSA_MEMBERS = [
  ['n', 'modulus'],
  ['e', 'publicExponent'],
  ['d', 'privateExponent'],
  ['p', 'prime1'],
  ['q', 'prime2'],
  ['dp', 'exponent1'],
  ['dq', 'exponent2'],
  ['qi', 'coefficient'],
] as const
const KEY_BLOCK = /-----BEGIN ((?:[A-Z]{1,12} ){1,2}KEY)-----([A-Za-z0-9+/=\s]*)-----END \1-----/

/** Reads `PUBLIC KEY` (SPKI) or `RSA PUBLIC KEY` (PKCS #1). */
export function publicKeyFromPem(pem: string): PublicJwk {
  return orInvalid('the PEM text must hold a well-formed public key', () => {
    const { label, der } = readBlock(pem)
    if (label === 'RSA PUBLIC KEY') return publicKeyFromBytes('RSA', der)
    if (label !== 'PUBLIC KEY') throw new AutonymError('INVALID_KEY', `expected a PUBLIC KEY block, not ${label}`)
    return publicKeyFromSpki(der)
  })
}

/** Reads the DER of a SubjectPublicKeyInfo. */
export function publicKeyFromSpki(der: Uint8Array): PublicJwk {
  return orInvalid('the bytes must be a well-formed public key', () => {
    const info = AsnConvert.parse(der, SubjectPublicKeyInfo)
    return publicKeyFromBytes(typeOf(info.algorithm), new Uint8Array(info.subjectPublicKey))
  })
}

/** Reads `PRIVATE KEY` (PKCS #8), `EC PRIVATE KEY` (SEC 1) or `RSA PRIVATE KEY` (PKCS #1), unencrypted. */
export function privateKeyFromPem(pem: string): PrivateJwk {
  return orInvalid('the PEM text must hold a well-formed private key', () => {
    const { label, der } = readBlock(pem)
    if (label === 'RSA PRIVATE KEY') return readPrivateKey('RSA', der)
    if (label === 'EC PRIVATE KEY') {
      return readPrivateKey(typeOfOid(AsnConvert.parse(der, ECPrivateKey).parameters?.namedCurve), der)
    }
    if (label !== 'PRIVATE KEY') {
      throw new AutonymError('INVALID_KEY', `expected an unencrypted PRIVATE KEY block, not ${label}`)
    }
    const info = AsnConvert.parse(der, PrivateKeyInfo)
    return readPrivateKey(typeOf(info.privateKeyAlgorithm), octets(info.privateKey))
  })
}

/** Writes SPKI. */
export function publicKeyToPem(jwk: PublicJwk): string {
  return writeBlock('PUBLIC KEY', publicKeyToSpki(jwk))
}

export function publicKeyToSpki(jwk: PublicJwk): Uint8Array {
  const subjectPublicKey = bufferOf(publicKeyToBytes(jwk, { compressed: false }))
  return derOf(new SubjectPublicKeyInfo({ algorithm: identifierOf(jwk), subjectPublicKey }))
}

/** Writes unencrypted PKCS #8. */
export function privateKeyToPem(jwk: PrivateJwk): string {
  const privateKey = new PrivateKey(AsnConvert.serialize(privateStructure(parsePrivateJwk(jwk))))
  return writeBlock('PRIVATE KEY', derOf(new PrivateKeyInfo({ privateKeyAlgorithm: identifierOf(jwk), privateKey })))
}

function readPrivateKey(type: KeyType, der: Uint8Array): PrivateJwk {
  if (type === 'Ed25519' || type === 'X25519') {
    return privateKeyFromBytes(type, octets(AsnConvert.parse(der, OctetString)))
  }
  if (type !== 'RSA') return privateKeyFromBytes(type, octets(AsnConvert.parse(der, ECPrivateKey).privateKey))
  const key = AsnConvert.parse(der, RSAPrivateKey)
  const members = RSA_MEMBERS.map(([member, name]) => {
    const signed = new Uint8Array(key[name])
    return [member, encodeBase64url(signed[0] === 0 ? signed.subarray(1) : signed)]
  })
  return parsePrivateJwk({ kty: 'RSA', ...Object.fromEntries(members) })
}

function privateStructure(jwk: PrivateJwk): object {
  if (jwk.kty === 'RSA') {
    const numbers = RSA_MEMBERS.map(([member, name]) => {
      const unsigned = memberBytes(jwk, member)
      return [name, bufferOf((unsigned[0] ?? 0) & 0x80 ? Uint8Array.of(0, ...unsigned) : unsigned)]
    })
    return new RSAPrivateKey(Object.fromEntries(numbers))
  }
  const privateKey = new OctetString(bufferOf(memberBytes(jwk, 'd')))
  if (jwk.kty === 'OKP') return privateKey
  return new ECPrivateKey({ privateKey, publicKey: bufferOf(publicKeyToBytes(jwk, { compressed: false })) })
}

function identifierOf(jwk: PublicJwk): AlgorithmIdentifier {
  const oid = OIDS[keyTypeOf(jwk)]
  if (jwk.kty !== 'EC')
    return new AlgorithmIdentifier({ algorithm: oid, parameters: jwk.kty === 'RSA' ? null : undefined })
  const parameters = AsnConvert.serialize(new ECParameters({ namedCurve: oid }))
  return new AlgorithmIdentifier({ algorithm: EC_PUBLIC_KEY, parameters })
}

function typeOf({ algorithm, parameters }: AlgorithmIdentifier): KeyType {
  const isEc = algorithm === EC_PUBLIC_KEY && parameters
  return typeOfOid(isEc ? AsnConvert.parse(parameters, ECParameters).namedCurve : algorithm)
}

function typeOfOid(oid: string | undefined): KeyType {
  const types = Object.keys(OIDS) as KeyType[]
  const type = types.find((candidate) => OIDS[candidate] === oid)
  if (!type) throw new AutonymError('INVALID_KEY', `the key must be one of ${types.join(', ')}`)
  return type
}

function readBlock(pem: string): { label: string; der: Uint8Array } {
  const [, label, body] = KEY_BLOCK.exec(pem) ?? []
  if (!label || !body) throw new AutonymError('INVALID_KEY', 'the text must hold an unencrypted PEM key block')
  return { label, der: base64.decode(body.replace(/\s/g, '')) }
}

function writeBlock(label: string, der: Uint8Array): string {
  const lines = base64.encode(der).match(/.{1,64}/g) ?? []
  return `-----BEGIN ${label}-----\n${lines.join('\n')}\n-----END ${label}-----\n`
}

const derOf = (structure: object): Uint8Array => new Uint8Array(AsnConvert.serialize(structure))
const bufferOf = (bytes: Uint8Array): ArrayBuffer => toBufferSource(bytes).buffer
const octets = (value: OctetString): Uint8Array => new Uint8Array(value.buffer, value.byteOffset, value.byteLength)
