import { constants, createPublicKey, diffieHellman, generateKeyPairSync, publicEncrypt, verify } from 'node:crypto'
import { inspect } from 'node:util'
import { expect } from 'vitest'

// The other side of every check in this folder is node:crypto, called directly.

export const KEY_TYPE_OF = {
  EdDSA: 'Ed25519',
  Ed25519: 'Ed25519',
  ES256: 'P-256',
  ES384: 'P-384',
  ES512: 'P-521',
  ES256K: 'secp256k1',
  RS256: 'RSA',
  RS384: 'RSA',
  RS512: 'RSA',
  PS256: 'RSA',
  PS384: 'RSA',
  PS512: 'RSA',
}
export const KEY_TYPES = ['Ed25519', 'X25519', 'P-256', 'P-384', 'P-521', 'secp256k1', 'RSA']

export const bytes = (text) => new TextEncoder().encode(text)
export const hex = (data) => Buffer.from(data).toString('hex')
export const fromHex = (text) => new Uint8Array(Buffer.from(text, 'hex'))
export const base64url = (data) => Buffer.from(data).toString('base64url')
export const memberOf = (jwk, name) => new Uint8Array(Buffer.from(jwk[name], 'base64url'))
export const toNumber = (data) => BigInt(`0x${hex(data)}`)
export const MESSAGE = bytes('a message')

export function newPair(type, modulusLength = 2048) {
  const family = type.endsWith('25519') || type === 'RSA' ? type.toLowerCase() : 'ec'
  const pair = generateKeyPairSync(family, { namedCurve: type, modulusLength })
  return {
    ...pair,
    jwk: pair.privateKey.export({ format: 'jwk' }),
    publicJwk: pair.publicKey.export({ format: 'jwk' }),
  }
}

const pairs = {}
/** One pair of each type for the file, as RSA keys are slow to make. */
export function pairOf(type) {
  pairs[type] ??= newPair(type)
  return pairs[type]
}

const keyObject = (jwk) => createPublicKey({ key: jwk, format: 'jwk' })

/** The arguments that node:crypto's sign and verify take for a JOSE algorithm. */
export function nodeArguments(alg, key, data) {
  const bits = Number(/\d{3}/.exec(alg)?.[0])
  const pss = alg.startsWith('PS') && { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: bits / 8 }
  return [alg.startsWith('Ed') ? null : `sha${bits}`, data, { key, dsaEncoding: 'ieee-p1363', ...pss }]
}

export const nodeVerifies = (alg, jwk, data, signature) =>
  verify(...nodeArguments(alg, keyObject(jwk), data), signature)

export function encryptTo(jwk, alg, plaintext) {
  return new Uint8Array(
    publicEncrypt({ key: keyObject(jwk), oaepHash: alg === 'RSA-OAEP' ? 'sha1' : 'sha256' }, plaintext),
  )
}

/** The sender's side of ECDH with a fresh key. */
export function agreeWith(jwk) {
  const { privateKey, publicJwk } = newPair(jwk.crv)
  return { peer: publicJwk, secret: new Uint8Array(diffieHellman({ privateKey, publicKey: keyObject(jwk) })) }
}

export const ORDERS = {
  ES256: 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551n,
  ES256K: 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n,
}

/** Looks for a secret wherever a value could end up: a console, a JSON log, a message. */
export function expectNoTrace(value, ...secrets) {
  const shown = [inspect(value, { depth: 12, showHidden: true, maxStringLength: null }), JSON.stringify(value)].join()
  for (const secret of secrets) expect(shown).not.toContain(secret)
}

/** The private numbers of a JWK, in the encodings in which they could be printed. */
export function secretsOf(jwk) {
  const members = ['d', 'p', 'q', 'dp', 'dq', 'qi'].filter((name) => jwk[name])
  return members.flatMap((name) => [jwk[name].slice(2, 22), hex(memberOf(jwk, name)).slice(4, 28)])
}
