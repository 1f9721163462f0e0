import { describe, expect, it } from 'vitest'
import { encodeParameters } from '../../src/protocols/parameters.ts'
import { providerMetadata } from '../../src/protocols/siop/index.ts'
import { checkAccessToken, definitionFor } from '../../src/verifier/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { refusal } from '../support/errors.js'
import { fakeWeb } from '../support/http.js'
import { forge, newIdentity, nowSeconds, payloadOf } from '../support/tokens.js'
import { dcql_query, issuer, LICENCE, parties, verifierIdentity } from './support.js'

const idToken = {}
const THUMBPRINT = 'urn:ietf:params:oauth:jwk-thumbprint'
const subjectAt = async ({ run }, request, reading) => (await run({ idToken, ...request }, reading)).result.subject

describe('the subject', () => {
  it('is the same for one client, whatever it asks and after a restore, and differs for all else', async () => {
    const here = await parties()
    const { uri, result, preview } = await here.run({ idToken })
    expect(uri).toMatch(/^siopv2:\/\/\?client_id=.+&response_type=id_token&scope=openid&request_uri=/)
    expect(result).toMatchObject({ status: 'verified', credentials: [], subject: preview.signIn.subject })
    const phrase = here.wallet.exportPhrase()
    const same = [
      subjectAt(here, { dcql_query, responseMode: 'direct_post.jwt', display: { name: 'Other' } }),
      subjectAt(here, { presentation_definition: definitionFor(LICENCE) }),
      subjectAt(await parties({ identity: here.identity }, { phrase })),
    ]
    expect(await Promise.all(same)).toEqual(Array(3).fill(result.subject))

    await here.wallet.addAccount({ name: 'work' })
    const others = await Promise.all([
      subjectAt(await parties({}, { phrase })),
      subjectAt(await parties({ identity: here.identity })),
      subjectAt(here, {}, { account: 'work' }),
      subjectAt(here, {}, { subject: 'account' }),
    ])
    expect(new Set([result.subject, ...others]).size).toBe(5)
    expect(others[3]).toBe((await here.wallet.identity()).id)
  })

  it('outlasts the renewal of a certificate, but not a change of its name', async () => {
    const phrase = Wallet.inMemory().exportPhrase()
    const under = async (name) =>
      subjectAt(await parties({ identity: await verifierIdentity({ name }), clientIdPrefix: 'x509_hash' }, { phrase }))
    const [first, renewed, other] = [await under('Shop'), await under('Shop'), await under('Bank')]
    expect([renewed === first, other === first]).toEqual([true, false])
  })

  it.each([
    [{ subjectSyntaxTypes: ['did:jwk'] }, /^did:jwk:/],
    [{ subjectSyntaxTypes: [THUMBPRINT] }, /^urn:ietf:params:oauth:jwk-thumbprint:sha-256:/],
    [{ algorithms: ['EdDSA'] }, /^did:key:z6Mk/],
  ])('follows %j', async (idToken, pattern) => {
    expect(await subjectAt(await parties(), { idToken, clientIdPrefix: 'redirect_uri' })).toMatch(pattern)
  })

  it('waits for the code on the same device, and is what tokens stand for', async () => {
    const { run, verifier, events } = await parties()
    const { id, result, redirectUri, preview } = await run({
      idToken,
      redirectUri: 'https://app.example/',
      tokens: { audience: 'app' },
    })
    expect(result).toEqual({ status: 'pending', credentials: [], errors: [] })
    const code = new URL(redirectUri).searchParams.get('response_code')
    const { access_token } = await verifier.token({ grant_type: 'authorization_code', request_id: id, code })
    expect((await checkAccessToken(access_token, { verifier, audience: 'app' })).subject).toBe(preview.signIn.subject)
    expect(JSON.stringify(events)).not.toContain(preview.signIn.subject)
  })

  it('is not given unless both tokens hold', async () => {
    const { open, run, post, sent, verifier, wallet } = await parties()
    await run({ idToken, dcql_query })
    const earlier = sent.at(-1).form
    const fresh = async (preview) => {
      const holder = await wallet.identity()
      const { client_id: aud, nonce } = preview.request
      return forge(holder, { iss: holder.id, sub: holder.id, aud, nonce, iat: nowSeconds(), exp: nowSeconds() + 60 })
    }
    for (const [make, code] of [
      [async () => earlier, 'NONCE_MISMATCH'],
      [async () => ({ vp_token: earlier.vp_token }), 'MALFORMED'],
      [async (preview) => ({ id_token: await fresh(preview) }), 'MALFORMED'],
      [async (preview) => ({ ...earlier, id_token: await fresh(preview) }), 'NONCE_MISMATCH'],
    ]) {
      const { id, preview } = await open({ idToken, dcql_query })
      await post(preview.request.response_uri, { ...(await make(preview)), state: preview.request.state })
      const { status, errors, subject } = await verifier.result(id)
      expect([status, errors[0].code, subject]).toEqual(['failed', code, undefined])
    }
  })
})

