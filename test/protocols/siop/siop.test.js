import { calculateJwkThumbprintUri, importJWK, jwtVerify } from 'jose'
import { describe, expect, it } from 'vitest'
import { AutonymError } from '../../../src/core/errors.ts'
import { issue, signPresentationJwt } from '../../../src/credentials/index.ts'
import { jwkThumbprint } from '../../../src/keys/jwk.ts'
import * as siop from '../../../src/protocols/siop/index.ts'
import { refusal } from '../../support/errors.js'
import { fakeWeb } from '../../support/http.js'
import { forge, newIdentity, nowSeconds, payloadOf } from '../../support/tokens.js'

const CLIENT = 'https://rp.example/cb'
const OLDER_ISSUER = 'https://self-issued.me/v2'
const owner = { seed: new Uint8Array(32).fill(7), persona: 'main' }
const [user, other] = [await newIdentity(), await newIdentity()]
const members = (options, more) => ({
  client_id: CLIENT,
  redirect_uri: CLIENT,
  ...siop.siopParameters(options),
  ...more,
})
const read = (options, more, context) => siop.readSiopRequest(members(options, more), context)
const verified = (token, { nonce }, more) => siop.verifyIdToken(token, { audience: CLIENT, nonce, ...more })
const refusedAs = async (work, error) => expect((await refusal(work, 'PROTOCOL_ERROR')).error).toBe(error)

describe('signing in', () => {
  const types = ['did:key', 'did:jwk', siop.JWK_THUMBPRINT]
  it.each(types.flatMap((type) => ['ES256', 'EdDSA', 'Ed25519', 'ES256K'].map((alg) => [type, alg])))(
    'agrees on %s and %s',
    async (type, alg) => {
      const policy = { subjectSyntaxTypes: ['did:web', type], algorithms: ['RS256', alg] }
      const request = await read(policy)
      const subject = await siop.pairwiseSubject(request, owner)
      const token = await siop.createIdToken(request, subject)
      expect(subject.id.startsWith(`${type}:`)).toBe(true)
      expect(JSON.parse(Buffer.from(token.split('.')[0], 'base64url')).alg).toBe(alg)
      expect((await verified(token, request, policy)).subject).toBe(subject.id)
    },
  )

  it('makes a thumbprint token that jose verifies', async () => {
    const token = await siop.createIdToken(await read(), siop.thumbprintIdentity(user.signer))
    const { sub_jwk: key } = payloadOf(token)
    const subject = await calculateJwkThumbprintUri(key)
    const { payload } = await jwtVerify(token, await importJWK(key, 'ES256'), { issuer: subject, audience: CLIENT })
    expect(payload.sub).toBe(subject)
  })

  it('shows each client one subject, and no two the same', async () => {
    const id = async (clientId, persona = 'main') =>
      (await siop.pairwiseSubject({ clientId }, { ...owner, persona })).id
    expect(await id('redirect_uri:https://rp.example/r/2')).toBe(await id(CLIENT))
    expect(await id('decentralized_identifier:did:web:a')).toBe(await id('did:web:a'))
    const ids = [id(CLIENT), id('https://b.example/cb'), id('did:web:a'), id(CLIENT, 'work')]
    expect(new Set(await Promise.all(ids)).size).toBe(4)
  })

  it('sends only the claims asked for, and gives them as self-attested', async () => {
    const request = await read({ scopes: ['email'], claims: { userinfo: { name: { essential: true }, iss: null } } })
    expect(request.claims).toContainEqual({ name: 'name', essential: true })
    const claims = { name: 'Ada', email: 'a@example.org', birthdate: '1815-12-10', iss: 'x' }
    const { selfAttested } = await verified(await siop.createIdToken(request, user, { claims }), request)
    expect(selfAttested).toEqual({ name: 'Ada', email: 'a@example.org' })
  })

  it('answers registration under the older issuer, with the same subject', async () => {
    const request = await read({ older: true })
    const subject = siop.thumbprintIdentity(user.signer)
    const token = await siop.createIdToken(request, subject)
    expect(payloadOf(token)).toMatchObject({ iss: OLDER_ISSUER, sub: jwkThumbprint(user.signer.publicJwk) })
    expect((await verified(token, request)).subject).toBe(subject.id)
    await refusal(verified(token, request, { olderIssuer: false }), 'WRONG_TYPE')
  })

  it('carries the submission in _vp_token', async () => {
    const vp_token = { presentation_definition: { id: 'd' } }
    const request = await read({ claims: { vp_token } })
    expect(request.olderVpToken).toEqual(vp_token)
    const token = await siop.createIdToken(request, user, { submission: { id: 's' } })
    expect(await verified(token, request)).toMatchObject({ submission: { id: 's' }, selfAttested: {} })
  })

  it('answers only as the subject that is demanded, and of a type that is taken', async () => {
    const id_token_hint = await siop.createIdToken(await read(), user)
    for (const more of [{ id_token_hint }, { claims: { id_token: { sub: { value: user.id } } } }]) {
      expect(payloadOf(await siop.createIdToken(await read({}, more), user)).sub).toBe(user.id)
      await refusedAs(siop.createIdToken(await read({}, more), other), 'login_required')
    }
    await refusedAs(
      siop.createIdToken(await read({ subjectSyntaxTypes: ['did:k'] }), user),
      'subject_syntax_types_not_supported',
    )
    await refusedAs(
      siop.createIdToken(await read({ algorithms: ['RS256'] }), user),
      'client_metadata_value_not_supported',
    )
    await refusedAs(
      siop.createIdToken(await read({ algorithms: ['RS256'], older: true }), user),
      'registration_value_not_supported',
    )
  })
})

