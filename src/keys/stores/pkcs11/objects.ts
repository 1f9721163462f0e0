import { ECParameters } from '@peculiar/asn1-ecc'
import { AsnConvert, OctetString } from '@peculiar/asn1-schema'
import { encodeBase64url, toBufferSource } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { isRsaOaep, type KeyType } from '../../algorithms.ts'
import { integerBytes, memberBytes, type PrivateJwk, type PublicJwk } from '../../jwk.ts'
import type { KeyInfo } from '../../key-store.ts'
import { OIDS } from '../../pem.ts'
import { publicKeyFromBytes, publicKeyToBytes } from '../../raw.ts'
import { describeKey, type KeySpec } from '../key-spec.ts'
import { type Attribute, CKA, CKK, CKM, CKO, type Handle } from './binding.ts'
import { type Connection, findObjects, readAttribute } from './session.ts'

// A key is two objects with one CKA_ID. Its id is the algorithm and that CKA_ID in hex; the label of the private
// object is "autonym:<id>", and after rotation "autonym:<id>:<successor>". Other objects on the token are left alone.

const KEY_ID = /^([\w-]+)-([0-9a-f]{32})$/
const RSA_ATTRIBUTES = {
  n: CKA.MODULUS,
  e: CKA.PUBLIC_EXPONENT,
  d: CKA.PRIVATE_EXPONENT,
  p: CKA.PRIME_1,
  q: CKA.PRIME_2,
  dp: CKA.EXPONENT_1,
  dq: CKA.EXPONENT_2,
  qi: CKA.COEFFICIENT,
}
/** PKCS #11 3.0 allows a name in place of the OID, and SoftHSM writes one. */
const CURVE_NAMES: Partial<Record<KeyType, string>> = { Ed25519: 'edwards25519', X25519: 'curve25519' }

export interface Family {
  keyType: number
  generate: number
}

const EDWARDS: Family = { keyType: CKK.EC_EDWARDS, generate: CKM.EC_EDWARDS_KEY_PAIR_GEN }

/** The ways to hold a key type, to be tried in turn: SoftHSM files X25519 under Edwards curves. */
export function familiesOf(type: KeyType): Family[] {
  if (type === 'RSA') return [{ keyType: CKK.RSA, generate: CKM.RSA_PKCS_KEY_PAIR_GEN }]
  if (type === 'X25519') return [{ keyType: CKK.EC_MONTGOMERY, generate: CKM.EC_MONTGOMERY_KEY_PAIR_GEN }, EDWARDS]
  return [type === 'Ed25519' ? EDWARDS : { keyType: CKK.EC, generate: CKM.EC_KEY_PAIR_GEN }]
}

export const labelOf = (...ids: string[]): Attribute => ({ type: CKA.LABEL, value: ['autonym', ...ids].join(':') })

const identify = (id: string, objectClass: number): Attribute[] => [
  { type: CKA.CLASS, value: objectClass },
  { type: CKA.ID, value: Buffer.from(id.slice(-32), 'hex') },
]

export function templatesOf(
  id: string,
  spec: KeySpec,
  family: Family,
): { publicKey: Attribute[]; privateKey: Attribute[] } {
  // The public object is private too, so that nobody without the PIN can put another key in its place.
  const common = [labelOf(id), { type: CKA.KEY_TYPE, value: family.keyType }, ...flags({ TOKEN: true, PRIVATE: true })]
  const isRsa = spec.keyType === 'RSA'
  const uses = flags({ SIGN: spec.signs, DECRYPT: spec.decrypts && isRsa, DERIVE: spec.decrypts && !isRsa })
  const limits = flags({ SENSITIVE: true, EXTRACTABLE: false, UNWRAP: false, SIGN_RECOVER: false })
  return {
    publicKey: [...identify(id, CKO.PUBLIC_KEY), ...common],
    privateKey: [...identify(id, CKO.PRIVATE_KEY), ...common, ...uses, ...limits],
  }
}

