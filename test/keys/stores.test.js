import { createPrivateKey, createPublicKey, generateKeyPairSync, randomBytes, sign, verify } from 'node:crypto'
import { beforeAll, describe, expect, it } from 'vitest'
import { signJws, verifyJws } from '../../src/jose/index.ts'
import {
  BaseKeyStore,
  createSigner,
  generateSigner,
  RoutingKeyStore,
  registerAlgorithm,
  SoftwareKeyStore,
  signerFor,
  signerFromCryptoKey,
  verifySignature,
  WebCryptoKeyStore,
} from '../../src/keys/index.ts'
import { EncryptedStore, MemoryStore } from '../../src/storage/index.ts'
import { refusal } from '../support/errors.js'
import { keyStoreContract } from './contract.js'
import { expectNoTrace, MESSAGE, newPair, nodeVerifies, pairOf, secretsOf } from './fixtures.js'

const fixed = (store) => () => store

describe('KeyStore in memory', () => keyStoreContract(fixed(new SoftwareKeyStore())))

describe('KeyStore encrypted in a Store', () => {
  const [inner, secret] = [new MemoryStore(), randomBytes(32)]
  const open = (key = secret) => new SoftwareKeyStore(new EncryptedStore(inner, key))
  keyStoreContract(fixed(open()))

  it('writes only ciphertext, which opens again under the same secret alone', async () => {
    const { jwk } = newPair('P-256')
    const key = await open().import(jwk)
    expectNoTrace(await inner.get('keys', key.id), ...secretsOf(jwk), jwk.x)
    expect(nodeVerifies('ES256', key.publicJwk, MESSAGE, await open().sign(key.id, MESSAGE))).toBe(true)
    await refusal(open(randomBytes(32)).sign(key.id, MESSAGE), 'DECRYPTION_FAILED')
  })

  it('gives a key one successor when two processes rotate it', async () => {
    const { id } = await open().generate('EdDSA')
    const count = (await open().list()).length
    const outcomes = await Promise.allSettled([open().rotate(id), open().rotate(id)])
    expect(outcomes.map(({ reason }) => reason?.code).sort()).toEqual(['CONFLICT', undefined])
    expect(await open().list()).toHaveLength(count + 1)
  })

  it('does not widen the use of a key that is imported again', async () => {
    const { jwk } = newPair('P-256')
    await open().import(jwk)
    await refusal(open().import(jwk, 'ES256', { dualUse: true }), 'CONFLICT', /signing only/)
  })
})

describe('KeyStore with routes', () => {
  const [web, software] = [new WebCryptoKeyStore(), new SoftwareKeyStore()]
  const algorithms = {
    ES256K: 'software',
    BIP340: 'software',
    EdDSA: 'software',
    Ed25519: 'software',
    'ECDH-ES': 'software',
  }
  const routes = { backEnds: { web, software }, default: 'web', algorithms }
  const store = new RoutingKeyStore(routes)
  keyStoreContract(fixed(store))

  it('routes by key, then by algorithm, then by default, and rotates in place', async () => {
    const pinned = await store.generate('ES256', { backEnd: 'software' })
    const expected = [
      [pinned, software],
      [await store.rotate(pinned.id), software],
      [await store.import(newPair('secp256k1').jwk), software],
      [await store.generate('ES256'), web],
    ]
    for (const [{ id, publicJwk }, holder] of expected) {
      expect((await holder.get(id)).publicJwk).toEqual(publicJwk)
      await refusal((holder === web ? software : web).get(id), 'KEY_NOT_FOUND')
    }
  })

  it('deletes a key from every back end that has it', async () => {
    const { jwk } = newPair('P-256')
    const [{ id }] = [await web.import(jwk), await software.import(jwk)]
    await store.delete(id)
    await refusal(store.get(id), 'KEY_NOT_FOUND')
  })

  it('refuses an unknown back end', async () => {
    await refusal(store.generate('ES256', { backEnd: 'hsm' }), 'INVALID_ARGUMENT', /web, software/)
    await refusal(() => new RoutingKeyStore({ ...routes, default: 'toString' }), 'INVALID_ARGUMENT')
  })

  it('serves other keys while a back end is down, and does not call its keys missing', async () => {
    const down = { get: () => Promise.reject(Object.assign(new Error('down'), { code: 'KEY_STORE_FAILED' })) }
    const partial = new RoutingKeyStore({ backEnds: { down, software }, default: 'software' })
    const key = await partial.generate('ES256')
    expect(await partial.get(key.id)).toEqual(key)
    await refusal(partial.get('elsewhere'), 'KEY_STORE_FAILED')
  })
})

