import { beforeAll, describe, expect, it } from 'vitest'
import { issue } from '../../../src/index.ts'
import { offerLink, PRE_AUTHORIZED_GRANT, parseOfferLink } from '../../../src/protocols/openid4vci/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import {
  bearer,
  CLAIMS,
  codeOf,
  expectRefused,
  newProvider,
  queryOf,
  REDIRECT_URI,
  serveIssuer,
} from '../../issuer/support.js'
import { certify } from '../../support/certificates.js'
import { refusal } from '../../support/errors.js'
import { fakeWeb } from '../../support/http.js'
import { decode, newIdentity, payloadOf } from '../../support/tokens.js'

describe('the issuer', () => {
  let at
  beforeAll(async () => {
    at = await serveIssuer({ path: '/t1' })
  })
  const tokenAt = (version, offer) =>
    at.post(
      `/${version}/openid4vci/token`,
      queryOf({ grant_type: PRE_AUTHORIZED_GRANT, 'pre-authorized_code': codeOf(offer) }),
    )

  it.each(['', '/draft-15', '/draft-13'])(
    'serves the metadata of "%s" in both places (field fault 7)',
    async (draft) => {
      const { origin } = new URL(at.url)
      for (const [name, member] of [
        ['openid-credential-issuer', 'credential_issuer'],
        ['oauth-authorization-server', 'issuer'],
      ]) {
        for (const url of [
          `${origin}/.well-known/${name}/t1${draft}`,
          `${origin}/.well-known/${name}/t1${draft}/`,
          `${at.url}${draft}/.well-known/${name}`,
        ])
          expect((await (await fetch(url)).json())[member]).toBe(at.url + draft)
      }
    },
  )

  it('encodes a link once (field fault 6), and takes draft 17 for 1.0', async () => {
    const { uri } = await at.offer({ version: 'draft-17', format: 'jwt_vc_json' })
    expect(JSON.parse(new URL(uri).searchParams.get('credential_offer'))).toEqual(parseOfferLink(uri))
    expect(parseOfferLink(uri).credential_issuer).toBe(at.url)
  })

  it('takes fractions of a second, refuses milliseconds, and writes whole seconds (field fault 9)', async () => {
    const token = await at.redeem(await at.offer())
    const request = async (iat) => at.request(token, { proofs: { jwt: [await at.proof({ iat })] } })
    expectRefused(await request(Date.now()), 'invalid_proof', /not milliseconds/)
    const { credentials } = await request(Math.floor(Date.now() / 1000) + 0.25)
    expect(payloadOf(credentials[0].credential).iat % 1).toBe(0)
  })

  it('binds to the key of a certificate in a key proof', async () => {
    const holder = await certify()
    const proof = await at.proof({}, { jwk: undefined, x5c: holder.certificates }, holder)
    const { credentials } = await at.request(await at.redeem(await at.offer()), { proofs: { jwt: [proof] } })
    expect(payloadOf(credentials[0].credential).cnf.jwk.x).toBe(holder.signer.publicJwk.x)
  })

  it('speaks draft 13: nonces ride on answers, and a format names the credential', async () => {
    const metadata = await at.issuer.metadata('draft-13')
    expect(metadata.nonce_endpoint).toBeUndefined()
    expect(metadata.credential_configurations_supported).toMatchObject({
      Badge: { format: 'vc+sd-jwt', claims: { name: { mandatory: true } }, display: [{ name: 'Badge' }] },
      'Badge:jwt_vc_json': { credential_definition: { credentialSubject: { name: { mandatory: true } } } },
    })
    const token = await tokenAt('draft-13', await at.offer({ version: 'draft-13' }))
    const request = async (nonce, changes) => {
      const proof = { proof_type: 'jwt', jwt: await at.proof({ aud: `${at.url}/draft-13`, nonce }) }
      return at.post(
        '/draft-13/openid4vci/credential',
        { format: 'vc+sd-jwt', vct: 'Badge', proof, ...changes },
        bearer(token),
      )
    }
    expectRefused(await request(token.c_nonce, { vct: 'Other' }), 'unsupported_credential_type')
    expectRefused(await request(token.c_nonce, { format: 'pdf' }), 'unsupported_credential_format')
    expectRefused(await request(token.c_nonce, { proofs: {} }), 'invalid_credential_request')
    const stale = await request('stale')
    expectRefused(stale, 'invalid_proof')
    expect(await request(stale.c_nonce)).toMatchObject({
      status: 200,
      credential: expect.any(String),
      c_nonce: expect.any(String),
    })
  })

  it('keeps a code and a token to the version of their offer, so that no rule of 1.0 can be evaded', async () => {
    const offer = await at.offer()
    expectRefused(await tokenAt('draft-15', offer), 'invalid_grant')
    expectRefused(
      await at.post('/draft-15/openid4vci/credential', {}, bearer(await at.redeem(offer))),
      'invalid_token',
      /./,
      401,
    )
  })
})

