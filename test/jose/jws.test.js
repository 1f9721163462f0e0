import { sign } from 'node:crypto'
import { p256 } from '@noble/curves/nist.js'
import { secp256k1 } from '@noble/curves/secp256k1.js'
import fc from 'fast-check'
import * as jose from 'jose'
import { describe, expect, it } from 'vitest'
import { encodeBase64url } from '../../src/core/bytes.ts'
import {
  createHmacKey,
  createJws,
  decodeJws,
  signJws,
  signJwt,
  verifyJws,
  verifyJwtWithKey,
} from '../../src/jose/index.ts'
import {
  createSigner,
  generatePrivateKey,
  generateSigner,
  privateKeyToPem,
  publicKeyToPem,
} from '../../src/keys/index.ts'
import { refusal } from '../support/errors.js'

const text = (bytes) => Buffer.from(bytes).toString()
const HELLO = new TextEncoder().encode('hello')
const [signer, other, k1] = await Promise.all(['ES256', 'ES256', 'ES256K'].map((alg) => generateSigner(alg)))
const key = signer.publicJwk
const rsa = await generatePrivateKey('RSA')

/** Signs whatever header it is given. */
async function forge(header, payload = 'e30') {
  const input = `${encodeBase64url(JSON.stringify(header))}.${payload}`
  return `${input}.${encodeBase64url(await signer.sign(Buffer.from(input)))}`
}
const withSignature = (jws, signature) => jws.replace(/[^.]*$/, encodeBase64url(signature))

const KEY_TYPES = { EdDSA: 'Ed25519', Ed25519: 'Ed25519', ES256: 'P-256', ES384: 'P-384', ES512: 'P-521' }

describe.each([
  ...Object.keys(KEY_TYPES),
  ...['RS', 'PS', 'HS'].flatMap((kind) => [256, 384, 512].map((n) => kind + n)),
])('%s with the jose package', async (alg) => {
  const secret = alg.startsWith('HS') && crypto.getRandomValues(new Uint8Array(64))
  const privateJwk = KEY_TYPES[alg] ? await generatePrivateKey(KEY_TYPES[alg]) : rsa
  const ours = secret ? createHmacKey(secret, alg) : createSigner(privateJwk, alg)
  const theirPrivate = secret || (await jose.importJWK(privateJwk, alg))
  const theirPublic = secret || (await jose.importJWK(ours.publicJwk, alg))

  it('is verified there in every form', async () => {
    const verifiers = { compact: jose.compactVerify, flattened: jose.flattenedVerify, general: jose.generalVerify }
    for (const [form, verify] of Object.entries(verifiers)) {
      expect(text((await verify(await createJws('hello', { signer: ours }, { form }), theirPublic)).payload)).toBe(
        'hello',
      )
    }
    expect((await jose.jwtVerify(await signJwt({ sub: 'a' }, ours), theirPublic)).payload).toEqual({ sub: 'a' })
  })

  it('is verified here in every form', async () => {
    for (const jws of [
      await new jose.CompactSign(HELLO).setProtectedHeader({ alg }).sign(theirPrivate),
      await new jose.FlattenedSign(HELLO).setProtectedHeader({ alg }).sign(theirPrivate),
      await new jose.GeneralSign(HELLO).addSignature(theirPrivate).setProtectedHeader({ alg }).sign(),
    ]) {
      expect(text((await verifyJws(jws, ours.publicJwk ?? ours)).payload)).toBe('hello')
    }
    const jwt = await new jose.SignJWT({ sub: 'a' }).setProtectedHeader({ alg }).sign(theirPrivate)
    expect((await verifyJwtWithKey(jwt, ours.publicJwk ?? ours)).payload).toEqual({ sub: 'a' })
  })
})

