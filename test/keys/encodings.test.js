import { execFileSync } from 'node:child_process'
import { createPrivateKey, createPublicKey, ECDH } from 'node:crypto'
import { base58 } from '@scure/base'
import fc from 'fast-check'
import { calculateJwkThumbprint } from 'jose'
import { describe, expect, it } from 'vitest'
import * as keys from '../../src/keys/index.ts'
import { refusal } from '../support/errors.js'
import { describeIf, findOnPath } from '../support/requirements.js'
import { expectNoTrace, hex, KEY_TYPES, memberOf, newPair, pairOf, secretsOf } from './fixtures.js'

const CURVES = KEY_TYPES.filter((type) => type !== 'RSA')
const OPENSSL_NAMES = { 'P-256': 'prime256v1', 'P-384': 'secp384r1', 'P-521': 'secp521r1', secp256k1: 'secp256k1' }
const pem = (key, type) => key.export({ format: 'pem', type })
const multikey = (codec, body) => `z${base58.encode(Buffer.from(codec + body, 'hex'))}`

/** The public key as node:crypto writes it: compressed, raw, or PKCS #1. */
function publicHex(type, form = 'compressed') {
  const { publicKey, publicJwk } = pairOf(type)
  if (type === 'RSA') return hex(publicKey.export({ format: 'der', type: 'pkcs1' }))
  const x = hex(memberOf(publicJwk, 'x'))
  if (!publicJwk.y) return x
  return ECDH.convertKey(`04${x}${hex(memberOf(publicJwk, 'y'))}`, OPENSSL_NAMES[type], 'hex', 'hex', form)
}

describe('PEM', () => {
  it.each(KEY_TYPES)('reads and writes %s as node:crypto does', (type) => {
    const { privateKey, publicKey, jwk, publicJwk } = pairOf(type)
    expect(keys.publicKeyToPem(publicJwk)).toBe(pem(publicKey, 'spki'))
    expect(keys.privateKeyToPem(jwk)).toBe(pem(privateKey, 'pkcs8'))
    expect(keys.publicKeyFromPem(pem(publicKey, 'spki'))).toEqual(publicJwk)
    expect(keys.privateKeyFromPem(pem(privateKey, 'pkcs8'))).toEqual(jwk)
  })

  it('reads PKCS #1 and SEC 1, with text around them and Windows line ends', () => {
    const [rsa, ec] = [pairOf('RSA'), pairOf('secp256k1')]
    expect(keys.publicKeyFromPem(pem(rsa.publicKey, 'pkcs1'))).toEqual(rsa.publicJwk)
    expect(keys.privateKeyFromPem(pem(rsa.privateKey, 'pkcs1'))).toEqual(rsa.jwk)
    expect(
      keys.privateKeyFromPem(`\uFEFFBag Attributes\n${pem(ec.privateKey, 'sec1')}`.replaceAll('\n', '\r\n')),
    ).toEqual(ec.jwk)
  })

  it('refuses the wrong half, an encrypted key, a weak key and another curve', async () => {
    const { privateKey, publicKey } = pairOf('P-256')
    const encrypted = (type) => privateKey.export({ format: 'pem', type, cipher: 'aes-128-cbc', passphrase: 'secret' })
    await refusal(() => keys.publicKeyFromPem(pem(privateKey, 'pkcs8')), 'INVALID_KEY', /PUBLIC KEY/)
    for (const text of [pem(publicKey, 'spki'), encrypted('pkcs8'), encrypted('sec1'), '']) {
      await refusal(() => keys.privateKeyFromPem(text), 'INVALID_KEY', /unencrypted/)
    }
    await refusal(() => keys.privateKeyFromPem(pem(newPair('RSA', 1024).privateKey, 'pkcs8')), 'INVALID_KEY', /2048/)
  })

  it('gives a key or a coded error for any damage', () => {
    const der = pairOf('P-256').privateKey.export({ format: 'der', type: 'pkcs8' })
    const damage = fc.tuple(fc.nat(der.length - 1), fc.nat(255), fc.nat(4))
    fc.assert(
      fc.property(damage, ([index, byte, cut]) => {
        const body = Buffer.from(der.with(index, byte))
          .subarray(0, der.length - cut)
          .toString('base64')
        let jwk
        try {
          jwk = keys.privateKeyFromPem(`-----BEGIN PRIVATE KEY-----\n${body}\n-----END PRIVATE KEY-----`)
        } catch (error) {
          return error.code === 'INVALID_KEY'
        }
        return keys.createSigner(jwk).alg === 'ES256'
      }),
    )
  })
})

