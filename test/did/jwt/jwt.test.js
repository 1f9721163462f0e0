import { describe, expect, it } from 'vitest'
import {
  createJWT,
  decodeJWT,
  encryptToDid,
  resolveAuthenticator,
  toIdentity,
  verifyJWT,
} from '../../../src/did/jwt/index.ts'
import { didKeyIdentity } from '../../../src/did/methods/key/method.ts'
import { decodeJwe, decryptJwe, signJwt } from '../../../src/jose/index.ts'
import { createDecrypter, createSigner, generatePrivateKey, generateSigner } from '../../../src/keys/index.ts'
import { refusal } from '../../support/errors.js'
import { DID, documentOf, resolverOf } from '../documents.js'

const [signer, second] = [await generateSigner(), await generateSigner()]
const issuer = didKeyIdentity(signer)
const NOW = 1_800_000_000
const now = new Date(NOW * 1000)
const verifyClaims = async (claims, options) => verifyJWT(await createJWT(claims, { issuer }), { now, ...options })

describe('createJWT', () => {
  it('sets iss, iat and kid, and invents nothing else', async () => {
    const { header, payload } = decodeJWT(await createJWT({ iss: 'did:example:other', name: 'Ada' }, { issuer }))
    expect(header).toEqual({ alg: 'ES256', typ: 'JWT', kid: issuer.kid })
    expect(payload).toEqual({ iat: expect.any(Number), iss: issuer.id, name: 'Ada' })
  })

  it('counts expiresIn from nbf, or else from iat', async () => {
    const claimsOf = async (payload) => decodeJWT(await createJWT(payload, { issuer, expiresIn: 60.5 })).payload
    const { iat, exp } = await claimsOf({})
    expect([exp - iat, (await claimsOf({ nbf: 1000 })).exp, (await claimsOf({ exp: 5 })).exp]).toEqual([60, 1060, 5])
  })

  it.each([
    [undefined, 'INVALID_ARGUMENT'],
    [{ issuer: DID }, 'INVALID_ARGUMENT'],
    [{ signer }, 'INVALID_ARGUMENT'],
    [{ issuer, expiresIn: '1h' }, 'INVALID_ARGUMENT'],
    [{ issuer, alg: 'EdDSA' }, 'ALGORITHM_MISMATCH'],
    [{ issuer: DID, signer: async () => 'AA', alg: 'none' }, 'UNSUPPORTED_ALGORITHM'],
    [{ issuer: DID, signer: async () => 'A'.repeat(43), alg: 'HS256' }, 'UNSUPPORTED_ALGORITHM'],
    [{ issuer: DID, signer: async () => null }, 'INVALID_ARGUMENT'],
  ])('refuses bad options (%#)', (options, code) => refusal(createJWT({}, options), code))
})

it('toIdentity passes an Identity through, and says when it lacks the public key', async () => {
  expect(toIdentity(issuer)).toBe(issuer)
  const adapted = toIdentity({ did: DID, signer: async () => '' })
  expect(JSON.parse(JSON.stringify(adapted))).toEqual({ id: DID, signer: { alg: 'ES256K' } })
  await refusal(() => adapted.signer.publicJwk, 'INVALID_ARGUMENT', /add publicJwk/)
})