describe('verifyJws', () => {
  it.each([
    [{ alg: 'none' }, 'UNSUPPORTED_ALGORITHM'],
    [{ alg: 'BIP340' }, 'UNSUPPORTED_ALGORITHM'],
    [{ alg: 'constructor' }, 'UNSUPPORTED_ALGORITHM'],
    [{}, 'MALFORMED'],
    [{ alg: 'ES256', kid: 1 }, 'MALFORMED'],
    [{ alg: 'ES256K' }, 'ALGORITHM_MISMATCH'],
    [{ alg: 'ES256', crit: ['x'], x: 1 }, 'UNSUPPORTED_CRITICAL_HEADER'],
    [{ alg: 'ES256', crit: [] }, 'MALFORMED'],
    [{ alg: 'ES256', crit: 'b64', b64: true }, 'MALFORMED'],
    [{ alg: 'ES256', crit: ['b64'] }, 'MALFORMED'],
    [{ alg: 'ES256', crit: ['b64'], b64: 'false' }, 'MALFORMED'],
    [{ alg: 'ES256', b64: false }, 'MALFORMED'],
  ])('refuses the header %j', async (header, code) => refusal(verifyJws(await forge(header), key), code))

  it('takes a crit that the caller understands, unless JOSE defines the name', async () => {
    const jws = await signJws('hello', signer, { crit: ['x'], x: 1 })
    expect((await verifyJws(jws, key, { critical: ['x'] })).header.x).toBe(1)
    const registered = await forge({ alg: 'ES256', crit: ['alg'] })
    await refusal(verifyJws(registered, key, { critical: ['alg'] }), 'UNSUPPORTED_CRITICAL_HEADER')
  })

  it('does not use a key in the header', async () =>
    refusal(verifyJws(await signJws('hello', other, { jwk: other.publicJwk }), key), 'INVALID_SIGNATURE'))

  it.each([
    ['ES256', p256, signer],
    ['ES256K', secp256k1, k1],
  ])('takes a high s under %s', async (_, { Signature, Point }, by) => {
    const jws = await signJws('hello', by)
    const low = Signature.fromBytes(decodeJws(jws).signature)
    const high = new Signature(low.r, Point.Fn.neg(low.s))
    expect([low.hasHighS(), high.hasHighS()]).toEqual([false, true])
    expect(text((await verifyJws(withSignature(jws, high.toBytes()), by.publicJwk)).payload)).toBe('hello')
  })

  it('refuses a signature of zeros, and an empty one', async () => {
    const jws = await signJws('hello', signer)
    for (const length of [64, 0])
      await refusal(verifyJws(withSignature(jws, new Uint8Array(length)), key), 'INVALID_SIGNATURE')
  })

  it('gives a coded error for any change of one character, and for any JSON', async () => {
    const jws = await signJws('hello', signer)
    const changed = fc
      .tuple(fc.nat(jws.length - 1), fc.string({ minLength: 1, maxLength: 1 }))
      .map(([at, character]) => jws.slice(0, at) + character + jws.slice(at + 1))
    const member = fc.constantFrom('payload', 'protected', 'header', 'signature', 'signatures')
    const inputs = fc
      .oneof(changed, fc.jsonValue(), fc.dictionary(member, fc.jsonValue()))
      .filter((input) => input !== jws)
    await fc.assert(
      fc.asyncProperty(inputs, (input) =>
        expect(verifyJws(input, key))
          .rejects.toMatchObject({ name: 'AutonymError' })
          .then(() => true),
      ),
      { numRuns: 400 },
    )
  })
})

