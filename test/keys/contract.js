import { schnorr } from '@noble/curves/secp256k1.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { describe, expect, it } from 'vitest'
import { currentKey, decrypterFor, signerFor } from '../../src/keys/index.ts'
import { verifySignature } from '../../src/keys/verify.ts'
import { refusal } from '../support/errors.js'
import {
  agreeWith,
  base64url,
  bytes,
  encryptTo,
  expectNoTrace,
  KEY_TYPE_OF,
  MESSAGE,
  memberOf,
  newPair,
  nodeVerifies,
  ORDERS,
  pairOf,
  secretsOf,
  toNumber,
} from './fixtures.js'

const AGREEMENT_CURVES = ['X25519', 'P-256', 'P-384', 'P-521']

/**
 * What every KeyStore must do. `lacks` names what the back end cannot: algorithms, ECDH curves, and
 * "Ed25519 agreement". For those the contract is a refusal that leaves no key behind.
 */
export function keyStoreContract(current, lacks = []) {
  const has = (feature) => !lacks.includes(feature)

  function feature(name, needs, make, check) {
    if (needs.every(has)) return it(name, async () => check(await make(current()), current()))
    it(`refuses what it lacks: ${name}`, async () => {
      const before = await current().list()
      await refusal(make(current()), 'UNSUPPORTED_ALGORITHM', /cannot do/)
      expect(await current().list()).toHaveLength(before.length)
    })
  }

  const signs = async (key, store) => {
    const { alg, publicJwk, sign } = await signerFor(store, key.id)
    for (const data of [MESSAGE, new Uint8Array(), new Uint8Array(5000).fill(7)]) {
      expect(nodeVerifies(alg, publicJwk, data, await sign(data))).toBe(true)
    }
  }
  const agrees = async (key, store) => {
    const decrypter = await decrypterFor(store, key.id)
    const { peer, secret } = agreeWith(decrypter.publicJwk)
    expect(await decrypter.agree(peer)).toEqual(secret)
  }
  const decrypts = (alg) => async (key, store) => {
    const decrypter = await decrypterFor(store, key.id)
    const ciphertext = encryptTo(key.publicJwk, alg, MESSAGE)
    await refusal(
      decrypter.decrypt(
        alg,
        ciphertext.map((byte, index) => (index === 99 ? ~byte : byte)),
      ),
      'DECRYPTION_FAILED',
    )
    await refusal(decrypter.decrypt(alg, new Uint8Array()), 'DECRYPTION_FAILED')
    expect(await decrypter.decrypt(alg, ciphertext)).toEqual(MESSAGE)
  }

  describe('signing', () => {
    for (const [alg, type] of Object.entries(KEY_TYPE_OF)) {
      if (type !== 'RSA' || alg === 'PS256')
        feature(`generates for ${alg}`, [alg], (store) => store.generate(alg), signs)
      feature(
        `imports for ${alg}`,
        [alg],
        (store) => store.import(pairOf(type).jwk, alg),
        async (key, store) => {
          expect(key).toEqual({ id: key.id, alg, publicJwk: pairOf(type).publicJwk })
          await signs(key, store)
        },
      )
    }

    for (const [alg, order] of Object.entries(ORDERS)) {
      feature(
        `gives low S under ${alg}, also to many callers at once`,
        [alg],
        (store) => store.generate(alg),
        async (key, store) => {
          const messages = Array.from({ length: 20 }, (_, index) => bytes(`message ${index}`))
          const signatures = await Promise.all(messages.map((message) => store.sign(key.id, message)))
          for (const [index, signature] of signatures.entries()) {
            expect(toNumber(signature.subarray(32)) <= order / 2n).toBe(true)
            expect(nodeVerifies(alg, key.publicJwk, messages[index], signature)).toBe(true)
          }
        },
      )
    }

    feature(
      'generates for BIP340',
      ['BIP340'],
      (store) => store.generate('BIP340'),
      async (key, store) => {
        expect(schnorr.verify(await store.sign(key.id, MESSAGE), MESSAGE, memberOf(key.publicJwk, 'x'))).toBe(true)
      },
    )

    if (has('ES256K')) {
      it('signs a ready digest under ES256K without hashing it again', async () => {
        const { id, publicJwk } = await current().generate('ES256K')
        const signature = await current().sign(id, sha256(MESSAGE), { prehashed: true })
        expect(await verifySignature('ES256K', publicJwk, MESSAGE, signature)).toBe(true)
      })

      it(`${has('BIP340') ? 'signs' : 'refuses to sign'} as BIP340 with an ES256K key`, async () => {
        const { id } = await current().generate('ES256K')
        for (const options of [{}, { taproot: {} }]) {
          const { publicJwk, sign } = await signerFor(current(), id, 'BIP340', options)
          if (has('BIP340')) expect(schnorr.verify(await sign(MESSAGE), MESSAGE, memberOf(publicJwk, 'x'))).toBe(true)
          else await refusal(sign(MESSAGE), 'UNSUPPORTED_ALGORITHM', /cannot do BIP340/)
        }
      })
    }
  })

  describe('decrypting', () => {
    for (const alg of ['RSA-OAEP', 'RSA-OAEP-256']) {
      feature(`generates for ${alg}`, [alg], (store) => store.generate(alg), decrypts(alg))
      feature(`imports for ${alg}`, [alg], (store) => store.import({ ...pairOf('RSA').jwk, alg }), decrypts(alg))
    }
    for (const curve of AGREEMENT_CURVES) {
      feature(`generates for ECDH on ${curve}`, [curve], (store) => store.generate('ECDH-ES', { curve }), agrees)
      feature(`imports for ECDH on ${curve}`, [curve], (store) => store.import(pairOf(curve).jwk, 'ECDH-ES'), agrees)
    }
    for (const [alg, needs, check] of [
      ['ES256', 'P-256', agrees],
      ['EdDSA', 'Ed25519 agreement', agrees],
      ['RS256', 'RSA-OAEP', decrypts('RSA-OAEP')],
    ]) {
      feature(
        `uses a dual-use ${alg} key both ways`,
        [needs],
        (store) => store.generate(alg, { dualUse: true }),
        async (key, store) => {
          expect(await store.get(key.id)).toMatchObject({ dualUse: true })
          await signs(key, store)
          await check(key, store)
        },
      )
    }

    feature(
      'takes no bad peer on P-256',
      ['P-256'],
      (store) => store.generate('ECDH-ES'),
      async ({ id }, store) => {
        const { publicJwk, jwk } = pairOf('P-256')
        await refusal(store.agree(id, { ...publicJwk, y: publicJwk.x }), 'INVALID_KEY', /point on P-256/)
        await refusal(store.agree(id, pairOf('secp256k1').publicJwk), 'ALGORITHM_MISMATCH')
        await refusal(store.agree(id, jwk), 'INVALID_KEY')
        await refusal(store.agree(id, null), 'INVALID_KEY')
      },
    )
    feature(
      'takes no peer of small order',
      ['X25519'],
      (store) => store.import(pairOf('X25519').jwk),
      async (key, store) => {
        await refusal(store.agree(key.id, { ...key.publicJwk, x: base64url(new Uint8Array(32)) }), 'INVALID_KEY')
      },
    )
  })

  describe('keeping', () => {
    it('uses a key only for what it is for', async () => {
      const store = current()
      const signing = await store.import(pairOf('RSA').jwk, 'RS256')
      const decrypting = await store.import(pairOf('RSA').jwk, 'RSA-OAEP')
      const ciphertext = encryptTo(signing.publicJwk, 'RSA-OAEP', MESSAGE)
      await refusal(store.decrypt(signing.id, 'RSA-OAEP', ciphertext), 'ALGORITHM_MISMATCH', /dualUse/)
      await refusal(store.sign(signing.id, MESSAGE, { alg: 'PS256' }), 'ALGORITHM_MISMATCH')
      await refusal(store.sign(signing.id, MESSAGE, { taproot: {} }), 'INVALID_ARGUMENT')
      await refusal(store.sign(decrypting.id, MESSAGE), 'ALGORITHM_MISMATCH')
      await refusal(store.decrypt(decrypting.id, 'RSA-OAEP-256', ciphertext), 'ALGORITHM_MISMATCH')
      await refusal(store.decrypt(decrypting.id, 'RSA1_5', ciphertext), 'UNSUPPORTED_ALGORITHM')
      await refusal(store.agree(decrypting.id, pairOf('P-256').publicJwk), 'ALGORITHM_MISMATCH')
    })

    it('refuses unknown algorithms, weak sizes and keys that do not fit', async () => {
      const store = current()
      for (const alg of ['none', 'HS256', 'constructor']) await refusal(store.generate(alg), 'UNSUPPORTED_ALGORITHM')
      await refusal(store.generate('PS256', { modulusLength: 1024 }), 'INVALID_ARGUMENT')
      await refusal(store.generate('ECDH-ES', { curve: 'Ed25519' }), 'ALGORITHM_MISMATCH')
      await refusal(store.import(pairOf('P-256').publicJwk), 'INVALID_KEY')
      await refusal(store.import(pairOf('P-256').jwk, 'ES384'), 'ALGORITHM_MISMATCH')
      await refusal(store.import(pairOf('RSA').jwk), 'ALGORITHM_MISMATCH', /name its algorithm/)
    })

    it('lists a key once, however often it is imported', async () => {
      const { jwk } = newPair('P-256')
      const key = await current().import(jwk)
      expect(await current().import(jwk)).toEqual(key)
      expect(await current().get(key.id)).toEqual(key)
      expect((await current().list()).filter(({ publicJwk }) => publicJwk.x === jwk.x)).toEqual([key])
    })

    it('rotates to a new key and keeps the old one', async () => {
      const store = current()
      const first = await store.generate('ES256')
      const second = await store.rotate(first.id)
      const third = await store.rotate(second.id)
      expect(new Set([first, second, third].map(({ publicJwk }) => publicJwk.x)).size).toBe(3)
      expect(await store.get(first.id)).toEqual({ ...first, replacedBy: second.id })
      expect(await currentKey(store, first.id)).toEqual(third)
      for (const key of [first, third]) await signs(key, store)
      await refusal(store.rotate(first.id), 'CONFLICT')
    })

    it('rotates a decryption key, and still opens older messages', async () => {
      const old = await current().import(newPair('RSA').jwk, 'RSA-OAEP')
      const next = await current().rotate(old.id)
      expect(next.alg).toBe('RSA-OAEP')
      for (const key of [old, next]) await decrypts('RSA-OAEP')(key, current())
    })

    it('lets one of two simultaneous rotations win', async () => {
      const { id } = await current().generate('ES256')
      const outcomes = await Promise.allSettled([current().rotate(id), current().rotate(id)])
      expect(outcomes.map(({ reason }) => reason?.code).sort()).toEqual(['CONFLICT', undefined])
    })

    it('forgets a deleted key, and takes it in again', async () => {
      const store = current()
      const { jwk } = newPair('P-256')
      const { id } = await store.import(jwk)
      await store.sign(id, MESSAGE)
      await store.delete(id)
      for (const gone of [id, 'unknown', '', '../keys']) {
        for (const method of ['get', 'sign', 'rotate', 'delete'])
          await refusal(store[method](gone, MESSAGE), 'KEY_NOT_FOUND')
      }
      expect((await store.list()).map((key) => key.id)).not.toContain(id)
      await signs(await store.import(jwk), store)
    })

    it('shows no private key in itself, its answers or its errors', async () => {
      const store = current()
      const { jwk } = newPair('P-256')
      const key = await store.import(jwk)
      const signer = await signerFor(store, key.id)
      await signer.sign(MESSAGE)
      const errors = [
        await refusal(store.import(jwk, 'ES384'), 'ALGORITHM_MISMATCH'),
        await refusal(store.import({ ...pairOf('P-256').jwk, d: jwk.d }), 'INVALID_KEY'),
        await refusal(store.sign(jwk, MESSAGE), 'INVALID_ARGUMENT'),
      ]
      expectNoTrace([store, key, signer, await store.list(), errors], ...secretsOf(jwk))
    })
  })
}