describe('a request', () => {
  const fetch = fakeWeb({
    'https://rp.example/m': { subject_identifier_types_supported: ['jkt', 'did'], did_methods_supported: ['did:jwk:'] },
    'https://rp.example/bad': {},
  })
  const without = { client_metadata: undefined }
  const metadata = (more) => ({ client_metadata: { subject_syntax_types_supported: ['did'], ...more } })

  it.each(['client_metadata_uri', 'registration_uri'])('has its metadata fetched from %s', async (name) => {
    const request = await read({}, { ...without, [name]: 'https://rp.example/m' }, { fetch })
    expect(siop.negotiate(request)).toEqual({ subjectSyntaxType: 'did:jwk', alg: 'ES256' })
  })

  it('is read with JSON as text, with types in any order, and from a registered client', async () => {
    const more = { ...without, response_type: 'id_token vp_token', claims: '{"id_token":{"a":null}}' }
    const request = await read({}, more, { registered: metadata().client_metadata })
    expect(request).toMatchObject({ responseType: 'vp_token id_token', claims: [{ name: 'a' }] })
    expect([more, { response_type: 'vp_token' }, { response_type: 'code' }].map(siop.isSiopRequest)).toEqual([
      true,
      false,
      false,
    ])
  })

  it.each([
    ['invalid_request', { nonce: undefined }],
    ['invalid_request', without],
    ['invalid_request', { client_metadata_uri: 'https://rp.example/m' }],
    ['invalid_request', { claims: '{' }],
    ['invalid_request', { claims: { id_token: ['a'] } }],
    ['invalid_request', { response_mode: 'query' }],
    ['invalid_request', { response_type: 'code' }],
    ['invalid_request', { response_type: 'code', code_challenge: 'a'.repeat(43), code_challenge_method: 'plain' }],
    ['invalid_request', { id_token_hint: 'a.b.c.d.e' }],
    ['invalid_request', metadata({ redirect_uris: ['https://rp.example/other'] })],
    ['invalid_scope', { scope: 'profile' }],
    ['unsupported_response_type', { response_type: 'id_token token' }],
    ['interaction_required', { prompt: 'none' }],
    ['invalid_request_object', { aud: 'https://other-wallet.example' }, { isObject: true }],
    ['invalid_client', {}, { registered: {} }],
    ['invalid_client_metadata_object', { client_metadata: {} }],
    ['invalid_client_metadata_object', { client_metadata: '[' }],
    ['invalid_registration_object', { ...without, registration: [] }],
    ['invalid_client_metadata_uri', { ...without, client_metadata_uri: 'https://rp.example/bad' }],
    ['invalid_client_metadata_uri', { ...without, client_metadata_uri: 'not a URL' }],
    ['invalid_registration_uri', { ...without, registration_uri: 'https://rp.example/none' }],
    ['client_metadata_value_not_supported', metadata({ id_token_encrypted_response_alg: 'ECDH-ES' })],
  ])('is refused as %s with %j', (error, more, context) => refusedAs(read({}, more, { fetch, ...context }), error))
})

