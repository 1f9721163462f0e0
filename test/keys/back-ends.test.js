import { createHash } from 'node:crypto'
import { ED25519_TORSION_SUBGROUP, ed25519 } from '@noble/curves/ed25519.js'
import { p256 } from '@noble/curves/nist.js'
import { secp256k1 } from '@noble/curves/secp256k1.js'
import { bytesToNumberLE, concatBytes, numberToBytesBE, numberToBytesLE } from '@noble/curves/utils.js'
import { beforeAll, describe, expect, it, vi } from 'vitest'
import { libsecp256k1, libsodium } from '../../src/core/addons.node.ts'
import { describeIf } from '../support/requirements.js'
import { base64url, bytes, fromHex, MESSAGE, toNumber } from './fixtures.js'

const ARRANGEMENTS = {
  'libsodium and libsecp256k1': () => {},
  OpenSSL: () => vi.stubEnv('AUTONYM_NATIVE', '0'),
  'OpenSSL without secp256k1': () => {
    vi.stubEnv('AUTONYM_NATIVE', '0')
    vi.doMock('node:crypto', async (original) => ({ ...(await original()), getCurves: () => [] }))
  },
  noble: () => {
    vi.doMock('../../src/keys/primitives.node.ts', () => import('../../src/keys/primitives.web.ts'))
    vi.doMock('../../src/keys/points.node.ts', () => import('../../src/keys/points.web.ts'))
  },
}

const { BASE, ZERO, Fn } = ed25519.Point
const TORSION = ED25519_TORSION_SUBGROUP.map((hex) => ed25519.Point.fromHex(hex)).filter((point) => !point.is0())
const [SECRET, NONCE] = [1234567n, 7654321n]
const KEY = BASE.multiply(SECRET)
const edwardsKey = (point) => ({ kty: 'OKP', crv: 'Ed25519', x: base64url(point) })

/** Signs with the equation of RFC 8032, whatever points are claimed for the key and the commitment. */
function edwardsCase({ key = KEY, nonce = NONCE, commitment = BASE.multiply(NONCE).toBytes(), excess = 0n }, data) {
  const hash = createHash('sha512').update(commitment).update(key.toBytes()).update(data).digest()
  const s = Fn.create(nonce + Fn.create(bytesToNumberLE(hash)) * SECRET) + excess
  return ['EdDSA', edwardsKey(key.toBytes()), data, concatBytes(commitment, numberToBytesLE(s, 32))]
}

// Under torsion the verdict of a library turns on the last three bits of a hash, so each case takes many messages.
const MESSAGES = Array.from({ length: 8 }, (_, index) => bytes(`message ${index}`))
const edwards = (...forms) => forms.flatMap((form) => MESSAGES.map((data) => edwardsCase(form, data)))
const OVERLONG_NEUTRALS = [`ee${'ff'.repeat(30)}7f`, `01${'00'.repeat(30)}80`].map(fromHex)

function ecdsaCases(alg, crv, curve) {
  const secret = numberToBytesBE(SECRET, 32)
  const point = curve.getPublicKey(secret, false)
  const jwk = { kty: 'EC', crv, x: base64url(point.subarray(1, 33)), y: base64url(point.subarray(33)) }
  const signature = curve.sign(MESSAGE, secret)
  const [r, s, order] = [toNumber(signature.subarray(0, 32)), toNumber(signature.subarray(32)), curve.Point.Fn.ORDER]
  const signed = (pair) => [alg, jwk, MESSAGE, concatBytes(...pair.map((number) => numberToBytesBE(number, 32)))]
  const outOfRange = [0n, order, 2n ** 256n - 1n].flatMap((bad) => [signed([bad, s]), signed([r, bad])])
  const zero = base64url(new Uint8Array(32))
  const badKeys = [{ y: jwk.x }, { x: zero, y: zero }, { x: base64url(new Uint8Array(32).fill(255)) }]
  return [
    [`${alg} with low and high S`, true, [s, order - s].map((form) => signed([r, form]))],
    [`${alg} with r or s out of range`, false, outOfRange],
    [`${alg} over other data`, false, [[alg, jwk, bytes('another'), signature]]],
    [`${alg} off the curve`, 'INVALID_KEY', badKeys.map((change) => [alg, { ...jwk, ...change }, MESSAGE, signature])],
  ]
}

