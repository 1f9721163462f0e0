import { describe, expect, it } from 'vitest'
import { createJws } from '../../../src/jose/index.ts'
import { readCertificates } from '../../../src/keys/x509/index.ts'
import { RefusedRequest, resolveRequest } from '../../../src/protocols/openid4vp/index.ts'
import { encodeParameters } from '../../../src/protocols/parameters.ts'
import { certify, createRoot, inDays } from '../../support/certificates.js'
import { refusal } from '../../support/errors.js'
import { fakeWeb } from '../../support/http.js'
import { encode, forge, newIdentity, nowSeconds } from '../../support/tokens.js'
import { dcql_query, parties, root, verifierIdentity } from '../../verifier/support.js'

// Requests as other verifiers send them, rightly and wrongly.

const RESPONSE_URI = 'https://v.example/r'
const COMMON = {
  response_type: 'vp_token',
  response_mode: 'direct_post',
  response_uri: RESPONSE_URI,
  nonce: 'n',
  dcql_query,
}
const TYP = 'oauth-authz-req+jwt'
const [verifier, stranger, attester] = [await verifierIdentity(), await newIdentity(), await newIdentity()]
const DID_CLIENT = `decentralized_identifier:${verifier.id}`
const anchored = { trustedVerifiers: { trustAnchors: [root.certificate] } }

const link = (parameters) => `openid4vp://?${encodeParameters(parameters)}`
const unsigned = (members) => link({ ...COMMON, client_id: `redirect_uri:${RESPONSE_URI}`, ...members })
async function signed(client_id, members, header, by = verifier) {
  return link({ client_id, request: await forge(by, { ...COMMON, client_id, ...members }, { typ: TYP, ...header }) })
}

describe('X.509 clients', () => {
  const byCertificate = async (clientId, members, by = verifier, options = anchored) =>
    resolveRequest(await signed(clientId, members, { x5c: by.certificates }, by), options)
  const hashClient = ({ certificates }) => `x509_hash:${readCertificates(certificates)[0].hash}`

  it('are refused without a chain to an anchor', async () => {
    await refusal(byCertificate(hashClient(verifier), {}, verifier, {}), 'UNTRUSTED_ISSUER')
    const foreign = await certify(await createRoot(), { dnsNames: ['v.example'] })
    await refusal(byCertificate('x509_san_dns:v.example', {}, foreign), 'UNTRUSTED_ISSUER')
    const lapsed = await verifierIdentity({ validFrom: inDays(-1), validUntil: inDays(-0.5) })
    await refusal(byCertificate(hashClient(lapsed), {}, lapsed), 'EXPIRED')
  })

  it('are refused under a name, a hash or a key that is not that of the certificate', async () => {
    await refusal(
      byCertificate('x509_san_dns:bank.example', { response_uri: 'https://bank.example/r' }),
      'UNAUTHORIZED',
      /DNS name/,
    )
    await refusal(byCertificate(hashClient(await verifierIdentity())), 'UNAUTHORIZED', /hash/)
    await refusal(
      byCertificate(hashClient(verifier), {}, { ...verifier, signer: stranger.signer }),
      'INVALID_SIGNATURE',
    )
    await refusal(resolveRequest(unsigned({ client_id: 'x509_san_dns:v.example' }), anchored), 'UNAUTHORIZED', /signed/)
  })

  it('get answers only on the host that they name', async () => {
    await refusal(
      byCertificate('x509_san_dns:v.example', { response_uri: 'https://x.v.example/r' }),
      'UNAUTHORIZED',
      /host/,
    )
    const byUri = await verifierIdentity({ uris: [RESPONSE_URI] })
    expect((await byCertificate(`x509_san_uri:${RESPONSE_URI}`, {}, byUri)).version).toBe('draft-24')
    await refusal(
      byCertificate(`x509_san_uri:${RESPONSE_URI}`, { response_uri: `${RESPONSE_URI}2` }, byUri),
      'UNAUTHORIZED',
    )
    await refusal(byCertificate(`x509_san_uri:${RESPONSE_URI}`), 'UNAUTHORIZED', /URI/)
  })
})