describeIf(findOnPath('openssl'), 'openssl on PATH')('PEM and the openssl command', () => {
  const openssl = (command, input) =>
    execFileSync('openssl', command.split(' '), { input, encoding: 'utf8', stdio: 'pipe' })

  it.each(KEY_TYPES)('writes a %s key that it finds sound', async (type) => {
    const jwk = await keys.generatePrivateKey(type)
    expect(openssl('pkey -check -noout', keys.privateKeyToPem(jwk))).toContain('Key is valid')
    expect(openssl('pkey -pubout', keys.privateKeyToPem(jwk))).toBe(keys.publicKeyToPem(jwk))
  })

  it.each(Object.values(OPENSSL_NAMES))('reads its %s key after EC PARAMETERS, and the compressed point', (name) => {
    const text = openssl(`ecparam -genkey -name ${name}`)
    expect(keys.privateKeyFromPem(text)).toEqual(createPrivateKey(text).export({ format: 'jwk' }))
    expect(keys.publicKeyFromPem(openssl('ec -pubout -conv_form compressed', text))).toEqual(
      createPublicKey(text).export({ format: 'jwk' }),
    )
  })

  it('refuses a curve that is not supported', () =>
    refusal(() => keys.privateKeyFromPem(openssl('ecparam -genkey -name secp224r1')), 'INVALID_KEY', /one of/))
})

describe('hex', () => {
  it.each(KEY_TYPES)('reads and writes a public %s key', async (type) => {
    const { publicJwk } = pairOf(type)
    expect(keys.publicKeyToHex(publicJwk)).toBe(publicHex(type))
    expect(keys.publicKeyToHex(publicJwk, { compressed: false })).toBe(publicHex(type, 'uncompressed'))
    for (const text of [publicHex(type), `0x${publicHex(type, 'uncompressed').toUpperCase()}\n`]) {
      expect(keys.publicKeyFromHex(type, text)).toEqual(publicJwk)
    }
    for (const text of [publicHex(type).slice(2), `${publicHex(type)}00`, 'abc', 'zz', '']) {
      await refusal(() => keys.publicKeyFromHex(type, text), 'INVALID_KEY')
    }
  })

  it.each(CURVES)('reads and writes a private %s key', (type) => {
    const { jwk } = pairOf(type)
    expect(keys.privateKeyToHex(jwk)).toBe(hex(memberOf(jwk, 'd')))
    expect(keys.privateKeyFromHex(type, hex(memberOf(jwk, 'd')))).toEqual(jwk)
  })

  it("reads libsodium's 64 bytes only if the halves match, and no scalar out of range", async () => {
    const { jwk } = pairOf('Ed25519')
    expect(keys.privateKeyFromHex('Ed25519', keys.privateKeyToHex(jwk) + publicHex('Ed25519'))).toEqual(jwk)
    await refusal(() => keys.privateKeyFromHex('Ed25519', keys.privateKeyToHex(jwk).repeat(2)), 'INVALID_KEY')
    for (const byte of ['00', 'ff'])
      await refusal(() => keys.privateKeyFromHex('P-256', byte.repeat(32)), 'INVALID_KEY')
  })
})

describe('Multikey', () => {
  it.each([
    ['Ed25519', 'ed01', '8026', 'z6Mk'],
    ['X25519', 'ec01', '8226', 'z6LS'],
    ['secp256k1', 'e701', '8126', 'zQ3s'],
    ['P-256', '8024', '8626', 'zDn'],
    ['P-384', '8124', '8726', 'z82'],
    ['P-521', '8224', '8826', 'z2J9'],
    ['RSA', '8524', undefined, 'z4MX'],
  ])('reads and writes %s', (type, publicCodec, privateCodec, start) => {
    const { jwk, publicJwk } = pairOf(type)
    const expected = multikey(publicCodec, publicHex(type))
    expect(keys.publicKeyToMultikey(publicJwk)).toBe(expected)
    expect(expected.startsWith(start)).toBe(true)
    expect(keys.publicKeyFromMultikey(expected)).toEqual(publicJwk)
    if (!privateCodec) return
    expect(keys.privateKeyToMultikey(jwk)).toBe(multikey(privateCodec, hex(memberOf(jwk, 'd'))))
    expect(keys.privateKeyFromMultikey(keys.privateKeyToMultikey(jwk))).toEqual(jwk)
  })

  it.each([
    ['P-256', '8024'],
    ['secp256k1', 'e701'],
  ])('compresses a %s key given as 65 bytes, and reads only that form', async (type, codec) => {
    const long = publicHex(type, 'uncompressed')
    expect(keys.publicKeyToMultikey(keys.publicKeyFromHex(type, long))).toBe(multikey(codec, publicHex(type)))
    await refusal(() => keys.publicKeyFromMultikey(multikey(codec, long)), 'INVALID_KEY', /compressed/)
  })

  it('goes by the multicodec, not by the leading letters (field fault 12)', async () => {
    const body = publicHex('Ed25519')
    expect(keys.publicKeyFromMultikey(`u${Buffer.from(`ed01${body}`, 'hex').toString('base64url')}`)).toEqual(
      pairOf('Ed25519').publicJwk,
    )
    await refusal(() => keys.publicKeyFromMultikey(multikey('8026', body)), 'INVALID_KEY', /0x1300/)
    await refusal(() => keys.publicKeyFromMultikey(multikey('ed8100', body)), 'MALFORMED', /shortest/)
  })
})

