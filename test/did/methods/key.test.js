import { base58 } from '@scure/base'
import { describe, expect, it } from 'vitest'
import { addMulticodec, encodeMultibase, splitMulticodec } from '../../../src/core/multiformats.ts'
import { didKeyOf, publicKeyOfMethod, resolve } from '../../../src/did/index.ts'
import { generatePrivateKey } from '../../../src/keys/generate.ts'
import { bareKey } from '../../../src/keys/jwk.ts'
import { privateKeyFromHex, publicKeyFromBytes, publicKeyToBytes } from '../../../src/keys/raw.ts'
import { describeVectors, vectorFiles, vectorJson } from '../../support/vectors.js'
import { errorOf } from '../support.js'

const didOfBytes = (code, bytes) => `did:key:${encodeMultibase(addMulticodec(code, bytes))}`

function keyBytesOf({ publicKeyBase58, publicKeyJwk }) {
  if (publicKeyBase58) return base58.decode(publicKeyBase58)
  const isBls = publicKeyJwk.crv?.startsWith('BLS')
  return isBls ? Uint8Array.from(Buffer.from(publicKeyJwk.x, 'base64url')) : publicKeyToBytes(publicKeyJwk)
}

describeVectors('did-key', () => {
  for (const file of vectorFiles('did-key')) {
    const content = vectorJson('did-key', file)
    for (const [did, entry] of Object.entries(content.didDocument ?? content)) {
      it(`${file}: ${did.slice(0, 30)}`, async () => {
        const expected = entry.didDocument ?? entry
        const { didDocument } = await resolve(did)
        const keys = didDocument.verificationMethod.map(({ id, publicKeyMultibase }) => ({
          id,
          bytes: splitMulticodec(base58.decode(publicKeyMultibase.slice(1))).bytes,
        }))
        if (did.startsWith('did:key:z5Tc')) {
          // The DID holds a G1 and a G2 key, of which the published document shows only the first.
          expect(keys[0].id).toBe(expected.verificationMethod[0].id)
          expect(keys[0].bytes).toEqual(keyBytesOf(expected.verificationMethod[0]))
          return expect(didOfBytes(0xee, Buffer.concat(keys.map(({ bytes }) => bytes)))).toBe(did)
        }
        expect(keys).toEqual(
          expected.verificationMethod.map((method) => ({ id: method.id, bytes: keyBytesOf(method) })),
        )
        for (const name of ['authentication', 'assertionMethod', 'keyAgreement']) {
          expect(didDocument[name], name).toEqual(expected[name])
        }
        if (file.startsWith('bls')) return
        const jwk = publicKeyOfMethod(didDocument.verificationMethod[0])
        expect(didKeyOf(jwk)).toBe(did)
        if (entry.seed) expect(didKeyOf(privateKeyFromHex(jwk.crv, entry.seed))).toBe(did)
      })
    }
  }
})

describe('did:key encodings', () => {
  it.each([
    ['P-256', 0x1200, 'zDn'],
    ['secp256k1', 0xe7, 'zQ3s'],
  ])(
    'is made from the compressed point of a %s key given as 65 bytes, and no other (field fault 12)',
    async (curve, code, start) => {
      const uncompressed = publicKeyToBytes(await generatePrivateKey(curve), { compressed: false })
      expect(uncompressed).toHaveLength(65)
      expect(didKeyOf(publicKeyFromBytes(curve, uncompressed))).toMatch(new RegExp(`^did:key:${start}\\w{45,46}$`))
      expect(await errorOf(didOfBytes(code, uncompressed))).toBe('INVALID_DID')
    },
  )

  it('wraps a JWK in canonical form under the codec jwk_jcs-pub (field fault 12)', async () => {
    const jwk = bareKey(await generatePrivateKey('P-256'))
    const did = didKeyOf({ use: 'sig', ...jwk }, { codec: 'jwk_jcs-pub' })
    const bytes = Buffer.from(base58.decode(did.slice('did:key:z'.length)))
    expect(bytes.subarray(0, 3).toString('hex')).toBe('d1d603')
    expect(bytes.subarray(3).toString()).toBe(`{"crv":"P-256","kty":"EC","x":"${jwk.x}","y":"${jwk.y}"}`)
    const { didDocument } = await resolve(did)
    expect(didDocument.verificationMethod).toMatchObject([{ id: `${did}#${did.slice(8)}`, publicKeyJwk: jwk }])
  })

  it('refuses a wrapped JWK that is private or off its curve', async () => {
    const jwk = await generatePrivateKey('P-256')
    for (const bad of [jwk, { ...bareKey(jwk), y: jwk.x }]) {
      expect(await errorOf(didOfBytes(0xeb51, Buffer.from(JSON.stringify(bad))))).toBe('INVALID_DID')
    }
  })

  it.each([
    ['an unknown multicodec', didOfBytes(0x55, new Uint8Array(32))],
    ['a private key', didOfBytes(0x1300, new Uint8Array(32).fill(7))],
    ['a short key', didOfBytes(0xed, new Uint8Array(31).fill(7))],
    ['an Ed25519 point of small order', didOfBytes(0xed, Uint8Array.of(1, ...new Uint8Array(31)))],
    ['a short BLS key', didOfBytes(0xeb, new Uint8Array(48))],
    ['another base', 'did:key:u7QE'],
    ['letters outside base58', 'did:key:z0OIl'],
  ])('refuses %s', async (_, did) => expect(await errorOf(did)).toBe('INVALID_DID'))
})