export function flags(values: Partial<Record<keyof typeof CKA, boolean>>): Attribute[] {
  return Object.entries(values).map(([name, value]) => ({ type: CKA[name as keyof typeof CKA], value }))
}

const curveOid = (type: KeyType): Buffer =>
  Buffer.from(AsnConvert.serialize(new ECParameters({ namedCurve: OIDS[type] })))

export function generationAttributes({ keyType, modulusLength }: KeySpec): Attribute[] {
  if (keyType !== 'RSA') return [{ type: CKA.EC_PARAMS, value: curveOid(keyType) }]
  return [
    { type: CKA.MODULUS_BITS, value: modulusLength },
    { type: CKA.PUBLIC_EXPONENT, value: Buffer.of(1, 0, 1) },
  ]
}

export function valueAttributes(jwk: PrivateJwk, type: KeyType): { publicKey: Attribute[]; privateKey: Attribute[] } {
  if (type === 'RSA') {
    const numbers = Object.entries(RSA_ATTRIBUTES).map(([member, attribute]) => ({
      type: attribute,
      value: Buffer.from(integerBytes(jwk, member)),
    }))
    return { publicKey: numbers.slice(0, 2), privateKey: numbers }
  }
  const curve = { type: CKA.EC_PARAMS, value: curveOid(type) }
  const point = new OctetString(toBufferSource(publicKeyToBytes(jwk, { compressed: false })))
  return {
    publicKey: [curve, { type: CKA.EC_POINT, value: Buffer.from(AsnConvert.serialize(point)) }],
    privateKey: [curve, { type: CKA.VALUE, value: Buffer.from(memberBytes(jwk, 'd')) }],
  }
}

export function findHalf(connection: Connection, id: string, objectClass: number): Handle | undefined {
  return KEY_ID.test(id) ? findObjects(connection, identify(id, objectClass))[0] : undefined
}

/** Describes a private key object, unless it is not one of ours. */
export function readKey(connection: Connection, privateKey: Handle): KeyInfo | undefined {
  const [owner, id = '', replacedBy] = readAttribute(connection, privateKey, CKA.LABEL).toString().split(':')
  const alg = KEY_ID.exec(id)?.[1]
  if (owner !== 'autonym' || !alg) return undefined
  const publicKey = findHalf(connection, id, CKO.PUBLIC_KEY)
  if (!publicKey) throw new AutonymError('KEY_STORE_FAILED', `the token lacks the public half of ${quote(id)}`)
  const isSet = (type: number): boolean => readAttribute(connection, privateKey, type)[0] === 1
  const isRsa = isRsaOaep(alg) || /^[RP]S/.test(alg)
  const jwk = isRsa ? readRsaKey(connection, publicKey) : readCurveKey(connection, publicKey)
  const uses = { alg, signs: isSet(CKA.SIGN), decrypts: isSet(isRsa ? CKA.DECRYPT : CKA.DERIVE) }
  return describeKey(uses, jwk, { id, replacedBy })
}

function readRsaKey(connection: Connection, object: Handle): PublicJwk {
  const [n, e] = [CKA.MODULUS, CKA.PUBLIC_EXPONENT].map((type) =>
    encodeBase64url(readAttribute(connection, object, type)),
  )
  return { kty: 'RSA', n, e }
}

function readCurveKey(connection: Connection, object: Handle): PublicJwk {
  const parameters = readAttribute(connection, object, CKA.EC_PARAMS)
  const type = (Object.keys(OIDS) as KeyType[]).find(
    (candidate) =>
      parameters.equals(curveOid(candidate)) || parameters.subarray(2).toString() === CURVE_NAMES[candidate],
  )
  if (!type) throw new AutonymError('KEY_STORE_FAILED', 'a key on the token is on an unknown curve')
  // Version 2.40 wraps every point in an OCTET STRING; later ones leave the 32 bytes of a 25519 key bare.
  const point = readAttribute(connection, object, CKA.EC_POINT)
  return publicKeyFromBytes(
    type,
    point.length === 32 ? point : new Uint8Array(AsnConvert.parse(point, OctetString).buffer),
  )
}