it('keeps what the user says apart from what a trusted issuer says, and sends only what is asked', async () => {
  const { open, wallet, verifier } = await parties(
    {},
    { selfAttested: { email: 'ada@example.org', phone_number: '1' } },
  )
  const { id, preview } = await open({ idToken: { scopes: ['email'], claims: ['score', 'rank'] } })
  const sourceOf = async (by, name) => ({
    names: [name],
    jwt: await forge(by, { iss: by.id, sub: preview.signIn.subject, [name]: 7 }),
  })
  preview.signIn.sources.push(await sourceOf(issuer, 'score'), await sourceOf(await newIdentity(), 'rank'))
  await wallet.present(preview)
  expect((await verifier.result(id)).idToken).toEqual({
    selfAttested: { email: 'ada@example.org' },
    attested: { score: { value: 7, issuer: issuer.id, isBound: true } },
    errors: [{ code: 'UNTRUSTED_ISSUER', message: expect.any(String) }],
  })
})

it('speaks the first drafts: registration, claims.vp_token and _vp_token', async () => {
  const { run, sent, hold } = await parties()
  await hold({ format: 'jwt_vc_json' })
  const presentation_definition = definitionFor({ ...LICENCE, format: 'jwt_vc_json' })
  const { uri, result } = await run({
    idToken: { older: true },
    presentation_definition,
    delivery: 'value',
    wallet: 'openid-vc://',
  })
  expect(result).toMatchObject({ status: 'verified', subject: expect.any(String), credentials: [{ queryId: 'pid' }] })
  expect(payloadOf(new URL(uri).searchParams.get('request'))).toMatchObject({
    response_type: 'id_token',
    response_mode: 'post',
    registration: { vp_formats: {} },
    claims: { vp_token: { presentation_definition } },
  })
  expect(Object.keys(sent.at(-1).form)).toEqual(['vp_token', 'id_token', 'state'])
  expect(payloadOf(sent.at(-1).form.id_token)._vp_token.presentation_submission.definition_id).toBe(
    presentation_definition.id,
  )
})

describe('errors reach the relying party', () => {
  it('user_cancelled', async () => {
    const { open, wallet, verifier } = await parties()
    const { id, preview } = await open({ idToken })
    await wallet.decline(preview)
    expect(await verifier.result(id)).toMatchObject({
      errors: [{ code: 'CANCELLED' }],
      walletError: { error: 'user_cancelled' },
    })
  })

  it.each([
    ['subject_syntax_types_not_supported', { subjectSyntaxTypes: ['did:ion'] }],
    ['subject_syntax_types_not_supported', { subjectSyntaxTypes: ['did:jwk'] }, { subject: 'account' }],
    ['client_metadata_value_not_supported', { algorithms: ['RS256'] }],
    ['registration_value_not_supported', { algorithms: ['RS256'], older: true }],
    ['login_required', { claims: { id_token: { sub: { value: 'did:example:other' } } } }],
  ])('%s for %j', async (error, idToken, reading) => {
    const { verifier, wallet } = await parties()
    const { id, uri } = await verifier.createRequest({ idToken })
    await wallet.decline(await refusal(wallet.readRequest(uri, reading), 'PROTOCOL_ERROR'))
    expect(await verifier.result(id)).toMatchObject({ status: 'failed', walletError: { error } })
  })
})

