import { decodeBase64url } from '../core/bytes.ts'
import { AutonymError, quote } from '../core/errors.ts'
import { isObject, ownMember } from '../core/json.ts'
import { decodeBase58, decodeMultibase } from '../core/multiformats.ts'
import type { KeyType } from '../keys/algorithms.ts'
import { keyTypeOf, type PublicJwk, parsePublicJwk } from '../keys/jwk.ts'
import { publicKeyFromMultikey } from '../keys/multikey.ts'
import { publicKeyFromBytes, publicKeyFromHex } from '../keys/raw.ts'
import type { VerificationMethod } from './document.ts'

/** Types from before Multikey, whose key may be bare bytes that only the type explains. */
const KEY_TYPES: Record<string, KeyType> = {
  Ed25519VerificationKey2018: 'Ed25519',
  Ed25519VerificationKey2020: 'Ed25519',
  ED25519SignatureVerification: 'Ed25519',
  X25519KeyAgreementKey2019: 'X25519',
  X25519KeyAgreementKey2020: 'X25519',
  Curve25519EncryptionPublicKey: 'X25519',
  EcdsaSecp256k1VerificationKey2019: 'secp256k1',
  EcdsaSecp256k1RecoveryMethod2020: 'secp256k1',
  Secp256k1VerificationKey2018: 'secp256k1',
  Secp256k1SignatureVerificationKey2018: 'secp256k1',
  EcdsaPublicKeySecp256k1: 'secp256k1',
  EcdsaSecp256r1VerificationKey2019: 'P-256',
  RsaVerificationKey2018: 'RSA',
}
const KEY_MEMBERS = ['Jwk', 'Multibase', 'Base58', 'Base64', 'Hex', 'Pem'].map((form) => `publicKey${form}`)
/** The lengths of bare points. With its two bytes of multicodec, no Multikey has one of them. */
const BARE_KEY_LENGTHS = [32, 33, 65]

// Decompressing a point costs more than checking a signature, and the resolver's cached methods are frozen.
const decodedKeys = new WeakMap<VerificationMethod, PublicJwk>()

function remember(method: VerificationMethod, decoded: PublicJwk): PublicJwk {
  const jwk = Object.freeze({ ...decoded })
  if (Object.isFrozen(method)) decodedKeys.set(method, jwk)
  return jwk
}

/** The public key of a verification method, in any form but `publicKeyPem`, which `findDidKeys` reads. */
export function publicKeyOfMethod(method: VerificationMethod): PublicJwk {
  return decodedKeys.get(method) ?? remember(method, decode(method))
}

/** Like `publicKeyOfMethod`, but loads the ASN.1 parser where the key is in PEM. */
export async function loadPublicKey(method: VerificationMethod): Promise<PublicJwk> {
  const { publicKeyPem, publicKeyJwk } = method
  if (typeof publicKeyPem !== 'string' || publicKeyJwk || decodedKeys.has(method)) return publicKeyOfMethod(method)
  return remember(method, (await import('../keys/pem.ts')).publicKeyFromPem(publicKeyPem))
}

/** The kind of key that the type of an older method stands for. */
export function keyTypeOfMethod({ type }: VerificationMethod): KeyType | undefined {
  return typeof type === 'string' ? ownMember(KEY_TYPES, type) : undefined
}

/** The account of a method that gives only a hash of its secp256k1 key, as CAIP-10 or as a bare Ethereum address. */
export function accountOfMethod(method: VerificationMethod): string | undefined {
  const account = method.blockchainAccountId ?? method.ethereumAddress
  if (typeof account !== 'string' || account.startsWith('solana:')) return undefined
  return KEY_MEMBERS.some((name) => method[name] !== undefined) ? undefined : account
}

function decode(method: VerificationMethod): PublicJwk {
  const { id, publicKeyJwk, publicKeyMultibase, publicKeyBase58, publicKeyBase64, publicKeyHex } = method
  if (publicKeyJwk !== undefined)
    return parsePublicJwk(withCurrentCurveName(publicKeyJwk), `publicKeyJwk of ${quote(id)}`)
  const type = keyTypeOfMethod(method)
  if (typeof publicKeyMultibase === 'string') return decodeMultibaseKey(publicKeyMultibase, type)
  if (type && typeof publicKeyBase58 === 'string') {
    return publicKeyFromBytes(type, decodeBase58(publicKeyBase58, 'publicKeyBase58'))
  }
  if (type && typeof publicKeyBase64 === 'string') {
    const urlSafe = publicKeyBase64.replaceAll('+', '-').replaceAll('/', '_').replace(/==?$/, '')
    return publicKeyFromBytes(type, decodeBase64url(urlSafe, 'publicKeyBase64'))
  }
  if (type && typeof publicKeyHex === 'string') return publicKeyFromHex(type, publicKeyHex)
  const account = typeof method.blockchainAccountId === 'string' ? method.blockchainAccountId.split(':') : []
  // A Solana address is the Ed25519 key itself.
  if (account.length === 3 && account[0] === 'solana') {
    return publicKeyFromBytes('Ed25519', decodeBase58(account[2] as string, 'blockchainAccountId'))
  }
  throw new AutonymError('INVALID_KEY', `${quote(id)} must hold its key as publicKeyJwk or publicKeyMultibase`)
}

function decodeMultibaseKey(text: string, type: KeyType | undefined): PublicJwk {
  if (!type) return publicKeyFromMultikey(text)
  const bytes = decodeMultibase(text, 'publicKeyMultibase')
  const jwk = BARE_KEY_LENGTHS.includes(bytes.length) ? publicKeyFromBytes(type, bytes) : publicKeyFromMultikey(text)
  if (keyTypeOf(jwk) === type) return jwk
  throw new AutonymError('INVALID_KEY', `publicKeyMultibase must hold a key of type ${type}, as its method says`)
}

/** Drafts of RFC 8812 called the curve P-256K. */
function withCurrentCurveName(jwk: unknown): unknown {
  return isObject(jwk) && jwk.crv === 'P-256K' ? { ...jwk, crv: 'secp256k1' } : jwk
}