describe('attested clients', () => {
  async function attested(claims, header, by = attester, attesters = [attester.id]) {
    const content = { iss: attester.id, sub: 'shop', exp: nowSeconds() + 60, cnf: { jwk: verifier.signer.publicJwk } }
    const jwt = await forge(by, { ...content, ...claims }, { typ: 'verifier-attestation+jwt', ...header })
    return resolveRequest(await signed('verifier_attestation:shop', {}, { jwt }), { trustedVerifiers: { attesters } })
  }

  it('pass on the word of a DID or of a key, and of nobody else', async () => {
    const [iss, key] = ['https://attester.example', attester.signer.publicJwk]
    expect((await attested()).client.attestedBy).toBe(attester.id)
    expect((await attested({ iss }, {}, attester, [{ ...key, iss }])).client.attestedBy).toBe(iss)
    await refusal(attested({ iss }, {}, stranger, [{ ...key, iss }]), 'INVALID_SIGNATURE')
    await refusal(attested({ iss: stranger.id }, {}, stranger), 'UNTRUSTED_ISSUER')
    await refusal(attested({}, {}, { ...attester, signer: stranger.signer }), 'INVALID_SIGNATURE')
    await refusal(resolveRequest(await signed('verifier_attestation:shop')), 'MALFORMED', /jwt header/)
  })

  it.each([
    ['another subject', { sub: 'bank' }, {}, 'UNAUTHORIZED'],
    ['another key', { cnf: { jwk: stranger.signer.publicJwk } }, {}, 'INVALID_SIGNATURE'],
    ['no key', { cnf: undefined }, {}, 'INVALID_KEY'],
    ['no expiry', { exp: undefined }, {}, 'MALFORMED'],
    ['a past expiry', { exp: 1 }, {}, 'EXPIRED'],
    ['a later start', { nbf: nowSeconds() + 3600 }, {}, 'NOT_YET_VALID'],
    ['other redirect URIs', { redirect_uris: [`${RESPONSE_URI}/`] }, {}, 'UNAUTHORIZED'],
    ['another typ', {}, { typ: 'JWT' }, 'WRONG_TYPE'],
  ])('are refused with %s', (_, claims, header, code) => refusal(attested(claims, header), code))
})

describe('pre-registered clients', () => {
  const knowing = (shop) => ({ trustedVerifiers: { clients: { shop } } })
  const request = unsigned({ client_id: 'shop' })

  it('are held to what is registered', async () => {
    const keys = [verifier.signer.publicJwk]
    expect((await resolveRequest(request, knowing({ redirectUris: [RESPONSE_URI] }))).client.id).toBe('shop')
    await refusal(resolveRequest(request), 'UNAUTHORIZED', /not registered/)
    await refusal(resolveRequest(request, knowing({})), 'UNAUTHORIZED')
    await refusal(resolveRequest(request, knowing({ redirectUris: ['https://v.example/'] })), 'UNAUTHORIZED')
    await refusal(resolveRequest(request, knowing({ keys })), 'UNAUTHORIZED', /signed/)
    const ownKey = { client_metadata: { jwks: { keys: [stranger.signer.publicJwk] } } }
    await refusal(resolveRequest(await signed('shop', ownKey, {}, stranger), knowing({ keys })), 'INVALID_SIGNATURE')
  })

  it('count as signed only under a registered key', async () => {
    const byStranger = await signed('shop', {}, {}, stranger)
    expect((await resolveRequest(byStranger, knowing({ redirectUris: [RESPONSE_URI] }))).isSigned).toBe(false)
    expect((await resolveRequest(byStranger, knowing({ keys: [stranger.signer.publicJwk] }))).isSigned).toBe(true)
  })

  it('cannot replace their registered metadata', async () => {
    const options = knowing({ redirectUris: [RESPONSE_URI], metadata: { client_name: 'Shop' } })
    expect((await resolveRequest(request, options)).request.client_metadata.client_name).toBe('Shop')
    const renamed = unsigned({ client_id: 'shop', client_metadata: { client_name: 'Bank' } })
    await refusal(resolveRequest(renamed, options), 'PROTOCOL_ERROR', /invalid_client/)
  })
})

