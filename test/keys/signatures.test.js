import { taprootTweakPubkey } from '@scure/btc-signer/utils.js'
import { describe, expect, it } from 'vitest'
import { signJws, verifyJws } from '../../src/jose/index.ts'
import {
  createSigner,
  generatePrivateKey,
  generateSigner,
  privateKeyFromHex,
  SIGNATURE_ALGORITHMS,
  taprootOutputKey,
  verifySignature,
} from '../../src/keys/index.ts'
import { refusal } from '../support/errors.js'
import { base64url, bytes, MESSAGE, memberOf, newPair, pairOf } from './fixtures.js'
import { platform } from './platform.js'
import { signatureCases } from './signature-cases.js'

describe('primitives in Node', () => signatureCases(platform))

describe('private keys', () => {
  it.each(['Ed25519', 'P-256', 'secp256k1'])('refuses a %s key with the public half of another', (type) =>
    refusal(() => createSigner({ ...pairOf(type).jwk, d: newPair(type).jwk.d }), 'INVALID_KEY', /belong/),
  )

  it('refuses an RSA key with any number of another', async () => {
    const other = newPair('RSA').jwk
    for (const member of ['n', 'd', 'p', 'q', 'dp', 'dq', 'qi']) {
      await refusal(() => createSigner({ ...pairOf('RSA').jwk, [member]: other[member] }, 'RS256'), 'INVALID_KEY')
    }
  })

  it('guesses no algorithm and makes no weak key', async () => {
    await refusal(() => createSigner(pairOf('RSA').jwk), 'ALGORITHM_MISMATCH', /PS256 or RS256/)
    await refusal(() => createSigner(pairOf('X25519').jwk), 'ALGORITHM_MISMATCH', /cannot sign/)
    await refusal(generatePrivateKey('RSA', { modulusLength: 1024 }), 'INVALID_ARGUMENT')
    await refusal(generatePrivateKey('P-192'), 'INVALID_ARGUMENT')
  })

  it('does not verify with the old key after a JWK object is changed', async () => {
    const signer = await generateSigner()
    const [jwk, signature] = [{ ...signer.publicJwk }, await signer.sign(MESSAGE)]
    expect(await verifySignature('ES256', jwk, MESSAGE, signature)).toBe(true)
    expect(await verifySignature('ES256', Object.assign(jwk, pairOf('P-256').publicJwk), MESSAGE, signature)).toBe(
      false,
    )
  })
})

describe('BIP340', () => {
  it('is no JOSE algorithm', async () => {
    const signer = await generateSigner('BIP340')
    const input = `${base64url('{"alg":"BIP340"}')}.${base64url(MESSAGE)}`
    expect(SIGNATURE_ALGORITHMS).not.toContain('BIP340')
    await refusal(signJws(MESSAGE, signer), 'UNSUPPORTED_ALGORITHM')
    await refusal(
      verifyJws(`${input}.${base64url(await signer.sign(bytes(input)))}`, signer.publicJwk),
      'UNSUPPORTED_ALGORITHM',
    )
  })

  // The point of 3 has an even y, that of 6 an odd one.
  it.each([3, 6])('tweaks the key %i as @scure/btc-signer does', async (scalar) => {
    const jwk = privateKeyFromHex('secp256k1', `${scalar}`.padStart(64, '0'))
    for (const merkleRoot of [undefined, new Uint8Array(32).fill(9)]) {
      const signer = createSigner(jwk, 'BIP340', { taproot: { merkleRoot } })
      const [expected] = taprootTweakPubkey(memberOf(jwk, 'x'), merkleRoot ?? new Uint8Array())
      expect(memberOf(signer.publicJwk, 'x')).toEqual(expected)
      expect(taprootOutputKey(jwk, { merkleRoot })).toEqual(signer.publicJwk)
      expect(await verifySignature('BIP340', signer.publicJwk, MESSAGE, await signer.sign(MESSAGE))).toBe(true)
    }
    await refusal(
      () => createSigner(jwk, 'BIP340', { taproot: { merkleRoot: new Uint8Array(31) } }),
      'INVALID_ARGUMENT',
    )
    await refusal(() => createSigner(jwk, 'ES256K', { taproot: {} }), 'INVALID_ARGUMENT')
  })
})