it('sends no credential with a bare id_token, and answers in a fragment', async () => {
  const { wallet } = await parties()
  const url = 'https://rp.example/cb'
  const client_metadata = { subject_syntax_types_supported: ['did'] }
  const request = {
    client_id: url,
    redirect_uri: url,
    response_type: 'id_token',
    scope: 'openid',
    nonce: 'n',
    client_metadata,
  }
  const { redirectUri } = await wallet.present(
    await wallet.readRequest(`any-scheme:?${encodeParameters({ ...request, dcql_query })}`),
  )
  expect(redirectUri).toMatch(/^https:\/\/rp\.example\/cb#id_token=[\w.-]+$/)
})

describe('the code flow', () => {
  const PROVIDER = 'https://w.example'
  const request = { responseType: 'code', idToken: { provider: PROVIDER }, redirectUri: 'https://app.example/back' }

  async function hosted(options = { providerIssuer: PROVIDER }) {
    const endpoints = {
      issuer: PROVIDER,
      authorizationEndpoint: `${PROVIDER}/authorize`,
      tokenEndpoint: `${PROVIDER}/token`,
    }
    const fetch = fakeWeb({
      [`${PROVIDER}/.well-known/openid-configuration`]: providerMetadata(endpoints),
      [endpoints.tokenEndpoint]: ({ body }) =>
        all.wallet
          .token(Object.fromEntries(new URLSearchParams(Buffer.from(body).toString())))
          .catch((error) => Response.json(error.toBody(), { status: 400 })),
    })
    const all = await parties({ verifyOptions: { fetch } }, options)
    return all
  }

  it('gets both tokens from the token endpoint, and sends the browser on', async () => {
    const { run, fetch, verifier, post } = await hosted()
    const { id, uri, redirectUri, preview } = await run({ ...request, dcql_query })
    expect(uri).toMatch(/^https:\/\/w\.example\/authorize\?/)
    const back = new URL(redirectUri)
    expect([...back.searchParams.keys()]).toEqual(['code', 'state'])
    expect((await post(back.origin + back.pathname, back.searchParams)).httpStatus).toBe(400)
    expect((await fetch(redirectUri.replace('code=', 'code=x'))).status).toBe(400)

    const response = await fetch(redirectUri)
    expect(response.status).toBe(303)
    const result = await verifier.redeem(
      id,
      new URL(response.headers.get('location')).searchParams.get('response_code'),
    )
    expect(result).toMatchObject({
      status: 'verified',
      subject: preview.signIn.subject,
      credentials: [{ queryId: 'pid' }],
    })
    expect((await fetch(redirectUri)).status).toBe(400)
  })

  it('is refused by a wallet that serves no token endpoint, and a posted answer cannot come by GET', async () => {
    const { open, fetch } = await hosted({})
    await refusal(
      open({ ...request, clientIdPrefix: 'redirect_uri' }),
      'PROTOCOL_ERROR',
      /unsupported_response_type|aud/,
    )
    const { response_uri, state } = (await open({ idToken })).preview.request
    expect((await fetch(`${response_uri}?state=${state}&error=access_denied`)).status).toBe(400)
  })
})

it.each([
  [{ responseType: 'id_token', dcql_query }, /vp_token id_token/],
  [{ responseType: 'vp_token id_token' }, /either/],
  [{ responseType: 'vp_token', dcql_query, idToken }, /idToken/],
  [{ responseType: 'code' }, /provider/],
  [{ idToken, responseMode: 'dc_api' }, /dc_api/],
  [{ idToken: { older: true }, dcql_query }, /older/],
])('refuses to make a request with %j', async (request, message) => {
  await refusal((await parties()).verifier.createRequest(request), 'INVALID_ARGUMENT', message)
})