it.each(['origin:https://v.example', 'openid_federation:https://v.example'])(
  'refuses the client %s',
  async (clientId) => {
    const error = await refusal(resolveRequest(await signed(clientId)), 'UNSUPPORTED')
    expect(error).not.toBeInstanceOf(RefusedRequest)
  },
)

it('takes a request object from a redirect_uri client only with alg none', async () => {
  const client_id = `redirect_uri:${RESPONSE_URI}`
  const bare = (id) =>
    link({ client_id: id, request: `${encode({ alg: 'none', typ: TYP })}.${encode({ ...COMMON, client_id: id })}.` })
  expect((await resolveRequest(bare(client_id))).client.prefix).toBe('redirect_uri')
  await refusal(resolveRequest(await signed(client_id)), 'UNAUTHORIZED', /cannot be signed/)
  await refusal(resolveRequest(await signed(DID_CLIENT, {}, { kid: undefined })), 'MALFORMED', /kid/)
})

describe('request_uri', () => {
  const URI = 'https://v.example/q'
  const byReference = (page, request_uri_method, more) =>
    resolveRequest(link({ client_id: DID_CLIENT, request_uri: URI, request_uri_method }), {
      fetch: fakeWeb({ [URI]: page, ...more }),
    })
  const object = (members) => forge(verifier, { ...COMMON, client_id: DID_CLIENT, ...members }, { typ: TYP })

  it('by POST must repeat the nonce of the wallet', async () => {
    let form
    const echo = ({ body }) => {
      form = Object.fromEntries(new URLSearchParams(Buffer.from(body).toString()))
      return object({ wallet_nonce: form.wallet_nonce })
    }
    await byReference(echo, 'post')
    expect(JSON.parse(form.wallet_metadata).vp_formats_supported).toHaveProperty(['dc+sd-jwt'])
    await refusal(byReference(await object({ wallet_nonce: form.wallet_nonce }), 'post'), 'NONCE_MISMATCH')
    await refusal(byReference(await object(), 'post'), 'NONCE_MISMATCH')
  })

  it('takes no other method, no error and no redirect', async () => {
    await refusal(byReference(await object(), 'POST'), 'PROTOCOL_ERROR', /invalid_request_uri_method/)
    await refusal(resolveRequest(unsigned({ request_uri_method: 'get' })), 'MALFORMED', /request_uri_method/)
    await refusal(byReference(new Response('', { status: 500 })), 'FETCH_FAILED')
    await refusal(
      byReference(Response.redirect(`${URI}2`, 302), 'get', { [`${URI}2`]: await object() }),
      'FETCH_FAILED',
      /302/,
    )
  })
})

