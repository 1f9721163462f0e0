import { p256 } from '@noble/curves/nist.js'
import { secp256k1 } from '@noble/curves/secp256k1.js'
import { beforeAll, describe, expect, it } from 'vitest'
import { signPresentationJwt } from '../../src/credentials/index.ts'
import { issue, present, verify } from '../../src/index.ts'
import { refusal } from '../support/errors.js'
import { fakeWeb } from '../support/http.js'
import { encode, expectInvalid, expectValid, forge, newIdentity, nowSeconds, payloadOf } from '../support/tokens.js'

const CONTEXT = 'https://www.w3.org/2018/credentials/v1'
const session = { audience: 'https://v.example', nonce: 'n-1' }
let issuer
let holder
let credential
beforeAll(async () => {
  ;[issuer, holder] = await Promise.all([newIdentity(), newIdentity()])
  credential = await issue({
    issuer,
    format: 'jwt_vc_json',
    type: 'Degree',
    claims: { name: 'Ada' },
    holder: holder.id,
  })
})

function forged(claims = {}, members = {}, header = {}, by = issuer) {
  const vc = { '@context': [CONTEXT], type: ['VerifiableCredential'], credentialSubject: { name: 'Ada' }, ...members }
  return forge(by, { iss: issuer.id, nbf: 1_700_000_000, vc, ...claims }, header)
}