describe('an ID token', () => {
  const now = nowSeconds()
  const good = { iss: user.id, sub: user.id, aud: CLIENT, nonce: 'n', iat: now, exp: now + 600 }
  const thumbprint = siop.thumbprintIdentity(user.signer).id
  const keyed = { iss: thumbprint, sub: thumbprint, sub_jwk: user.signer.publicJwk }
  const check = async (claims, { header, signer = user, ...options } = {}) =>
    verified(await forge(signer, { ...good, ...claims }, header), good, options)

  it('passes before it is spoiled', async () => {
    expect((await check({ aud: [CLIENT] })).subject).toBe(user.id)
    expect((await check(keyed)).subject).toBe(thumbprint)
  })

  it.each([
    ['another issuer', 'WRONG_TYPE', { iss: 'https://op.example' }],
    ['no issuer and no subject', 'MALFORMED', { iss: undefined, sub: undefined }],
    ['a presentation inside', 'WRONG_TYPE', { vp: {} }],
    ['another typ', 'WRONG_TYPE', {}, { header: { typ: 'kb+jwt' } }],
    ['another audience', 'AUDIENCE_MISMATCH', { aud: 'x' }],
    ['a second audience', 'AUDIENCE_MISMATCH', { aud: [CLIENT, 'x'] }],
    ['another azp', 'AUDIENCE_MISMATCH', { azp: 'x' }],
    ['another nonce', 'NONCE_MISMATCH', { nonce: 'm' }],
    ['no nonce', 'NONCE_MISMATCH', { nonce: undefined }],
    ['no nonce to expect', 'INVALID_ARGUMENT', { nonce: undefined }, { nonce: undefined }],
    ['no exp', 'MALFORMED', { exp: undefined }],
    ['no iat', 'MALFORMED', { iat: undefined }],
    ['a past exp', 'EXPIRED', { exp: now - 100 }],
    ['an old iat', 'EXPIRED', { iat: now - 1000 }, { maxAgeSeconds: 600 }],
    ['a future iat', 'NOT_YET_VALID', { iat: now + 1000 }],
    ['alg none', 'UNSUPPORTED_ALGORITHM', {}, { header: { alg: 'none' } }],
    ['an algorithm not offered', 'UNSUPPORTED_ALGORITHM', {}, { algorithms: ['EdDSA'] }],
    ['a method not offered', 'UNSUPPORTED', {}, { subjectSyntaxTypes: ['did:web'] }],
    ['a thumbprint not offered', 'UNSUPPORTED', keyed, { subjectSyntaxTypes: ['did'] }],
    ['sub_jwk beside a DID', 'MALFORMED', { sub_jwk: user.signer.publicJwk }],
    ['no kid', 'MALFORMED', {}, { header: { kid: undefined } }],
    ["another DID's key", 'KEY_NOT_AUTHORIZED', { iss: OLDER_ISSUER }, { signer: other }],
    ["another's signature for a DID", 'INVALID_SIGNATURE', {}, { signer: { ...other, kid: user.kid } }],
    ["another's signature for a key", 'INVALID_SIGNATURE', keyed, { signer: other }],
    ["another's sub_jwk", 'KEY_NOT_AUTHORIZED', { ...keyed, sub_jwk: other.signer.publicJwk }, { signer: other }],
    ['no sub_jwk', 'INVALID_KEY', { ...keyed, sub_jwk: undefined }],
    ['a claim without its source', 'MALFORMED', { _claim_names: { a: 'constructor' } }],
    ['sub from a source', 'MALFORMED', { _claim_names: { sub: 's' }, _claim_sources: { s: { JWT: 'x' } } }],
  ])('is refused with %s', (_, code, claims, options) => refusal(check(claims, options), code))

  it('is refused when its key is not for authentication', async () => {
    const id = 'did:example:u'
    const method = { id: `${id}#k`, type: 'JsonWebKey2020', controller: id, publicKeyJwk: user.signer.publicJwk }
    const resolver = {
      resolve: async () => ({
        didDocument: { id, assertionMethod: [method] },
        didDocumentMetadata: {},
        didResolutionMetadata: {},
      }),
    }
    await refusal(check({ iss: id, sub: id }, { header: { kid: method.id }, resolver }), 'KEY_NOT_AUTHORIZED')
  })
})