describe("an application's own back end", () => {
  const { privateKey, publicJwk } = pairOf('secp256k1')
  class OneKey extends BaseKeyStore {
    encoding = 'ieee-p1363'
    findKey = async (id) => (id === 'one' ? { id, alg: 'ES256K', publicJwk } : undefined)
    signWith = async (_, data) => sign('sha256', data, { key: privateKey, dsaEncoding: this.encoding })
  }

  it('signs a JWS, and inherits the refusals', async () => {
    const store = new OneKey()
    expect((await verifyJws(await signJws(MESSAGE, await signerFor(store, 'one')), publicJwk)).header.alg).toBe(
      'ES256K',
    )
    await refusal(store.get('two'), 'KEY_NOT_FOUND')
    await refusal(store.import(pairOf('P-256').jwk), 'UNSUPPORTED')
  })

  it('is caught when it answers in DER, or with ECDSA for BIP340', async () => {
    await refusal(Object.assign(new OneKey(), { encoding: 'der' }).sign('one', MESSAGE), 'KEY_STORE_FAILED', /DER/)
    await refusal((await signerFor(new OneKey(), 'one', 'BIP340')).sign(MESSAGE), 'UNSUPPORTED_ALGORITHM')
  })
})

describe("an application's own algorithm", () => {
  const ed448 = {
    name: 'Ed448',
    keyType: 'Ed448',
    signatureLength: 114,
    generate: () => generateKeyPairSync('ed448').privateKey.export({ format: 'jwk' }),
    sign: (key, data) => sign(null, data, createPrivateKey({ key, format: 'jwk' })),
    verify: (key, data, signature) => verify(null, data, createPublicKey({ key, format: 'jwk' }), signature),
  }
  beforeAll(() => registerAlgorithm(ed448))

  it('works in a KeyStore and a JWS', async () => {
    const store = new SoftwareKeyStore()
    const key = await store.rotate((await store.generate('Ed448')).id)
    const jws = await signJws(MESSAGE, await signerFor(store, key.id))
    expect((await verifyJws(jws, key.publicJwk)).header.alg).toBe('Ed448')
    await refusal(verifyJws(jws, (await generateSigner('Ed448')).publicJwk), 'INVALID_SIGNATURE')
    await refusal(verifyJws(jws, pairOf('Ed25519').publicJwk), 'ALGORITHM_MISMATCH')
    await refusal(() => createSigner(ed448.generate(), 'EdDSA'), 'ALGORITHM_MISMATCH')
    await refusal(new WebCryptoKeyStore().generate('Ed448'), 'UNSUPPORTED_ALGORITHM')
  })

  it.each(['ES256', 'Ed448', 'none', 'NONE', 'HS256', 'BIP340', 'ECDH-ES'])('cannot take the name %s', (name) =>
    refusal(() => registerAlgorithm({ ...ed448, name }), 'CONFLICT'),
  )

  it('counts only true as valid', async () => {
    registerAlgorithm({ ...ed448, name: 'Loose', keyType: 'P-256', verify: () => 'false' })
    expect(await verifySignature('Loose', pairOf('P-256').publicJwk, MESSAGE, new Uint8Array(114))).toBe(false)
    await refusal(() => registerAlgorithm({ name: 'Half', keyType: 'P-256' }), 'INVALID_ARGUMENT')
  })
})

describe('a CryptoKey as Signer', () => {
  const generate = (parameters, usages = ['sign']) =>
    crypto.subtle.generateKey(
      { modulusLength: 2048, publicExponent: Uint8Array.of(1, 0, 1), ...parameters },
      false,
      usages,
    )

  it.each([
    ['ES256', { name: 'ECDSA', namedCurve: 'P-256' }],
    ['ES512', { name: 'ECDSA', namedCurve: 'P-521' }],
    ['EdDSA', { name: 'Ed25519' }],
    ['PS384', { name: 'RSA-PSS', hash: 'SHA-384' }],
    ['RS256', { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' }],
  ])('signs as %s', async (alg, parameters) => {
    const signer = await signerFromCryptoKey(await generate(parameters))
    expect(signer.alg).toBe(alg)
    expect(nodeVerifies(alg, signer.publicJwk, MESSAGE, await signer.sign(MESSAGE))).toBe(true)
  })

  it('refuses halves of two keys, a key that does not sign, and SHA-1', async () => {
    const { privateKey } = await generate({ name: 'ECDSA', namedCurve: 'P-256' })
    await refusal(signerFromCryptoKey({ privateKey, publicKey: pairOf('P-256').publicJwk }), 'INVALID_KEY', /belong/)
    await refusal(signerFromCryptoKey(privateKey), 'INVALID_KEY', /privateKey, publicKey/)
    await refusal(
      signerFromCryptoKey(await generate({ name: 'ECDH', namedCurve: 'P-256' }, ['deriveBits'])),
      'INVALID_KEY',
    )
    await refusal(signerFromCryptoKey(await generate({ name: 'RSA-PSS', hash: 'SHA-1' })), 'UNSUPPORTED_ALGORITHM')
  })
})