describe('verifyJWT', () => {
  it('gives the payload, the issuer, its document and the method that signed', async () => {
    const jwt = await createJWT({ name: 'Ada' }, { issuer })
    expect(await verifyJWT(jwt)).toMatchObject({
      verified: true,
      jwt,
      payload: { name: 'Ada' },
      issuer: issuer.id,
      signer: { id: issuer.kid },
      didDocument: { id: issuer.id },
      didResolutionResult: { didDocument: { id: issuer.id }, didDocumentMetadata: {} },
    })
  })

  it.each([
    [{ aud: ['https://v.example', 'x'] }, { audience: 'https://v.example' }],
    [{ aud: 'https://v.example/cb' }, { audience: DID, callbackUrl: 'https://v.example/cb' }],
    [{ aud: DID }, { audience: DID, callbackUrl: 'https://v.example/cb' }],
    [{ aud: DID }, { policies: { aud: false } }],
    [{ nbf: NOW + 0.25 }, {}],
    [{ iat: NOW + 4, nbf: NOW + 4 }, {}],
    [{ exp: NOW - 100 }, { skewTime: 300 }],
    [{ exp: 1 }, { policies: { exp: false } }],
    [{ iat: 0, exp: 100 }, { policies: { now: 50 } }],
    [{ nonce: 'n' }, { nonce: 'n' }],
  ])('accepts %j under %j', async (claims, options) =>
    expect((await verifyClaims({ iat: NOW, ...claims }, options)).payload).toMatchObject(claims),
  )

  it.each([
    [{ aud: 'v.example' }, { audience: 'x509_san_dns:v.example' }, 'AUDIENCE_MISMATCH'],
    [{ aud: 'https://v.example/cb2' }, { callbackUrl: 'https://v.example/cb' }, 'AUDIENCE_MISMATCH'],
    [{ aud: DID }, {}, 'AUDIENCE_MISMATCH'],
    [{ aud: [] }, {}, 'AUDIENCE_MISMATCH'],
    [{}, { audience: DID }, 'AUDIENCE_MISMATCH'],
    [{ iat: NOW * 1000 + 250 }, {}, 'NOT_YET_VALID'],
    [{ nbf: NOW + 61 }, {}, 'NOT_YET_VALID'],
    [{ nbf: NOW + 4 }, { skewTime: 0 }, 'NOT_YET_VALID'],
    [{ exp: NOW - 60 }, {}, 'EXPIRED'],
    [{ exp: 0 }, {}, 'EXPIRED'],
    [{ exp: 0 }, { skewTime: Number.NaN }, 'INVALID_ARGUMENT'],
    [{}, { nonce: 'n' }, 'NONCE_MISMATCH'],
    [{}, { proofPurpose: 'keyAgreement' }, 'INVALID_ARGUMENT'],
  ])('refuses %j under %j', (claims, options, code) => refusal(verifyClaims({ iat: NOW, ...claims }, options), code))

  it('holds the key to the proof purpose', async () => {
    const resolver = resolverOf(
      documentOf([signer, second], { assertionMethod: ['#k1'], authentication: [], capabilityInvocation: ['#k2'] }),
    )
    const [asserted, invoked] = await Promise.all(
      [signer, second].map((by) => createJWT({}, { issuer: DID, signer: by })),
    )
    expect((await verifyJWT(asserted, { resolver })).signer.id).toBe(`${DID}#k1`)
    expect((await verifyJWT(invoked, { resolver, proofPurpose: 'capabilityInvocation' })).signer.id).toBe(`${DID}#k2`)
    await refusal(verifyJWT(invoked, { resolver }), 'INVALID_SIGNATURE')
    await refusal(verifyJWT(asserted, { resolver, proofPurpose: 'authentication' }), 'KEY_NOT_AUTHORIZED')
    await refusal(verifyJWT(asserted, { resolver, auth: true }), 'KEY_NOT_AUTHORIZED')
  })

  it('honours a key named in iss', async () => {
    const resolver = resolverOf(documentOf([signer, second]))
    const verifyAs = async (iss, header) => verifyJWT(await signJwt({ iss }, second, header), { resolver })
    expect((await verifyAs(`${DID}#k2`)).issuer).toBe(DID)
    await refusal(verifyAs(`${DID}#k1`), 'INVALID_SIGNATURE')
    await refusal(verifyAs(`${DID}#k1`, { kid: '#k2' }), 'KEY_NOT_AUTHORIZED')
    await refusal(verifyAs('https://a.example'), 'MALFORMED', /iss must be a DID/)
  })

  it.each([undefined, '', 'a.b', 'a.b.c'])('refuses the input %j', (input) => refusal(verifyJWT(input), 'MALFORMED'))
})

it('resolveAuthenticator gives the methods for an algorithm', async () => {
  const resolver = resolverOf(
    documentOf([signer, { ethereumAddress: `0x${'1'.repeat(40)}` }, await generateSigner('ES256K')]),
  )
  const { authenticators } = await resolveAuthenticator(resolver, 'ES256K-R', DID)
  expect(authenticators.map(({ id }) => id)).toEqual([`${DID}#k2`, `${DID}#k3`])
  await refusal(resolveAuthenticator(resolver, 'EdDSA', DID), 'ALGORITHM_MISMATCH')
  await refusal(resolveAuthenticator(resolver, 'HS256', DID), 'UNSUPPORTED_ALGORITHM')
})

describe('encryptToDid', async () => {
  const [phone, laptop] = (await Promise.all(['X25519', 'P-384'].map((type) => generatePrivateKey(type)))).map(
    createDecrypter,
  )
  const methods = [signer, await generateSigner('ES256K'), phone, laptop]
  const resolver = resolverOf(documentOf(methods, { keyAgreement: ['#k2', '#k3', '#k4'] }))
  const kidsOf = (jwe) => decodeJwe(jwe).map(({ header }) => header.kid)
  const read = async (jwe, key) => Buffer.from((await decryptJwe(jwe, key)).plaintext).toString()

  it.each(['Ed25519', 'P-256'])('reaches a did:key on %s', async (type) => {
    const key = await generatePrivateKey(type)
    expect(await read(await encryptToDid('hello', didKeyIdentity(createSigner(key)).id), createDecrypter(key))).toBe(
      'hello',
    )
  })

  it('takes the first usable key, the one named, or all of them', async () => {
    expect(kidsOf(await encryptToDid('a', DID, { resolver }))).toEqual([`${DID}#k3`])
    expect(kidsOf(await encryptToDid('a', `${DID}#k4`, { resolver }))).toEqual([`${DID}#k4`])
    const jwe = await encryptToDid('hello', DID, { resolver, form: 'general' })
    expect([await read(jwe, phone), await read(jwe, laptop)]).toEqual(['hello', 'hello'])
  })

  it('refuses a key that is not for key agreement, or that no algorithm fits', async () => {
    await refusal(encryptToDid('a', `${DID}#k1`, { resolver }), 'KEY_NOT_AUTHORIZED')
    await refusal(encryptToDid('a', DID, { resolver: resolverOf(documentOf([signer])) }), 'KEY_NOT_AUTHORIZED')
    await refusal(encryptToDid('a', `${DID}#k2`, { resolver }), 'ALGORITHM_MISMATCH', /secp256k1/)
  })
})