describe('claims by third parties', () => {
  const statement = (claims) => forge(other, { iss: other.id, sub: user.id, score: 7, ...claims })
  async function attest(source, options) {
    const request = await read({ claims: ['score'] })
    const sources = [
      { names: ['score'], ...source },
      { names: ['unasked'], jwt: 'x' },
    ]
    const token = await verified(await siop.createIdToken(request, user, { claims: { score: 10 }, sources }), request)
    expect([token.selfAttested, token.sources.length]).toEqual([{}, 1])
    return siop.verifyClaimSources(token, { trustedIssuers: [other.id], audience: CLIENT, ...options })
  }
  const attested = (isBound) => ({ attested: { score: { value: 7, issuer: other.id, isBound } }, errors: [] })

  it('are taken aggregated, and unbound only on request', async () => {
    expect(await attest({ jwt: await statement({ aud: CLIENT }) })).toEqual(attested(true))
    expect(await attest({ jwt: await statement({ sub: undefined }) }, { allowUnboundClaims: true })).toEqual(
      attested(false),
    )
  })

  it("are not taken from the user's own presentation of a trusted credential", async () => {
    const credential = await issue({ issuer: other, format: 'jwt_vc_json', type: 'Card', claims: { a: 1 } })
    const payload = payloadOf(await signPresentationJwt([credential], user))
    const jwt = await forge(user, { ...payload, sub: user.id, vp: { ...payload.vp, score: 10 } })
    expect(await attest({ jwt })).toMatchObject({ errors: [{ code: 'WRONG_TYPE' }] })
  })

  it('are fetched from listed origins only', async () => {
    const source = { endpoint: 'https://bank.example/c', accessToken: 't' }
    const fetch = fakeWeb({
      [source.endpoint]: ({ headers }) => (new Headers(headers).get('authorization') === 'Bearer t' ? statement() : ''),
    })
    expect((await attest(source, { fetch })).errors[0].code).toBe('FETCH_BLOCKED')
    expect(fetch.requests).toEqual([])
    expect(await attest(source, { fetch, claimOrigins: ['https://bank.example'] })).toEqual(attested(true))
  })

  it.each([
    ['UNTRUSTED_ISSUER', {}, { trustedIssuers: [user.id] }],
    ['UNTRUSTED_ISSUER', {}, { trustedIssuers: undefined }],
    ['HOLDER_BINDING_FAILED', { sub: other.id }],
    ['AUDIENCE_MISMATCH', { aud: 'x' }],
    ['EXPIRED', { exp: 1 }],
    ['MALFORMED', { score: undefined }],
  ])('are left out with %s', async (code, claims, options) => {
    expect(await attest({ jwt: await statement(claims) }, options)).toEqual({
      attested: {},
      errors: [expect.objectContaining({ code })],
    })
  })
})