describe('the JSON forms', async () => {
  const parties = [{ signer: other }, { signer, header: { kid: 'a' }, unprotectedHeader: { note: 1 } }]
  const general = await createJws('hello', parties, { form: 'general' })
  const flattened = { payload: general.payload, ...general.signatures[1] }

  it('tell which signature held, and keep unsigned parameters apart', async () => {
    const expected = { header: { alg: 'ES256', kid: 'a' }, unprotectedHeader: { note: 1 }, payload: HELLO, index: 1 }
    expect(await verifyJws(JSON.stringify(general), key)).toEqual(expected)
    await refusal(verifyJws(general, (await generateSigner()).publicJwk), 'INVALID_SIGNATURE')
  })

  it.each([
    ['a name in both headers', { ...flattened, header: { kid: 'b' } }, 'MALFORMED'],
    ['an unprotected crit', { ...flattened, header: { crit: ['x'], x: 1 } }, 'MALFORMED'],
    ['an unprotected b64', { ...flattened, header: { b64: false } }, 'MALFORMED'],
    ['both forms at once', { ...flattened, ...general }, 'MALFORMED'],
    ['no signatures', { ...general, signatures: [] }, 'MALFORMED'],
    ['65 signatures', { ...general, signatures: Array(65).fill(general.signatures[1]) }, 'LIMIT_EXCEEDED'],
  ])('refuse %s', (_, jws, code) => refusal(verifyJws(jws, key), code))

  it('are needed for two signers or an unprotected header', async () => {
    await refusal(createJws('hello', parties), 'INVALID_ARGUMENT', /general/)
    await refusal(createJws('hello', parties[1]), 'INVALID_ARGUMENT', /unprotected/)
  })
})

describe('detached and unencoded payloads', () => {
  const binary = Uint8Array.of(0xff, 0x2e, 0)

  it('pass both ways with the jose package', async () => {
    const { privateKey, publicKey } = await jose.generateKeyPair('ES256')
    const header = { alg: 'ES256', b64: false, crit: ['b64'] }
    const theirs = await new jose.FlattenedSign(binary).setProtectedHeader(header).sign(privateKey)
    expect((await verifyJws(theirs, await jose.exportJWK(publicKey), { payload: binary })).payload).toEqual(binary)
    const ours = await createJws(binary, { signer }, { form: 'flattened', detached: true, unencoded: true })
    expect((await jose.flattenedVerify({ ...ours, payload: binary }, { ...key })).protectedHeader).toEqual(header)
  })

  it('need the right payload, and only one', async () => {
    const detached = await createJws('hello', { signer }, { form: 'flattened', detached: true })
    await refusal(verifyJws(detached, key), 'MALFORMED', /detached/)
    await refusal(verifyJws(detached, key, { payload: 'other' }), 'INVALID_SIGNATURE')
    await refusal(verifyJws(await signJws('hello', signer), key, { payload: 'other' }), 'MALFORMED')
  })

  it('refuse what the form cannot carry', async () => {
    await refusal(createJws('$.02', { signer }, { unencoded: true }), 'INVALID_ARGUMENT', /dot/)
    await refusal(createJws(binary, { signer }, { form: 'general', unencoded: true }), 'MALFORMED', /UTF-8/)
    await refusal(signJws('hello', signer, { b64: false }), 'INVALID_ARGUMENT', /unencoded/)
  })

  it('are no JWT', async () =>
    refusal(
      verifyJwtWithKey(await createJws('e30', { signer }, { unencoded: true }), key),
      'UNSUPPORTED_CRITICAL_HEADER',
    ))
})

describe('a shared secret', () => {
  const secret = 's'.repeat(64)

  it('must be as long as the hash', () => refusal(() => createHmacKey('s'.repeat(47), 'HS384'), 'INVALID_KEY', /48/))

  it('verifies only its own algorithm and signatures', async () => {
    const hmac = createHmacKey(secret)
    await refusal(verifyJws(await signJws('a', createHmacKey(secret, 'HS512')), hmac), 'ALGORITHM_MISMATCH')
    await refusal(verifyJws(await signJws('a', createHmacKey('t'.repeat(32))), hmac), 'INVALID_SIGNATURE')
    await refusal(verifyJws(await signJws('a', hmac, { crit: ['x'], x: 1 }), hmac), 'UNSUPPORTED_CRITICAL_HEADER')
    expect(JSON.stringify(hmac)).toBe('{"alg":"HS256"}')
  })

  it('is never made from a public key or from data', async () => {
    const pem = publicKeyToPem(key)
    const jws = await signJws('a', createHmacKey(pem))
    await refusal(verifyJws(jws, key), 'UNSUPPORTED_ALGORITHM')
    await refusal(verifyJws(jws, { kty: 'oct', k: encodeBase64url(pem) }), 'UNSUPPORTED_ALGORITHM')
    await refusal(verifyJws(jws, pem), 'INVALID_ARGUMENT')
    await refusal(verifyJws(jws, { alg: 'HS256', verify: true }), 'INVALID_ARGUMENT')
  })
})