describe('a wallet', () => {
  async function walletWith(answer = {}) {
    const posted = []
    const record = ({ body }) =>
      posted.push(Object.fromEntries(new URLSearchParams(Buffer.from(body).toString()))) && answer
    const fetch = fakeWeb({ [RESPONSE_URI]: record, 'https://v.example/metadata': { client_name: 'Shop' } })
    return { ...(await parties({}, { fetch })), posted, fetch }
  }
  const encrypting = (key, more) => ({
    response_mode: 'direct_post.jwt',
    client_metadata: { jwks: { keys: [key] }, ...more },
  })
  const key = { ...stranger.signer.publicJwk, alg: 'ECDH-ES', kid: 'k' }

  it.each([
    ['no query', { dcql_query: undefined }, 'invalid_request'],
    ['no nonce', { nonce: undefined }, 'invalid_request'],
    ['both URIs', { redirect_uri: RESPONSE_URI }, 'invalid_request'],
    ['another response type', { response_type: 'token' }, 'unsupported_response_type'],
    ['a key without alg', encrypting({ ...key, alg: undefined }), 'invalid_request'],
    ['a key for signatures', encrypting({ ...key, use: 'sig' }), 'invalid_request'],
    ['an unknown enc', encrypting(key, { encrypted_response_enc_values_supported: ['XC20P'] }), 'invalid_request'],
    [
      'transaction data',
      { transaction_data: [encode({ type: 't', credential_ids: ['pid'] })] },
      'invalid_transaction_data',
    ],
    ['unreadable transaction data', { transaction_data: ['!'] }, 'invalid_transaction_data'],
    [
      'an unknown format',
      { dcql_query: { credentials: [{ id: 'a', format: 'ac_vp', meta: {} }] } },
      'vp_formats_not_supported',
    ],
  ])('refuses a request with %s, and can say why', async (_, members, error) => {
    const { wallet, posted } = await walletWith()
    const refused = await wallet.readRequest(unsigned({ ...members, state: 's' })).catch((thrown) => thrown)
    expect([refused instanceof RefusedRequest, posted]).toEqual([true, []])
    await wallet.decline(refused)
    expect(posted).toEqual([{ error, error_description: expect.any(String), state: 's' }])
  })

  it('says the same when it declines as when a value does not match', async () => {
    const { wallet, posted } = await walletWith()
    for (const values of [['B'], ['C']]) {
      const credentials = [{ ...dcql_query.credentials[0], claims: [{ path: ['class'], values }] }]
      await wallet.decline(await wallet.readRequest(unsigned({ dcql_query: { credentials } })))
    }
    expect(posted).toEqual([{ error: 'access_denied' }, { error: 'access_denied' }])
  })

  it('offers only credentials whose algorithms the verifier takes', async () => {
    const { wallet } = await walletWith()
    const missingUnder = async (limits) =>
      (await wallet.readRequest(unsigned({ client_metadata: { vp_formats_supported: { 'dc+sd-jwt': limits } } })))
        .missing
    expect(await missingUnder({ 'sd-jwt_alg_values': ['ES256'], 'kb-jwt_alg_values': ['ES256'] })).toEqual([])
    expect(await missingUnder({ 'sd-jwt_alg_values': ['ES384'] })).toEqual(['pid'])
    expect(await missingUnder({ 'kb-jwt_alg_values': ['EdDSA'] })).toEqual(['pid'])
  })

  it('offers and signs linked data only with the suites that the verifier takes', async () => {
    const { wallet, posted, hold } = await walletWith()
    await hold({ format: 'ldp_vc', cryptosuite: 'ecdsa-jcs-2019' })
    const read = (limits) =>
      wallet.readRequest(
        unsigned({
          dcql_query: { credentials: [{ id: 'pid', format: 'ldp_vc', meta: {} }] },
          client_metadata: { vp_formats_supported: { ldp_vc: limits } },
        }),
      )
    expect((await read({ proof_type_values: ['Ed25519Signature2020'] })).missing).toEqual(['pid'])
    expect((await read({ cryptosuite_values: ['ecdsa-rdfc-2019'] })).missing).toEqual(['pid'])
    await wallet.present(await read({ cryptosuite_values: ['ecdsa-jcs-2019'] }))
    expect(JSON.parse(posted[0].vp_token).pid[0].proof.cryptosuite).toBe('ecdsa-jcs-2019')
  })

  it('answers in a fragment by default, and never in a query or over plain http', async () => {
    const { wallet, posted } = await walletWith()
    const redirected = { response_mode: undefined, response_uri: undefined, state: 's' }
    const { redirectUri } = await wallet.present(await wallet.readRequest(unsigned(redirected)))
    expect([redirectUri, posted]).toEqual([expect.stringMatching(/^https:\/\/v\.example\/r#vp_token=.+&state=s$/), []])
    await refusal(wallet.readRequest(unsigned({ ...redirected, response_mode: 'query' })), 'MALFORMED', /query/)
    await refusal(
      wallet.readRequest(unsigned({ ...redirected, client_id: 'redirect_uri:http://v.example/r' })),
      'FETCH_BLOCKED',
    )
    await refusal(wallet.readRequest(unsigned({ response_mode: 'dc_api' })), 'MALFORMED', /in a link/)
  })

  it('does not send its answer on after a redirect', async () => {
    const { wallet, fetch } = await walletWith(Response.redirect('https://elsewhere.example/', 307))
    await refusal(wallet.present(await wallet.readRequest(unsigned())), 'FETCH_FAILED', /307/)
    expect(fetch.requests).toEqual([RESPONSE_URI])
  })

  it('reads a draft with client_id_scheme, metadata by reference and the former format name', async () => {
    const { wallet, posted } = await walletWith()
    const preview = await wallet.readRequest(
      unsigned({
        client_id: RESPONSE_URI,
        client_id_scheme: 'redirect_uri',
        client_metadata_uri: 'https://v.example/metadata',
        dcql_query: { credentials: [{ id: 'pid', format: 'vc+sd-jwt' }] },
      }),
    )
    expect(preview.verifier).toMatchObject({ clientId: RESPONSE_URI, name: 'Shop' })
    await wallet.present(preview)
    expect(JSON.parse(posted[0].vp_token)).toEqual({ pid: expect.any(String) })
  })
})

describe('over the Digital Credentials API', () => {
  const origin = 'https://app.example'
  const members = {
    response_type: 'vp_token',
    response_mode: 'dc_api',
    nonce: 'n',
    dcql_query,
    expected_origins: [origin],
  }

  it('an unsigned request is from its origin, whatever it says, and is answered nowhere else', async () => {
    const read = (data) => resolveRequest({ protocol: 'openid4vp-v1-unsigned', data: { ...members, ...data }, origin })
    const { request, signedBy } = await read({ client_id: DID_CLIENT, expected_origins: ['https://bank.example'] })
    expect([request.client_id, signedBy]).toEqual([`origin:${origin}`, undefined])
    await refusal(read({ response_mode: 'direct_post', response_uri: RESPONSE_URI }), 'MALFORMED', /response_mode/)
    await refusal(resolveRequest({ protocol: 'org-iso-mdoc', data: members, origin }), 'UNSUPPORTED')
    await refusal(resolveRequest({ protocol: 'openid4vp-v1-unsigned', data: members }), 'INVALID_ARGUMENT', /origin/)
  })

  it('of several signatures, the first that the wallet can trust counts', async () => {
    const read = async (payload, ...headers) => {
      const signers = headers.map((header) => ({ signer: verifier.signer, header: { typ: TYP, ...header } }))
      const request = await createJws(JSON.stringify(payload), signers, { form: 'general' })
      return resolveRequest({ protocol: 'openid4vp-v1-multisigned', data: { request }, origin })
    }
    const unknown = { client_id: 'x509_san_dns:v.example', x5c: verifier.certificates }
    const known = { client_id: DID_CLIENT, kid: verifier.kid }
    expect((await read(members, unknown, known)).signedBy).toBe(verifier.id)
    await refusal(read(members, unknown), 'UNTRUSTED_ISSUER')
    await refusal(read({ ...members, client_id: DID_CLIENT }, { kid: verifier.kid }), 'MALFORMED', /client_id/)
    await refusal(read({ ...members, expected_origins: undefined }, known), 'UNAUTHORIZED', /expected_origins/)
  })
})
