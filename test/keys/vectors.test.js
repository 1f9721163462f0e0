import { HDKey } from '@scure/bip32'
import { wordlist as english } from '@scure/bip39/wordlists/english.js'
import { wordlist as japanese } from '@scure/bip39/wordlists/japanese.js'
import { describe, expect, it } from 'vitest'
import { algorithmSpec } from '../../src/keys/algorithms.ts'
import { deriveNode } from '../../src/keys/hd.ts'
import {
  createSigner,
  deriveKey,
  phraseFromEntropy,
  phraseToEntropy,
  phraseToSeed,
  privateKeyFromHex,
  privateKeyToHex,
  publicKeyFromHex,
  publicKeyToHex,
  verifySignature,
} from '../../src/keys/index.ts'
import { primitives as web } from '../../src/keys/primitives.web.ts'
import { refusal } from '../support/errors.js'
import { describeVectors, vectorJson, vectorText } from '../support/vectors.js'
import { fromHex, hex } from './fixtures.js'

describeVectors('bip39', () => {
  for (const [language, cases] of Object.entries(vectorJson('bip39', 'vectors.json'))) {
    const wordlist = { english, japanese }[language]
    it.each(cases)(`${language} %s`, (entropy, phrase, seed, root) => {
      expect(phraseFromEntropy(fromHex(entropy), { wordlist }).normalize('NFKD')).toBe(phrase.normalize('NFKD'))
      expect(hex(phraseToEntropy(phrase, { wordlist }))).toBe(entropy)
      expect(hex(phraseToSeed(phrase, { wordlist, password: 'TREZOR' }))).toBe(seed)
      expect(privateKeyToHex(deriveKey(fromHex(seed), 'secp256k1', 'm'))).toBe(
        hex(HDKey.fromExtendedKey(root).privateKey),
      )
    })
  }
})

describeVectors('slip10', () => {
  const CURVES = { secp256k1: 'secp256k1', nist256p1: 'P-256', ed25519: 'Ed25519', curve25519: 'X25519' }
  for (const { curve, seed, chains } of vectorJson('slip10', 'vectors.json')) {
    it.each(chains)(`${curve} ${seed.slice(0, 8)} $path`, (chain) => {
      const input = [fromHex(seed), CURVES[curve], chain.path]
      const jwk = deriveKey(...input)
      expect(hex(deriveNode(...input).chainCode)).toBe(chain.chainCode)
      expect(privateKeyToHex(jwk)).toBe(chain.private)
      expect(publicKeyToHex(jwk).padStart(66, '0')).toBe(chain.public)
    })
  }
})

describeVectors('bip340', () => {
  const rows = vectorText('bip340', 'test-vectors.csv').trim().split(/\r?\n/).slice(1)
  it.each(rows.map((row, index) => [index, ...row.split(',')]))(
    'case %i',
    async (_, secret, x, _aux, message, signature, result, comment) => {
      const check = async (bytes) =>
        verifySignature('BIP340', publicKeyFromHex('secp256k1', `02${x}`), fromHex(message), bytes)
      if (comment.startsWith('public key')) await refusal(check(fromHex(signature)), 'INVALID_KEY')
      else expect(await check(fromHex(signature))).toBe(result === 'TRUE')
      // A Signer draws its own auxiliary randomness, so its signature is checked and not compared.
      if (secret)
        expect(
          await check(await createSigner(privateKeyFromHex('secp256k1', secret), 'BIP340').sign(fromHex(message))),
        ).toBe(true)
    },
  )
})

describeVectors('web5', () => {
  describe.each([
    ['crypto_ed25519', 'EdDSA'],
    ['crypto_es256k', 'ES256K'],
  ])('%s', (folder, alg) => {
    it.each(vectorJson('web5', folder, 'sign.json').vectors)(
      'sign: $description',
      async ({ input, output, errors }) => {
        if (errors) return refusal(() => createSigner(input.key, alg), 'INVALID_KEY')
        const [signer, data] = [createSigner(input.key, alg), fromHex(input.data)]
        const signature = await signer.sign(data)
        expect(hex(web.importPrivateKey(input.key, algorithmSpec(alg))(data))).toBe(output)
        if (alg === 'EdDSA') return expect(hex(signature)).toBe(output)
        // OpenSSL draws a random nonce, so in Node the bytes differ from the RFC 6979 ones above.
        expect(await verifySignature(alg, signer.publicJwk, data, signature)).toBe(true)
        expect(signature[32]).toBeLessThan(0x80)
      },
    )

    it.each(vectorJson('web5', folder, 'verify.json').vectors)(
      'verify: $description',
      async ({ input, output, errors }) => {
        const result = verifySignature(alg, input.key, fromHex(input.data), fromHex(input.signature))
        if (errors) await refusal(result, 'INVALID_KEY')
        else expect(await result).toBe(output)
      },
    )
  })
})