describe('credentials', () => {
  it.each(['EdDSA', 'Ed25519', 'ES256', 'ES384', 'ES512', 'ES256K', 'RS256', 'RS512', 'PS256'])(
    'under %s',
    async (alg) => {
      const issued = await issue({
        issuer: await newIdentity(alg),
        format: 'jwt_vc_json',
        type: 'Degree',
        claims: { name: 'Ada' },
      })
      expectValid(await verify(issued))
      const [header, , signature] = issued.split('.')
      const payload = payloadOf(issued)
      payload.vc.credentialSubject.name = 'Eve'
      const altered = await verify(`${header}.${encode(payload)}.${signature}`)
      expect(expectInvalid(altered, 'signature', 'INVALID_SIGNATURE').claims).toEqual({})
    },
  )

  it('get no jti or exp unless the issuer sets one', async () => {
    expect(Object.keys(payloadOf(credential))).toEqual(['iss', 'sub', 'nbf', 'vc'])
    const dated = { id: 'urn:uuid:1', validUntil: new Date('2100-01-01T00:00:00.5Z') }
    const issued = await issue({ issuer, format: 'jwt_vc_json', type: 'Degree', claims: { a: 1 }, ...dated })
    expect(payloadOf(issued)).toMatchObject({ jti: 'urn:uuid:1', exp: 4_102_444_800 })
  })

  it('keep credentialStatus inside vc (field fault 10)', async () => {
    const status = { uri: 'https://i.example/status', index: 3 }
    const payload = payloadOf(await issue({ issuer, format: 'jwt_vc_json', type: 'Degree', claims: { a: 1 }, status }))
    expect(Object.keys(payload)).toEqual(['iss', 'nbf', 'vc'])
    expect(payload.vc.credentialStatus).toMatchObject({ statusListIndex: '3' })
  })

  it.each([
    ['ES256', p256],
    ['ES256K', secp256k1],
  ])('verify under %s with a high S as with a low one (field fault 1)', async (alg, curve) => {
    const low = await issue({ issuer: await newIdentity(alg), format: 'jwt_vc_json', type: 'Degree', claims: { a: 1 } })
    const cut = low.lastIndexOf('.') + 1
    const { r, s } = curve.Signature.fromBytes(Buffer.from(low.slice(cut), 'base64url'))
    const high = new curve.Signature(r, curve.Point.Fn.ORDER - s)
    expect(high.hasHighS()).toBe(true)
    expectValid(await verify(low))
    expectValid(await verify(low.slice(0, cut) + Buffer.from(high.toBytes()).toString('base64url')))
  })

  it('take a fraction in nbf, and refuse an iat in milliseconds (field fault 9)', async () => {
    const now = new Date(1_800_000_001_000)
    expectValid(await verify(await forged({ nbf: 1_800_000_000.25 }), { now }))
    expectInvalid(await verify(await forged({ iat: 1_800_000_000_250 }), { now }), 'time', 'NOT_YET_VALID')
  })

  it('come back in data model form, with the rest of vc kept (field fault 10)', async () => {
    const token = await forged(
      { sub: holder.id, jti: 'urn:x:1', exp: 4e9, nbf: 1_700_000_000.25 },
      { evidence: [{ type: 'Check' }] },
    )
    expect(expectValid(await verify(Buffer.from(`\ufeff${token}\r\n`))).claims).toEqual({
      '@context': [CONTEXT],
      type: ['VerifiableCredential'],
      id: 'urn:x:1',
      issuer: issuer.id,
      issuanceDate: '2023-11-14T22:13:20Z',
      expirationDate: '2096-10-02T07:06:40Z',
      credentialSubject: { id: holder.id, name: 'Ada' },
      evidence: [{ type: 'Check' }],
    })
  })

  it.each([
    ['nbf a minute off issuanceDate', {}, { issuanceDate: '2023-11-14T22:14:20Z' }],
    ['exp off expirationDate', { exp: 4e9 }, { expirationDate: '2024-01-01T00:00:00Z' }],
    ['sub unlike the subject', { sub: 'did:example:1' }, { credentialSubject: { id: 'did:example:2' } }],
    ['iss unlike the issuer', {}, { issuer: { id: 'did:example:2' } }],
    ['jti unlike the id', { jti: 'urn:x:1' }, { id: 'urn:x:2' }],
    ['exp in milliseconds', { exp: Date.now() }, {}],
    ['no date at all', { nbf: undefined }, {}],
    ['no subject', {}, { credentialSubject: undefined }],
  ])('are refused for %s (field fault 10)', async (_, claims, members) => {
    expectInvalid(await verify(await forged(claims, members)), 'signature', 'INVALID_CREDENTIAL')
  })

  it('are held to their dates, with one leeway', async () => {
    expectInvalid(await verify(await forged({}, { expirationDate: '2024-01-01T00:00:00Z' })), 'time', 'EXPIRED')
    expectValid(await verify(await forged({ exp: 1_700_000_100 }), { now: new Date(1_700_000_050_000) }))
    const early = await forged({ nbf: nowSeconds() + 4 })
    expectValid(await verify(early))
    expectInvalid(await verify(early, { leewaySeconds: 0 }), 'time', 'NOT_YET_VALID')
  })

  it.each([
    [{ alg: 'none' }, 'UNSUPPORTED_ALGORITHM'],
    [{ alg: 'HS256' }, 'UNSUPPORTED_ALGORITHM'],
    [{ alg: 'ES256K' }, 'ALGORITHM_MISMATCH'],
    [{ crit: ['x'], x: 1 }, 'UNSUPPORTED_CRITICAL_HEADER'],
    [{ typ: 'openid4vci-proof+jwt' }, 'WRONG_TYPE'],
  ])('are refused with the header %j', async (header, code) => {
    expectInvalid(await verify(await forged({}, {}, header)), 'signature', code)
  })

  it('are refused when signed with the key of another DID (field fault 3)', async () => {
    expectInvalid(await verify(await forged({}, {}, {}, holder)), 'signature', 'KEY_NOT_AUTHORIZED')
  })

  it('are valid but not trusted unless the issuer is listed', async () => {
    expect(expectValid(await verify(credential)).checks.trust).toBe('skipped')
    expectInvalid(await verify(credential, { trustedIssuers: [holder.id] }), 'trust', 'UNTRUSTED_ISSUER')
    expectInvalid(await verify(credential, { trustedIssuers: [] }), 'trust', 'UNTRUSTED_ISSUER')
  })
})

describe('key purposes', () => {
  const did = 'did:web:a.example'
  const options = () => {
    const method = (id, { signer }) => ({ id, type: 'JsonWebKey2020', controller: did, publicKeyJwk: signer.publicJwk })
    const verificationMethod = [method(`${did}#k1`, issuer), method('#k2', holder)]
    const document = { id: did, verificationMethod, assertionMethod: ['#k1'], authentication: [`${did}#k2`] }
    return { fetch: fakeWeb({ 'https://a.example/.well-known/did.json': document }) }
  }
  const signedBy = (by, kid) => forged({ iss: did }, {}, { kid }, by)

  it('takes assertionMethod for credentials and authentication for presentations (field fault 3)', async () => {
    for (const kid of ['#k1', `${did}#k1`, did, undefined])
      expectValid(await verify(await signedBy(issuer, kid), options()))
    expectInvalid(await verify(await signedBy(holder, '#k1'), options()), 'signature', 'INVALID_SIGNATURE')
    expectInvalid(await verify(await signedBy(holder, '#k2'), options()), 'signature', 'KEY_NOT_AUTHORIZED')
    expectValid(await verify(await signPresentationJwt([], { id: did, kid: '#k2', signer: holder.signer }), options()))
    const byAssertionKey = await signPresentationJwt([], { id: did, kid: '#k1', signer: issuer.signer })
    expectInvalid(await verify(byAssertionKey, options()), 'signature', 'KEY_NOT_AUTHORIZED')
  })
})