describe('the wallet, with a scripted issuer', () => {
  const ISSUER = 'https://i.example'
  const grants = { [PRE_AUTHORIZED_GRANT]: { 'pre-authorized_code': 'c' } }
  const proofs = { proof_signing_alg_values_supported: ['ES256'] }
  const bodyOf = ({ body }) => Buffer.from(body ?? '').toString()
  const credentialFor = async (holder, format = 'dc+sd-jwt') =>
    issue({ issuer: await newIdentity(), format, type: 'Badge', claims: CLAIMS, holder })
  const keyIn = (init) => decode(JSON.parse(bodyOf(init)).proofs.jwt[0].split('.')[0]).jwk

  function scripted({ metadata, configuration, server, offer, options, ...pages }) {
    const notifications = []
    const fetch = fakeWeb({
      [`${ISSUER}/.well-known/openid-credential-issuer`]: {
        credential_issuer: ISSUER,
        credential_endpoint: `${ISSUER}/credential`,
        deferred_credential_endpoint: `${ISSUER}/deferred`,
        notification_endpoint: `${ISSUER}/notification`,
        credential_configurations_supported: {
          B: { format: 'dc+sd-jwt', vct: 'Badge', proof_types_supported: { jwt: proofs }, ...configuration },
        },
        ...metadata,
      },
      ...(server !== null && {
        [`${ISSUER}/.well-known/oauth-authorization-server`]: {
          issuer: ISSUER,
          token_endpoint: `${ISSUER}/token`,
          ...server,
        },
      }),
      [`${ISSUER}/token`]: { access_token: 'a', token_type: 'bearer' },
      [`${ISSUER}/notification`]: (init) => ({ count: notifications.push(JSON.parse(bodyOf(init)).event) }),
      ...Object.fromEntries(Object.entries(pages).map(([path, page]) => [`${ISSUER}/${path}`, page])),
    })
    const wallet = Wallet.inMemory({ fetch, ...options })
    const link = offerLink({ credential_issuer: ISSUER, credential_configuration_ids: ['B'], grants, ...offer })
    return { wallet, fetch, link, notifications, receive: (more) => wallet.receive(link, more) }
  }

  it('speaks draft 11: a credential described in the offer, user_pin, a nonce in an error, acceptance_token', async () => {
    const described = { format: 'jwt_vc_json', types: ['VerifiableCredential', 'Badge'] }
    const seen = { polls: [] }
    const { wallet, receive } = scripted({
      offer: {
        credential_configuration_ids: undefined,
        credentials: [described],
        grants: { [PRE_AUTHORIZED_GRANT]: { 'pre-authorized_code': 'c', user_pin_required: true } },
      },
      metadata: {
        credential_configurations_supported: undefined,
        token_endpoint: `${ISSUER}/token`,
        credentials_supported: [{ ...described, display: [{ logo: { url: 'https://i.example/l.png' } }] }],
      },
      server: null,
      token: (init) => Object.assign(seen, { form: bodyOf(init) }) && { access_token: 'a', token_type: 'bearer' },
      credential(init) {
        seen.request = JSON.parse(bodyOf(init))
        return payloadOf(seen.request.proof.jwt).nonce === 'n'
          ? { acceptance_token: 't' }
          : Response.json({ error: 'invalid_or_missing_proof', c_nonce: 'n' }, { status: 400 })
      },
      async deferred({ headers }) {
        if (seen.polls.push(headers.authorization) === 1)
          return Response.json({ error: 'issuance_pending' }, { status: 400 })
        return {
          format: 'jwt_vc_json',
          credential: await credentialFor(decode(seen.request.proof.jwt.split('.')[0]).kid, 'jwt_vc_json'),
        }
      },
    })
    await refusal(receive(), 'UNAUTHORIZED', /transaction code/)
    await receive({ txCode: '1234' })
    const [{ id }] = await wallet.issuances.pending()
    expect(await wallet.issuances.collect(id)).toEqual([])
    expect(await wallet.issuances.collect(id)).toMatchObject([
      { display: { logo: { uri: 'https://i.example/l.png' } } },
    ])
    expect(seen).toEqual({
      form: expect.stringMatching(/&user_pin=1234$/),
      polls: ['Bearer t', 'Bearer t'],
      request: { ...described, proof: { proof_type: 'jwt', jwt: expect.any(String) } },
    })
  })

  it('sends an attestation alone where that is the only type of proof', async () => {
    const { receive } = scripted({
      options: { provider: await newProvider() },
      configuration: { proof_types_supported: { attestation: proofs } },
      credential: async (init) => ({
        credentials: [
          {
            credential: await credentialFor(payloadOf(JSON.parse(bodyOf(init)).proofs.attestation[0]).attested_keys[0]),
          },
        ],
      }),
    })
    expect(await receive()).toHaveLength(1)
  })

  it('asks by authorization_details, with locations, at the listed server that has the flow', async () => {
    const [other, redirectUri] = [`${ISSUER}/as`, REDIRECT_URI]
    const { wallet, link } = scripted({
      offer: { grants: undefined },
      metadata: { authorization_servers: [ISSUER, other] },
      server: { grant_types_supported: [PRE_AUTHORIZED_GRANT] },
      '.well-known/oauth-authorization-server/as': {
        issuer: other,
        token_endpoint: `${other}/t`,
        authorization_endpoint: `${other}/a?tenant=1`,
      },
    })
    const { searchParams } = new URL(await wallet.issuances.begin(await wallet.readOffer(link), { redirectUri }))
    expect(Object.fromEntries(searchParams)).toMatchObject({
      tenant: '1',
      resource: ISSUER,
      code_challenge_method: 'S256',
    })
    expect(JSON.parse(searchParams.get('authorization_details'))).toEqual([
      { type: 'openid_credential', credential_configuration_id: 'B', locations: [ISSUER] },
    ])
  })

  it('keeps nothing of a batch in which one copy is for another key, and tells the issuer', async () => {
    const { wallet, receive, notifications } = scripted({
      metadata: { batch_credential_issuance: { batch_size: 2 } },
      async credential(init) {
        const keys = [keyIn(init), (await newIdentity()).signer.publicJwk]
        return {
          notification_id: 'n',
          credentials: await Promise.all(keys.map(async (key) => ({ credential: await credentialFor(key) }))),
        }
      },
    })
    await refusal(receive({ batch: 2 }), 'HOLDER_BINDING_FAILED')
    expect([await wallet.credentials(), notifications]).toEqual([[], ['credential_failure']])
  })

  const encryption = { alg_values_supported: ['ECDH-ES'], enc_values_supported: ['A128GCM'], encryption_required: true }
  it.each([
    [
      'a plain answer to a request for encryption',
      { metadata: { credential_response_encryption: encryption }, credential: {} },
      'MALFORMED',
      /encrypted/,
    ],
    [
      'credentials beside a transaction_id',
      { credential: { credentials: [{ credential: 'a' }], transaction_id: 't' } },
      'MALFORMED',
      /either/,
    ],
    [
      'more credentials than keys',
      { credential: { credentials: [{ credential: 'a' }, { credential: 'b' }] } },
      'MALFORMED',
      /no more/,
    ],
    [
      'a kind of token that it does not know',
      { token: { access_token: 'a', token_type: 'mac' } },
      'UNSUPPORTED',
      /token_type/,
    ],
  ])('refuses %s', (_, script, code, message) => refusal(scripted(script).receive(), code, message))

  it.each([
    [
      'an issuer that is not on its list',
      { options: { credentialIssuers: ['https://other.example'] } },
      'UNTRUSTED_ISSUER',
    ],
    [
      'a server that the issuer does not list',
      {
        offer: {
          grants: {
            [PRE_AUTHORIZED_GRANT]: { 'pre-authorized_code': 'c', authorization_server: 'https://other.example' },
          },
        },
      },
      'MALFORMED',
    ],
    ['the metadata of another server', { server: { issuer: 'https://other.example' } }, 'MALFORMED'],
    ['a token endpoint without TLS', { server: { token_endpoint: 'http://i.example/token' } }, 'FETCH_BLOCKED'],
    ['a type of proof that it lacks', { configuration: { proof_types_supported: { di_vp: proofs } } }, 'UNSUPPORTED'],
    [
      'encryption that it lacks',
      { metadata: { credential_response_encryption: { ...encryption, alg_values_supported: ['RSA1_5'] } } },
      'UNSUPPORTED_ALGORITHM',
    ],
  ])('refuses %s before it spends the code', async (_, script, code) => {
    const { receive, fetch } = scripted(script)
    await refusal(receive(), code)
    expect(fetch.requests.filter((url) => url.endsWith('/token'))).toEqual([])
  })
})
