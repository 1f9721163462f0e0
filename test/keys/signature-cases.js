import { createHash, sign } from 'node:crypto'
import { ED25519_TORSION_SUBGROUP, ed25519 } from '@noble/curves/ed25519.js'
import { bytesToNumberLE, numberToBytesBE, numberToBytesLE } from '@noble/curves/utils.js'
import { expect, it } from 'vitest'
import { refusal } from '../support/errors.js'
import {
  agreeWith,
  base64url,
  bytes,
  encryptTo,
  fromHex,
  KEY_TYPE_OF,
  MESSAGE,
  memberOf,
  newPair,
  nodeArguments,
  nodeVerifies,
  ORDERS,
  pairOf,
  toNumber,
} from './fixtures.js'

const nodeSigns = (alg, data = MESSAGE) =>
  new Uint8Array(sign(...nodeArguments(alg, pairOf(KEY_TYPE_OF[alg]).privateKey, data)))
const join = (...parts) => new Uint8Array(Buffer.concat(parts))
const edwardsKey = (point) => ({ kty: 'OKP', crv: 'Ed25519', x: base64url(point) })

/** The answers that Node and a browser must both give. `platform` has verify, sign, agree and decrypt. */
export function signatureCases(platform) {
  it.each(Object.entries(KEY_TYPE_OF))('signs and verifies %s as OpenSSL does', async (alg, type) => {
    const { jwk, publicJwk } = pairOf(type)
    const signature = nodeSigns(alg)
    expect(nodeVerifies(alg, publicJwk, MESSAGE, await platform.sign(jwk, alg, MESSAGE))).toBe(true)
    expect(await platform.verify(alg, publicJwk, MESSAGE, signature)).toBe(true)
    expect(await platform.verify(alg, publicJwk, bytes('another'), signature)).toBe(false)
    const zeros = new Uint8Array(signature.length)
    for (const bad of [
      zeros,
      zeros.map(() => 255),
      signature.slice(1),
      join(signature, zeros.slice(0, 1)),
      new Uint8Array(),
    ]) {
      expect(await platform.verify(alg, publicJwk, MESSAGE, bad)).toBe(false)
    }
  })

  it.each(Object.entries(ORDERS))(
    'accepts %s with high and low S, and emits low S (field fault 1)',
    async (alg, order) => {
      const { jwk, publicJwk } = pairOf(KEY_TYPE_OF[alg])
      const signature = nodeSigns(alg)
      const mirrored = join(signature.subarray(0, 32), numberToBytesBE(order - toNumber(signature.subarray(32)), 32))
      for (const form of [signature, mirrored]) expect(await platform.verify(alg, publicJwk, MESSAGE, form)).toBe(true)
      for (let round = 0; round < 20; round++) {
        expect(toNumber((await platform.sign(jwk, alg, bytes(`${round}`))).subarray(32)) <= order / 2n).toBe(true)
      }
    },
  )

  it('refuses an Ed25519 signature whose S is not reduced', async () => {
    const signature = nodeSigns('EdDSA')
    const s = numberToBytesLE(bytesToNumberLE(signature.subarray(32)) + ed25519.Point.Fn.ORDER, 32)
    expect(
      await platform.verify('EdDSA', pairOf('Ed25519').publicJwk, MESSAGE, join(signature.subarray(0, 32), s)),
    ).toBe(false)
  })

  it('refuses an Ed25519 signature that holds only under the cofactored equation', async () => {
    const { BASE, Fn } = ed25519.Point
    const [secret, nonce] = [1234567n, 7654321n]
    const key = BASE.multiply(secret).toBytes()
    const commitment = BASE.multiply(nonce).add(ed25519.Point.fromHex(ED25519_TORSION_SUBGROUP[1])).toBytes()
    const challenge = Fn.create(
      bytesToNumberLE(
        createHash('sha512')
          .update(join(commitment, key, MESSAGE))
          .digest(),
      ),
    )
    const signature = join(commitment, numberToBytesLE(Fn.create(nonce + challenge * secret), 32))
    expect(ed25519.verify(signature, MESSAGE, key)).toBe(true)
    expect(await platform.verify('EdDSA', edwardsKey(key), MESSAGE, signature)).toBe(false)
  })

  it.each([...ED25519_TORSION_SUBGROUP, `ee${'ff'.repeat(30)}7f`, `02${'00'.repeat(31)}`])(
    'refuses the Ed25519 key %s',
    (point) =>
      refusal(
        platform.verify('EdDSA', edwardsKey(fromHex(point)), MESSAGE, join(fromHex(point), new Uint8Array(32))),
        'INVALID_KEY',
      ),
  )

  it.each(['ES256', 'ES384', 'ES512', 'ES256K'])('refuses an %s key that is not a point', async (alg) => {
    const { publicJwk } = pairOf(KEY_TYPE_OF[alg])
    const zero = base64url(memberOf(publicJwk, 'x').fill(0))
    for (const change of [{ y: publicJwk.x }, { x: zero, y: zero }, { x: publicJwk.x.slice(4) }, { y: undefined }]) {
      await refusal(platform.verify(alg, { ...publicJwk, ...change }, MESSAGE, nodeSigns(alg)), 'INVALID_KEY')
    }
  })

  it('refuses weak RSA keys', async () => {
    const { publicJwk } = pairOf('RSA')
    const short = newPair('RSA', 1024).publicJwk
    const modulus = (length, first, last) =>
      base64url(join(Uint8Array.of(first), new Uint8Array(length - 2), Uint8Array.of(last)))
    const moduli = [
      short.n,
      base64url(join(new Uint8Array(128), memberOf(short, 'n'))),
      modulus(256, 1, 1),
      modulus(256, 255, 2),
      modulus(1025, 255, 1),
      '',
    ]
    for (const change of [...moduli.map((n) => ({ n })), ...['AQ', 'AAE', 'Ag', '', 'AQAAAAE'].map((e) => ({ e }))]) {
      await refusal(platform.verify('RS256', { ...publicJwk, ...change }, MESSAGE, nodeSigns('RS256')), 'INVALID_KEY')
    }
  })

  it('takes an RSA modulus with a leading zero, but no signature without its own', async () => {
    const { publicJwk } = pairOf('RSA')
    const padded = { ...publicJwk, n: base64url(join(Uint8Array.of(0), memberOf(publicJwk, 'n'))) }
    let signature = nodeSigns('PS256')
    while (signature[0] !== 0) signature = nodeSigns('PS256')
    expect(await platform.verify('PS256', padded, MESSAGE, signature)).toBe(true)
    expect(await platform.verify('PS256', publicJwk, MESSAGE, signature.slice(1))).toBe(false)
  })

  it('lets the key decide the algorithm', async () => {
    const { publicJwk } = pairOf('P-256')
    const check = (alg, change) => platform.verify(alg, { ...publicJwk, ...change }, MESSAGE, nodeSigns('ES256'))
    for (const alg of ['none', 'HS256', 'es256', '__proto__']) await refusal(check(alg), 'UNSUPPORTED_ALGORITHM')
    for (const alg of ['ES256K', 'EdDSA', 'RS256', 'BIP340']) await refusal(check(alg), 'ALGORITHM_MISMATCH')
    for (const change of [{ use: 'enc' }, { alg: 'ECDH-ES' }, { key_ops: ['deriveBits'] }, { key_ops: 'verify' }]) {
      await refusal(check('ES256', change), 'ALGORITHM_MISMATCH')
    }
    await refusal(check('ES256', { kty: 'OKP' }), 'INVALID_KEY')
  })

  it.each(['X25519', 'P-256', 'P-384', 'P-521'])('agrees on %s as OpenSSL does', async (curve) => {
    const { peer, secret } = agreeWith(pairOf(curve).publicJwk)
    expect(await platform.agree(pairOf(curve).jwk, peer)).toEqual(secret)
  })

  it.each(['RSA-OAEP', 'RSA-OAEP-256'])('decrypts %s from OpenSSL', async (alg) => {
    const { jwk, publicJwk } = pairOf('RSA')
    const ciphertext = encryptTo(publicJwk, alg, MESSAGE)
    expect(await platform.decrypt(jwk, alg, ciphertext)).toEqual(MESSAGE)
    await refusal(platform.decrypt(jwk, alg, ciphertext.toReversed()), 'DECRYPTION_FAILED')
    await refusal(platform.decrypt({ ...jwk, use: 'sig' }, alg, ciphertext), 'ALGORITHM_MISMATCH')
  })
}