describe('presentations', () => {
  it('are verified with every credential inside', async () => {
    const presentation = await present(credential, { holder, ...session })
    const result = expectValid(await verify(presentation, { ...session, trustedIssuers: [issuer.id] }))
    expect(result).toMatchObject({
      format: 'jwt_vp_json',
      holder: holder.id,
      checks: { trust: 'passed', holderBinding: 'passed' },
    })
    expect(result.credentials).toMatchObject([
      { valid: true, issuer: issuer.id, claims: { credentialSubject: { name: 'Ada' } } },
    ])
    const withExpired = await signPresentationJwt([credential, await forged({ exp: 1_700_000_001 })], holder, session)
    expect(expectInvalid(await verify(withExpired, session), 'time', 'EXPIRED').errors[0].message).toMatch(
      /^credential 2/,
    )
  })

  it('are refused for another verifier or challenge, and so is what they hold', async () => {
    const presentation = await present(credential, { holder, ...session })
    const replayed = expectInvalid(
      await verify(presentation, { ...session, nonce: 'n-2' }),
      'holderBinding',
      'NONCE_MISMATCH',
    )
    expect(replayed.credentials[0].valid).toBe(false)
    expectInvalid(await verify(presentation, { ...session, audience: 'x' }), 'holderBinding', 'AUDIENCE_MISMATCH')
    expectInvalid(await verify(presentation), 'holderBinding', 'AUDIENCE_MISMATCH')
  })

  it('may name several audiences (field fault 4)', async () => {
    const presentation = await signPresentationJwt([credential], holder, {
      ...session,
      audience: [session.audience, 'x'],
    })
    expectValid(await verify(presentation, session))
  })

  it('are refused from anyone but the subject, and cannot be left out', async () => {
    const stolen = await present(credential, { holder: await newIdentity(), ...session })
    expectInvalid(await verify(stolen, session), 'holderBinding', 'HOLDER_BINDING_FAILED')
    expectInvalid(await verify(credential, session), 'holderBinding', 'HOLDER_BINDING_FAILED')
  })

  it('do not pass as trusted by being empty, nested or padded', async () => {
    const empty = await signPresentationJwt([], holder)
    expectInvalid(await verify(empty, { trustedIssuers: [issuer.id] }), 'trust', 'UNTRUSTED_ISSUER')
    for (const inner of [empty, await forge(issuer, { iss: issuer.id })]) {
      expectInvalid(await verify(await signPresentationJwt([inner], holder)), 'signature', 'INVALID_CREDENTIAL')
    }
    expectInvalid(
      await verify(await signPresentationJwt(Array(65).fill(credential), holder)),
      'signature',
      'LIMIT_EXCEEDED',
    )
  })
})

describe('verify', () => {
  it.each(['', 'hello', 'a.b.c', '{', '{}', '~', {}, [], null, 7, Uint8Array.of(255, 1)])(
    'gives a result for %j',
    async (input) => {
      const { valid, errors } = await verify(input)
      expect(valid).toBe(false)
      expect(['MALFORMED', 'UNKNOWN_FORMAT']).toContain(errors[0].code)
    },
  )

  it.each([{ trustedIssuers: 'did:example:1' }, { now: 5 }, { now: new Date('x') }, { nonce: 1 }, { resolver: {} }])(
    'throws for the options %j',
    (options) => refusal(verify(credential, options), 'INVALID_ARGUMENT'),
  )

  it('takes a plain JWT', async () => {
    const token = await forge(issuer, { iss: issuer.id, aud: ['a', 'b'], nonce: 'n', hello: 'world' })
    expect(expectValid(await verify(token, { audience: 'b', nonce: 'n' }))).toMatchObject({
      format: 'jwt',
      claims: { hello: 'world' },
    })
    expectInvalid(await verify(token, { audience: 'c' }), 'holderBinding', 'AUDIENCE_MISMATCH')
    expectInvalid(await verify(token, { audience: 'b', nonce: 'm' }), 'holderBinding', 'NONCE_MISMATCH')
  })
})

it.each([
  ['trustedIssuer', 'trustedIssuers'],
  ['challenge', 'nonce'],
  ['domain', 'audience'],
])('throws for the option %s, rather than skip the check that was meant', async (name, meant) => {
  const error = { code: 'INVALID_ARGUMENT', message: expect.stringContaining(meant) }
  await expect(verify('a.b.c', { [name]: 'x' })).rejects.toMatchObject(error)
})
