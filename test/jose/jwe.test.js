import { join } from 'node:path'
import * as jose from 'jose'
import { describe, expect, it } from 'vitest'
import { encodeBase64url } from '../../src/core/bytes.ts'
import { AutonymError } from '../../src/core/errors.ts'
import { decodeJwe, decryptJwe, encryptJwe } from '../../src/jose/index.ts'
import {
  createDecrypter,
  decrypterFor,
  generatePrivateKey,
  SoftwareKeyStore,
  toPublicJwk,
} from '../../src/keys/index.ts'
import { describeInBrowser, launchBrowser, openModule } from '../support/browser.js'
import { refusal } from '../support/errors.js'

const text = (bytes) => Buffer.from(bytes).toString()
const HELLO = new TextEncoder().encode('hello')
const CURVES = ['X25519', 'P-256', 'P-384', 'P-521']
const ENCRYPTIONS = ['A128GCM', 'A192GCM', 'A256GCM', 'A128CBC-HS256', 'A192CBC-HS384', 'A256CBC-HS512']
const keys = Object.fromEntries(
  await Promise.all(['RSA', ...CURVES].map(async (type) => [type, await generatePrivateKey(type)])),
)
const decrypter = createDecrypter(keys['P-256'])
const recipient = { key: decrypter.publicJwk }

describe.each([
  ['RSA', 'RSA-OAEP'],
  ['RSA', 'RSA-OAEP-256'],
  ...CURVES.flatMap((curve) => ['', '+A128KW', '+A192KW', '+A256KW'].map((wrap) => [curve, `ECDH-ES${wrap}`])),
])('%s under %s, with the key in a KeyStore', async (type, alg) => {
  const store = new SoftwareKeyStore()
  const stored = await decrypterFor(store, (await store.import(keys[type], alg.split('+')[0])).id)
  const theirPublic = await jose.importJWK(toPublicJwk(keys[type]), alg)

  it.each(ENCRYPTIONS)('decrypts %s from the jose package', async (enc) => {
    const theirs = new jose.CompactEncrypt(HELLO).setProtectedHeader({ alg, enc })
    if (type !== 'RSA') theirs.setKeyManagementParameters({ apu: Uint8Array.of(1), apv: Uint8Array.of(2, 3) })
    expect(text((await decryptJwe(await theirs.encrypt(theirPublic), stored)).plaintext)).toBe('hello')
  })

  it('encrypts in every form for the jose package', async () => {
    const theirPrivate = await jose.importJWK(keys[type], alg)
    const readers = { compact: jose.compactDecrypt, flattened: jose.flattenedDecrypt, general: jose.generalDecrypt }
    for (const [form, decrypt] of Object.entries(readers)) {
      const jwe = await encryptJwe('hello', { key: stored.publicJwk, alg }, { form })
      const { plaintext, protectedHeader } = await decrypt(jwe, theirPrivate)
      expect([text(plaintext), protectedHeader.alg]).toEqual(['hello', alg])
    }
  })
})

describe('several recipients', async () => {
  const secret = crypto.getRandomValues(new Uint8Array(32))
  const holders = { rsa: createDecrypter(keys.RSA), x: createDecrypter(keys.X25519), secret }
  const recipients = Object.entries(holders).map(([kid, key]) => ({ kid, key: key.publicJwk ?? key }))
  const jwe = await encryptJwe('hello', recipients, { form: 'general', aad: 'context', header: { cty: 'text' } })

  it.each(Object.keys(holders))('%s reads it', async (kid) => {
    const { plaintext, aad, header, unprotectedHeader } = await decryptJwe(JSON.stringify(jwe), holders[kid])
    expect([text(plaintext), text(aad), unprotectedHeader.kid]).toEqual(['hello', 'context', kid])
    expect(header).toEqual({ enc: 'A256GCM', cty: 'text' })
  })

  it('shows who they are', () =>
    expect(decodeJwe(jwe).map(({ header }) => header.alg)).toEqual(['RSA-OAEP-256', 'ECDH-ES+A256KW', 'A256KW']))

  it('refuses anyone else, and a changed aad', async () => {
    await refusal(decryptJwe(jwe, createDecrypter(await generatePrivateKey('X25519'))), 'DECRYPTION_FAILED')
    await refusal(decryptJwe(jwe, holders.x, { kid: 'nobody' }), 'KEY_NOT_FOUND')
    for (const key of [holders.x, secret]) await refusal(decryptJwe({ ...jwe, aad: 'AA' }, key), 'DECRYPTION_FAILED')
  })

  it('cannot share a directly agreed key', () =>
    refusal(encryptJwe('a', [{ ...recipient, alg: 'ECDH-ES' }, recipient], { form: 'general' }), 'INVALID_ARGUMENT'))
})

describe.each([
  ['RSA', 'A128CBC-HS256'],
  ['X25519', 'A256GCM'],
])('an altered message to %s under %s', (type, enc) => {
  const flipped = (bytes) => bytes.map((byte, index) => (index ? byte : byte ^ 1))
  const shortened = (bytes) => bytes.subarray(0, -4)

  it.each(['encrypted_key', 'iv', 'ciphertext', 'tag'])('fails in one way, whatever happened to %s', async (member) => {
    const key = createDecrypter(keys[type])
    const jwe = await encryptJwe('hello', { key: key.publicJwk }, { form: 'flattened', enc })
    for (const change of [flipped, shortened, () => '']) {
      const altered = { ...jwe, [member]: encodeBase64url(change(Buffer.from(jwe[member], 'base64url'))) }
      await refusal(decryptJwe(altered, key), 'DECRYPTION_FAILED', /^the ciphertext was altered or is for another key$/)
    }
  })
})