describe('ES256K-R', () => {
  it('is signed by an ES256K Signer, and holds only with the right recovery byte', async () => {
    for (let round = 0; round < 8; round++) {
      const jws = await signJws(`${round}`, k1, { alg: 'ES256K-R' })
      expect((await verifyJws(jws, k1.publicJwk)).header.alg).toBe('ES256K-R')
      const { signature } = decodeJws(jws)
      const start = signature.subarray(0, 64)
      for (const bad of [start, Uint8Array.of(...start, signature[64] ^ 1), Uint8Array.of(...start, 27)]) {
        await refusal(verifyJws(withSignature(jws, bad), k1.publicJwk), 'INVALID_SIGNATURE')
      }
    }
  })

  it('needs a secp256k1 key', async () => {
    await refusal(signJws('a', signer, { alg: 'ES256K-R' }), 'ALGORITHM_MISMATCH')
    await refusal(verifyJws(await signJws('a', k1, { alg: 'ES256K-R' }), key), 'ALGORITHM_MISMATCH')
  })
})

describe('signing', () => {
  it('names the fix for a DER signature', async () => {
    const pem = privateKeyToPem(await generatePrivateKey('P-256'))
    await refusal(
      signJws('a', { alg: 'ES256', sign: async (data) => sign('sha256', data, pem) }),
      'ALGORITHM_MISMATCH',
      /DER/,
    )
  })

  it.each(['none', 'BIP340'])('refuses a signer under %s', (alg) =>
    refusal(signJws('a', { alg, sign: async () => new Uint8Array(64) }), 'UNSUPPORTED_ALGORITHM'),
  )

  it.each([Number.NaN, new Date(0), '60'])('refuses the exp %s', (exp) =>
    refusal(signJwt({ exp }, signer), 'MALFORMED'),
  )
})

describe('verifyJwtWithKey', () => {
  it.each([
    [{ typ: 'at+jwt' }, 'WRONG_TYPE'],
    [{ issuer: 'b' }, 'UNTRUSTED_ISSUER'],
    [{ audience: 'b' }, 'AUDIENCE_MISMATCH'],
    [{ nonce: 'b' }, 'NONCE_MISMATCH'],
    [{ maxAgeSeconds: 60 }, 'EXPIRED'],
    [{ maxAgeSeconds: Number.NaN }, 'EXPIRED'],
  ])('holds a token to %j', async (expectation, code) => {
    const jwt = await signJwt({ iss: 'a', aud: 'a', nonce: 'a', iat: 1000 }, signer)
    const met = { typ: 'jwt', issuer: 'a', audience: 'a', nonce: 'a' }
    expect((await verifyJwtWithKey(jwt, key, met)).payload.iat).toBe(1000)
    await refusal(verifyJwtWithKey(jwt, key, { ...met, ...expectation }), code)
  })

  it('does not join a maxAgeSeconds given as text to the digits of iat', async () => {
    const jwt = await signJwt({ iat: Math.floor(Date.now() / 1000) - 3600 }, signer)
    await refusal(verifyJwtWithKey(jwt, key, { maxAgeSeconds: '60' }), 'EXPIRED')
  })

  it.each(['at+jwt', 'application/at+jwt'])('takes the typ %s under its full media type', async (typ) => {
    const jwt = await signJwt({}, signer, { typ })
    expect((await verifyJwtWithKey(jwt, key, { typ: 'application/at+jwt' })).header.typ).toBe(typ)
    await refusal(verifyJwtWithKey(jwt, key, { typ: 'application/jwt' }), 'WRONG_TYPE')
  })
})