it.each(KEY_TYPES)('computes the thumbprint of a %s key as jose does', async (type) => {
  expect(keys.jwkThumbprint({ ...pairOf(type).jwk, kid: 'k' })).toBe(
    await calculateJwkThumbprint(pairOf(type).publicJwk),
  )
})

describe('phrases and paths', () => {
  const phrase = keys.phraseFromEntropy(new Uint8Array(32).fill(0x7f))

  it('makes 24 words, and reads them in any case and spacing', () => {
    expect(keys.generatePhrase().split(' ')).toHaveLength(24)
    expect(keys.phraseToSeed(` ${phrase.toUpperCase().replaceAll(' ', ',\n')} `)).toEqual(keys.phraseToSeed(phrase))
  })

  it('says what is wrong with a phrase without repeating a word', async () => {
    const words = phrase.split(' ')
    const errors = [
      await refusal(() => keys.phraseToSeed(words.with(4, 'wavez').join(' ')), 'INVALID_PHRASE', /word 5/),
      await refusal(() => keys.phraseToSeed(words.with(0, 'winner').join(' ')), 'INVALID_PHRASE', /checksum/),
      await refusal(() => keys.phraseToSeed(words.slice(1).join(' ')), 'INVALID_PHRASE', /not 23/),
      await refusal(() => keys.phraseToSeed(words), 'INVALID_PHRASE'),
    ]
    expectNoTrace(errors, 'wavez', 'winner', 'sausage')
    await refusal(() => keys.phraseFromEntropy(new Uint8Array(15)), 'INVALID_ARGUMENT')
  })

  it.each([
    ['P-256', '0/1'],
    ['P-256', 'm/'],
    ['P-256', 'm/-1'],
    ['P-256', 'm/2147483648'],
    ['Ed25519', "m/0'/1"],
    ['P-384', 'm'],
  ])('refuses to derive %s at %s', (curve, path) =>
    refusal(() => keys.deriveKey(new Uint8Array(32), curve, path), 'INVALID_ARGUMENT'),
  )
})

it.each(['Ed25519', 'P-256', 'RSA'])('shows no private %s key in a Signer, a Decrypter or an error', async (type) => {
  const { jwk } = pairOf(type)
  const text = keys.privateKeyToPem(jwk)
  const mistakes = [
    () => keys.parsePublicJwk(jwk),
    () => keys.createSigner({ ...jwk, d: `${jwk.d}!` }),
    () => keys.createSigner(text),
    () => keys.publicKeyFromPem(text),
    () => keys.privateKeyFromPem(text.replace('\nM', '\nA')),
    () => keys.privateKeyFromHex('P-256', `${hex(memberOf(jwk, 'd'))}zz`),
    () => keys.privateKeyFromMultikey(jwk),
    () =>
      keys.verifySignature(
        type === 'RSA' ? 'RS256' : keys.createSigner(jwk).alg,
        jwk,
        new Uint8Array(),
        new Uint8Array(),
      ),
  ]
  const errors = await Promise.all(mistakes.map((mistake) => refusal(mistake, 'INVALID_KEY')))
  const objects = [
    keys.createSigner(jwk, type === 'RSA' ? 'RS256' : undefined),
    keys.createDecrypter(jwk),
    keys.toPublicJwk(jwk),
  ]
  expectNoTrace([errors, objects], ...secretsOf(jwk), text.split('\n')[1].slice(30))
})