describe('decryptJwe', async () => {
  const jwe = await encryptJwe('hello', recipient)
  const { header } = decodeJwe(jwe)[0]
  const withHeader = (changes) => jwe.replace(/^[^.]*/, encodeBase64url(JSON.stringify({ ...header, ...changes })))

  it.each([
    ['another header', { cty: 'x' }, 'DECRYPTION_FAILED'],
    ['alg dir', { alg: 'dir' }, 'UNSUPPORTED_ALGORITHM'],
    ['an alg for another kind of key', { alg: 'RSA-OAEP' }, 'ALGORITHM_MISMATCH'],
    ['an encrypted key under direct agreement', { alg: 'ECDH-ES' }, 'MALFORMED'],
    ['an unknown enc', { enc: 'toString' }, 'UNSUPPORTED_ALGORITHM'],
    ['an unknown crit', { crit: ['x'], x: 1 }, 'UNSUPPORTED_CRITICAL_HEADER'],
    ['an unknown zip', { zip: 'GZ' }, 'UNSUPPORTED'],
    ['no epk', { epk: undefined }, 'INVALID_KEY'],
    ['an epk off the curve', { epk: { ...header.epk, y: header.epk.x } }, 'INVALID_KEY'],
    ['an epk on another curve', { epk: toPublicJwk(keys['P-384']) }, 'ALGORITHM_MISMATCH'],
    ['an apu that is no string', { apu: 1 }, 'MALFORMED'],
  ])('refuses %s', (_, changes, code) => refusal(decryptJwe(withHeader(changes), decrypter), code))

  it.each(['a.b.c', '', null, {}])('refuses the input %j', (input) =>
    refusal(decryptJwe(input, decrypter), 'MALFORMED'),
  )

  it('keeps to the algorithms given, and reads PBES2 only on request', async () => {
    await refusal(decryptJwe(jwe, decrypter, { algorithms: ['ECDH-ES'] }), 'UNSUPPORTED_ALGORITHM')
    await refusal(decryptJwe(withHeader({ alg: 'PBES2-HS256+A128KW' }), HELLO), 'UNSUPPORTED_ALGORITHM')
  })

  it('does not hide a failing key store', async () => {
    const rsa = createDecrypter(keys.RSA)
    const broken = { ...rsa, decrypt: () => Promise.reject(new AutonymError('KEY_STORE_FAILED', 'unplugged')) }
    await refusal(decryptJwe(await encryptJwe('a', { key: rsa.publicJwk }), broken), 'KEY_STORE_FAILED')
  })

  it('inflates, within a limit', async () => {
    const zipped = (bytes) =>
      new jose.CompactEncrypt(bytes)
        .setProtectedHeader({ alg: 'ECDH-ES', enc: 'A128GCM', zip: 'DEF' })
        .encrypt({ ...recipient.key })
    expect(text((await decryptJwe(await zipped(HELLO), decrypter)).plaintext)).toBe('hello')
    await refusal(decryptJwe(await zipped(new Uint8Array(9 * 1024 * 1024)), decrypter), 'LIMIT_EXCEEDED')
  })

  it('reads an empty plaintext', async () =>
    expect((await decryptJwe(await encryptJwe('', recipient), decrypter)).plaintext).toHaveLength(0))
})

describe('encryptJwe', () => {
  it.each([
    ['a signing key', { key: { ...recipient.key, use: 'sig' } }, {}, 'ALGORITHM_MISMATCH'],
    ['a private key', { key: keys.X25519 }, {}, 'INVALID_KEY'],
    ['a key off its curve', { key: { ...recipient.key, y: recipient.key.x } }, {}, 'INVALID_KEY'],
    ['a key of small order', { key: { kty: 'OKP', crv: 'X25519', x: 'A'.repeat(43) } }, {}, 'INVALID_KEY'],
    ['RSA1_5', { key: toPublicJwk(keys.RSA), alg: 'RSA1_5' }, {}, 'UNSUPPORTED_ALGORITHM'],
    ['compression', recipient, { header: { zip: 'DEF' } }, 'UNSUPPORTED'],
    ['aad in the compact form', recipient, { aad: 'a' }, 'INVALID_ARGUMENT'],
    ['no recipient', [], { form: 'general' }, 'INVALID_ARGUMENT'],
  ])('refuses %s', (_, to, options, code) => refusal(encryptJwe('a', to, options), code))
})

describeInBrowser('JWE in a browser', () => {
  it('encrypts to Node, and decrypts what Node encrypts', async () => {
    const browser = await launchBrowser()
    try {
      const page = await openModule(browser, join(import.meta.dirname, 'browser-entry.js'))
      for (const type of ['RSA', 'X25519', 'P-256']) {
        const jwe = await encryptJwe('hello', { key: toPublicJwk(keys[type]) }, { enc: 'A256CBC-HS512' })
        const echo = await page.evaluate(([message, key]) => window.subject.echo(message, key), [jwe, keys[type]])
        expect(text((await decryptJwe(echo, createDecrypter(keys[type]))).plaintext)).toBe('hello')
      }
    } finally {
      await browser.close()
    }
  })
})