const CASES = [
  ['EdDSA as an honest signer makes it', true, edwards({})],
  ['EdDSA with an S that is not reduced', false, edwards({ excess: Fn.ORDER }, { excess: 8n * Fn.ORDER })],
  [
    'EdDSA with an R of small order',
    false,
    edwards(...[ZERO, ...TORSION].map((point) => ({ nonce: 0n, commitment: point.toBytes() }))),
  ],
  [
    'EdDSA with an R that is not canonical',
    false,
    edwards(...OVERLONG_NEUTRALS.map((commitment) => ({ nonce: 0n, commitment }))),
  ],
  [
    'EdDSA with an R of mixed order',
    false,
    edwards(...TORSION.map((point) => ({ commitment: BASE.multiply(NONCE).add(point).toBytes() }))),
  ],
  ['EdDSA under a key of mixed order', 'INVALID_KEY', edwards(...TORSION.map((point) => ({ key: KEY.add(point) })))],
  [
    'EdDSA under a key of small order, canonical or not',
    'INVALID_KEY',
    [...ED25519_TORSION_SUBGROUP.map(fromHex), ...OVERLONG_NEUTRALS].map((point) => [
      'EdDSA',
      edwardsKey(point),
      MESSAGE,
      concatBytes(BASE.toBytes(), numberToBytesLE(1n, 32)),
    ]),
  ],
  ...ecdsaCases('ES256', 'P-256', p256),
  ...ecdsaCases('ES256K', 'secp256k1', secp256k1),
]

const describeNative =
  process.env.AUTONYM_NATIVE === '0'
    ? describe.skip
    : describeIf(libsodium() && libsecp256k1(), 'the optional packages sodium-native and secp256k1')

for (const [name, arrange] of Object.entries(ARRANGEMENTS)) {
  const isNative = name.startsWith('lib')
  const suite = isNative ? describeNative : describe
  suite(`the verdict of ${name}`, () => {
    let keys
    beforeAll(async () => {
      vi.resetModules()
      arrange()
      keys = { ...(await import('../../src/keys/verify.ts')), ...(await import('../../src/keys/raw.ts')) }
      if (name !== 'noble') {
        expect((await import('../../src/core/addons.node.ts')).libsodium() !== undefined).toBe(isNative)
      }
      return () => {
        vi.unstubAllEnvs()
        vi.doUnmock('node:crypto')
      }
    })

    it.each(CASES)('on %s is %s', async (_, verdict, inputs) => {
      for (const [alg, jwk, data, signature] of inputs) {
        const given = signature.slice()
        expect(await keys.verifySignature(alg, jwk, data, given).catch(({ code }) => code)).toBe(verdict)
        expect(given).toEqual(signature)
      }
    })

    it.each([
      ['P-256', p256],
      ['secp256k1', secp256k1],
    ])('on the forms of a %s point admits only compressed and uncompressed', (type, { Point }) => {
      const [short, long] = [true, false].map((compressed) => Point.BASE.toBytes(compressed))
      expect(keys.publicKeyToBytes(keys.publicKeyFromBytes(type, short), { compressed: false })).toEqual(long)
      const overlong = concatBytes(Uint8Array.of(2), new Uint8Array(32).fill(255))
      const others = [long.with(0, 6), long.with(0, 7), long.with(0, 2), short.with(0, 4), short.slice(0, 32), overlong]
      for (const point of [...others, Uint8Array.of(0), new Uint8Array()]) {
        expect(() => keys.publicKeyFromBytes(type, point)).toThrow(/must be a valid/)
      }
    })
  })
}