describe('the code flow', () => {
  async function start() {
    const { parameters, codeVerifier } = siop.codeChallenge()
    const request = await read({ responseType: 'code' }, parameters)
    const { code, grant } = siop.grantCode(request, { id_token: await siop.createIdToken(request, user) })
    const grants = [grant]
    const exchange = (changes, now) => {
      const fetch = fakeWeb({
        'https://op.example/token': ({ body }) =>
          siop
            .redeemCode(Object.fromEntries(new URLSearchParams(Buffer.from(body).toString())), () => grants.pop(), now)
            .catch((error) => Response.json(error.toBody(), { status: 400 })),
      })
      const given = { code, clientId: CLIENT, redirectUri: CLIENT, codeVerifier, ...changes }
      return siop.exchangeCode('https://op.example/token', given, { fetch })
    }
    return { request, exchange }
  }

  it('gives the ID token once', async () => {
    const { request, exchange } = await start()
    expect((await verified((await exchange()).id_token, request)).subject).toBe(user.id)
    await refusedAs(exchange(), 'invalid_grant')
  })

  it.each(['code', 'clientId', 'redirectUri', 'codeVerifier'])('refuses another %s', async (name) =>
    refusedAs((await start()).exchange({ [name]: 'x'.repeat(43) }), 'invalid_grant'),
  )

  it('refuses a late code and another grant', async () => {
    await refusedAs((await start()).exchange({}, new Date(Date.now() + 61_000)), 'invalid_grant')
    await refusedAs(
      siop.redeemCode({ grant_type: 'password' }, () => {}),
      'unsupported_grant_type',
    )
  })
})

describe('a response', () => {
  it('is read from a fragment, a query or a form, for this request only', async () => {
    for (const response of [
      new URL(`${CLIENT}?a=b#code=c&state=s`),
      new URL(`${CLIENT}?code=c&state=s`),
      'code=c&state=s',
    ]) {
      expect(siop.readSiopResponse(response, { state: 's' }).code).toBe('c')
    }
    await refusal(() => siop.readSiopResponse('error=user_cancelled', { state: 's' }), 'NONCE_MISMATCH')
    await refusal(() => siop.readSiopResponse('id_token=a&id_token=b', {}), 'MALFORMED')
  })

  it("brings the provider's error to the relying party", async () => {
    const unsupported = await siop
      .pairwiseSubject(await read({ subjectSyntaxTypes: ['did:web'] }), owner)
      .catch((error) => error)
    for (const [cause, error] of [
      [undefined, 'user_cancelled'],
      [new AutonymError('CANCELLED', ''), 'user_cancelled'],
      [unsupported, 'subject_syntax_types_not_supported'],
      [new Error('secret'), 'server_error'],
    ]) {
      const form = new URLSearchParams(siop.errorResponse(cause))
      expect(String(form)).not.toContain('secret')
      await refusedAs(() => siop.readSiopResponse(form, {}), error)
    }
  })
})

describe('provider metadata', () => {
  const issuer = 'https://op.example/w'
  const own = siop.providerMetadata({ issuer, authorizationEndpoint: 'my-wallet://', tokenEndpoint: `${issuer}/token` })
  const discover = (changes) =>
    siop.discoverProvider(issuer, {
      fetch: fakeWeb({ [`${issuer}/.well-known/openid-configuration`]: { ...own, ...changes } }),
    })

  it('is discovered, without jwks_uri', async () => expect(await discover({ jwks_uri: `${issuer}/keys` })).toEqual(own))

  it.each([
    { issuer: 'https://other.example' },
    { authorization_endpoint: 'JavaScript:alert(1)' },
    { authorization_endpoint: 'http://localhost.example/' },
    { response_types_supported: ['code'] },
    { scopes_supported: ['email'] },
    { subject_syntax_types_supported: undefined },
  ])('is refused with %o', (changes) => refusal(discover(changes), 'MALFORMED'))

  it('stops a request that the provider could not answer', async () => {
    const provider = siop.STATIC_PROVIDERS.siopv2
    expect(
      siop.siopParameters({ provider: siop.STATIC_PROVIDERS.openid, responseType: 'vp_token id_token' }).scope,
    ).toBe('openid')
    for (const options of [{ responseType: 'code' }, { algorithms: ['EdDSA'] }, { subjectSyntaxTypes: ['did'] }]) {
      await refusal(() => siop.siopParameters({ provider, ...options }), 'UNSUPPORTED')
    }
  })
})
