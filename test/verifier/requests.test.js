import { describe, expect, it } from 'vitest'
import { present } from '../../src/index.ts'
import { encryptJwe } from '../../src/jose/index.ts'
import { readCertificates } from '../../src/keys/x509/index.ts'
import { sessionOf } from '../../src/protocols/openid4vp/index.ts'
import { queryFor } from '../../src/verifier/index.ts'
import { certifiedIssuer, createRoot } from '../support/certificates.js'
import { refusal } from '../support/errors.js'
import { decode, forge, newIdentity, nowSeconds, payloadOf } from '../support/tokens.js'
import { dcql_query, issuer, LICENCE, parties, root, stored, VERIFIER_URL, verifierIdentity } from './support.js'

const VERIFIED = { status: 'verified', credentials: [{ queryId: 'pid', claims: { class: 'B' } }] }
const FIXED_URI = `${VERIFIER_URL}/openid4vp/responses`

/** A presentation for a request, made without the wallet's rules. */
async function showFor(wallet, { request, origin }, more) {
  const [{ credential }] = await wallet.credentials()
  return present(credential, { holder: await wallet.identity(), ...sessionOf(request, origin), ...more })
}

describe.each(['direct_post', 'direct_post.jwt'])('with %s', (responseMode) => {
  it.each([
    ['decentralized_identifier', 'get', /^decentralized_identifier:did:key:/],
    ['decentralized_identifier', 'post', /^decentralized_identifier:did:key:/],
    ['decentralized_identifier', 'value', /^decentralized_identifier:did:key:/],
    ['x509_san_dns', 'get', /^x509_san_dns:v\.example$/],
    ['x509_hash', 'post', /^x509_hash:[\w-]{43}$/],
    ['redirect_uri', 'value', /^redirect_uri:https:\/\/v\.example\/openid4vp\/responses$/],
  ])('a %s client asks by %s', async (clientIdPrefix, delivery, clientId) => {
    const { run, sent } = await parties()
    const { preview, result } = await run({ dcql_query, responseMode, clientIdPrefix, delivery })
    expect(result).toMatchObject(VERIFIED)
    expect(preview.verifier.clientId).toMatch(clientId)
    expect(preview.verifier.certifiedName).toBe(clientIdPrefix.startsWith('x509') ? 'CN=Shop,C=DE' : undefined)
    expect(sent.map(({ method }) => method)).toEqual(delivery === 'value' ? ['POST'] : [delivery.toUpperCase(), 'POST'])
    expect(Object.keys(sent.at(-1).form)).toEqual(responseMode === 'direct_post' ? ['vp_token', 'state'] : ['response'])
  })

  it('an attested client and a pre-registered one ask', async () => {
    const [identity, attester] = [await verifierIdentity(), await newIdentity()]
    const jwk = identity.signer.publicJwk
    const claims = { iss: attester.id, sub: 'shop', exp: nowSeconds() + 60, cnf: { jwk }, redirect_uris: [FIXED_URI] }
    const attestation = await forge(attester, claims, { typ: 'verifier-attestation+jwt' })
    const trustedVerifiers = { attesters: [attester.id], clients: { shop: { keys: [jwk], redirectUris: [FIXED_URI] } } }
    const { run } = await parties({ identity, attestation, clientId: 'shop', responseMode }, { trustedVerifiers })
    expect(await run({ dcql_query, clientIdPrefix: 'verifier_attestation' })).toMatchObject({
      result: VERIFIED,
      preview: { verifier: { clientId: 'verifier_attestation:shop', attestedBy: attester.id } },
    })
    expect(await run({ dcql_query, clientIdPrefix: 'pre-registered' })).toMatchObject({
      result: VERIFIED,
      preview: { verifier: { clientId: 'shop' } },
    })
  })

  it('a request of draft 24 is answered in draft 24', async () => {
    const { run, identity } = await parties()
    const { preview, result } = await run({ dcql_query, responseMode, version: 'draft-24' })
    expect([preview.version, preview.verifier.clientId, result.status]).toEqual(['draft-24', identity.id, 'verified'])
  })
})

it('takes the vp_token of the version that it asked in (field fault 13)', async () => {
  const { open, post, wallet } = await parties()
  const statusOf = async (version, shape) => {
    const { preview } = await open({ dcql_query, version })
    const { response_uri, state } = preview.request
    return (await post(response_uri, { state, vp_token: shape(await showFor(wallet, preview)) })).httpStatus
  }
  const shapes = [(pid) => JSON.stringify({ pid: [pid] }), (pid) => JSON.stringify({ pid }), (bare) => bare]
  expect(await Promise.all(shapes.map((shape) => statusOf('1.0', shape)))).toEqual([200, 400, 400])
  expect(await Promise.all(shapes.map((shape) => statusOf('draft-24', shape)))).toEqual([200, 200, 400])
})

it('wants one string, the whole client identifier, as the audience of a key binding (field fault 4)', async () => {
  const { open, post, wallet, verifier } = await parties()
  for (const aud of ['v.example', ['x509_san_dns:v.example', 'x']]) {
    const { id, preview } = await open({ dcql_query, clientIdPrefix: 'x509_san_dns' })
    const sound = await showFor(wallet, preview)
    const cut = sound.lastIndexOf('~') + 1
    const proof = await forge(await wallet.identity(), { ...payloadOf(sound.slice(cut)), aud }, { typ: 'kb+jwt' })
    const { response_uri, state } = preview.request
    await post(response_uri, { state, vp_token: JSON.stringify({ pid: [sound.slice(0, cut) + proof] }) })
    expect((await verifier.result(id)).errors).toMatchObject([{ code: 'AUDIENCE_MISMATCH' }])
  }
})

it('gives each request its own name, logo and wallet link', async () => {
  const { open } = await parties({ display: { name: 'Server', logo: 'https://v.example/logo.svg' } })
  const own = await open({ dcql_query, display: { name: 'Shop' }, wallet: 'https://w.example/open?lang=en' })
  expect(own.uri).toMatch(/^https:\/\/w\.example\/open\?lang=en&client_id=/)
  expect(own.preview.verifier).toMatchObject({ name: 'Shop', logo: undefined })
  expect((await open({ dcql_query })).preview.verifier.logo).toBe('https://v.example/logo.svg')
})

const [pid] = dcql_query.credentials
it.each([
  [{ clientIdPrefix: 'redirect_uri', delivery: 'get' }, /cannot sign/],
  [{ clientIdPrefix: 'pre-registered' }, /clientId/],
  [{ clientIdPrefix: 'verifier_attestation' }, /attestation/],
  [{ clientIdPrefix: 'origin' }, /dc_api/],
  [{ clientIdPrefix: 'x509_hash', version: 'draft-24' }, /x509_hash/],
  [{ clientIdPrefix: 'x509_san_dns', responseMode: 'dc_api', origin: 'https://other.example' }, /DNS name/],
  [{ responseMode: 'dc_api', origin: 'http://app.example' }, /https/],
  [{ responseMode: 'dc_api', origin: 'https://app.example/' }, /origin/],
  [{ responseMode: 'dc_api', redirectUri: 'https://app.example/cb' }, /for links/],
  [{ redirectUri: 'http://app.example/cb' }, /https/],
  [{ wallet: 'javascript:alert(1)//' }, /wallet/],
  [{ dcql_query: queryFor({ ...LICENCE, claims: ['class', 'class'] }) }, /twice/],
  [{ dcql_query: { credentials: [{ ...pid, trusted_authorities: [{ type: 'etsi_tl', values: ['x'] }] }] } }, /aki/],
])('refuses to make a request with %j', async (options, message) => {
  await refusal((await parties()).verifier.createRequest({ dcql_query, ...options }), 'INVALID_ARGUMENT', message)
})

describe('an encrypted response', () => {
  it('has a key of its own, which is dropped with the answer', async () => {
    const { open, run, store, sent } = await parties({ responseMode: 'direct_post.jwt' })
    const { preview } = await run({ dcql_query })
    const [key] = preview.request.client_metadata.jwks.keys
    expect(Object.keys(key).sort()).toEqual(['alg', 'crv', 'kid', 'kty', 'use', 'x', 'y'])
    expect(decode(sent.at(-1).form.response.split('.')[0])).toMatchObject({
      alg: 'ECDH-ES',
      enc: 'A256GCM',
      kid: key.kid,
    })
    expect(await stored(store, 'presentation-requests')).not.toContain('"d":')
    expect((await open({ dcql_query })).preview.request.client_metadata.jwks.keys[0].x).not.toBe(key.x)
  })

  it('is the only kind taken, but for an error', async () => {
    const { open, post, wallet, verifier } = await parties({ responseMode: 'direct_post.jwt' })
    const [{ id, preview }, other] = [await open({ dcql_query }), await open({ dcql_query })]
    const { response_uri, state } = preview.request
    const vp_token = { pid: [await showFor(wallet, preview)] }
    const sealed = async ({ request }, members, enc = 'A128GCM') => {
      const recipient = { key: request.client_metadata.jwks.keys[0], alg: 'ECDH-ES' }
      return { response: await encryptJwe(JSON.stringify(members), recipient, { enc }) }
    }
    for (const form of [
      { state, vp_token: JSON.stringify(vp_token) },
      { state, ...(await sealed(preview, { vp_token })) },
      await sealed(other.preview, { state, vp_token }),
      await sealed(preview, { state, vp_token }, 'A128CBC-HS256'),
    ]) {
      expect(await post(response_uri, form)).toMatchObject({ httpStatus: 400, error: 'invalid_request' })
    }
    expect((await verifier.result(id)).status).toBe('pending')
    expect((await post(response_uri, await sealed(preview, { state, vp_token }))).httpStatus).toBe(200)
    const error = { state: other.preview.request.state, error: 'wallet_unavailable', error_description: 'gone' }
    expect((await post(other.preview.request.response_uri, error)).httpStatus).toBe(200)
    expect((await verifier.result(other.id)).walletError).toEqual({ error: 'wallet_unavailable', description: 'gone' })
  })
})

describe('transaction data', () => {
  const payment = { type: 'payment', credential_ids: ['pid'], amount: '12.50' }
  const transactionTypes = { payment: ({ amount }) => typeof amount === 'string' }

  it('is shown, and approved by only one of the credentials that could', async () => {
    const { run, sent } = await parties({}, { transactionTypes })
    const either = { ...payment, credential_ids: ['second', 'pid'], transaction_data_hashes_alg: ['sha-384'] }
    const query = queryFor(LICENCE, { ...LICENCE, id: 'second' })
    const { preview, result } = await run({ dcql_query: query, transactionData: [either] })
    expect([preview.transactions, result.status]).toEqual([[either], 'verified'])
    const token = JSON.parse(sent.at(-1).form.vp_token)
    const hashesIn = ([shown]) => payloadOf(shown.split('~').at(-1)).transaction_data_hashes?.length
    expect([hashesIn(token.second), hashesIn(token.pid)]).toEqual([1, undefined])
  })

  it.each([
    ['left out', () => []],
    ['approved in part', ([first]) => [first]],
    ['altered', ([first]) => [first, Buffer.from(JSON.stringify({ ...payment, amount: '1' })).toString('base64url')]],
  ])('fails the response when %s', async (_, change) => {
    const { open, post, wallet, verifier } = await parties({}, { transactionTypes })
    const { id, preview } = await open({ dcql_query, transactionData: [payment, { ...payment, amount: '99' }] })
    const { response_uri, state, transaction_data } = preview.request
    const shown = await showFor(wallet, preview, { transactionData: change(transaction_data) })
    await post(response_uri, { state, vp_token: JSON.stringify({ pid: [shown] }) })
    const { status, errors } = await verifier.result(id)
    expect([status, errors[0].code]).toEqual(['failed', 'HOLDER_BINDING_FAILED'])
  })

  it.each([[{ type: 'loan' }], [{ amount: 12 }]])(
    'with %j is refused, and the verifier told on request',
    async (change) => {
      const { verifier, wallet } = await parties({}, { transactionTypes })
      const { id, uri } = await verifier.createRequest({ dcql_query, transactionData: [{ ...payment, ...change }] })
      const refused = await refusal(wallet.readRequest(uri), 'PROTOCOL_ERROR', /invalid_transaction_data/)
      expect((await verifier.result(id)).status).toBe('pending')
      await wallet.decline(refused)
      expect((await verifier.result(id)).walletError.error).toBe('invalid_transaction_data')
    },
  )

  it.each([
    [{ ...pid, id: 'other' }],
    [{ ...pid, require_cryptographic_holder_binding: false }],
    [queryFor({ ...LICENCE, format: 'jwt_vc_json' }).credentials[0]],
  ])('cannot be asked of %j', async (asked) => {
    const request = { dcql_query: { credentials: [asked] }, transactionData: [payment] }
    await refusal((await parties()).verifier.createRequest(request), 'MALFORMED', /credential_ids/)
  })
})

describe('over the Digital Credentials API', () => {
  const origin = 'https://app.example'
  const read = (wallet, { digital }, from = origin) => wallet.readRequest({ ...digital.requests[0], origin: from })

  it.each([
    ['dc_api', 'origin', 'openid4vp-v1-unsigned'],
    ['dc_api.jwt', 'origin', 'openid4vp-v1-unsigned'],
    ['dc_api', 'decentralized_identifier', 'openid4vp-v1-signed'],
    ['dc_api.jwt', 'x509_hash', 'openid4vp-v1-signed'],
  ])('%s from a client %s is answered once, without the network', async (responseMode, clientIdPrefix, protocol) => {
    const { verifier, wallet, sent } = await parties()
    const created = await verifier.createRequest({ dcql_query, responseMode, clientIdPrefix, origin })
    expect(created.digital.requests).toMatchObject([{ protocol }])
    expect(created.digital.requests[0].data.client_id).toBeUndefined()
    const preview = await read(wallet, created)
    const response = await wallet.present(preview)
    expect([preview.verifier.origin, sent]).toEqual([origin, []])
    expect(await verifier.respondFromBrowser(created.id, response)).toMatchObject(VERIFIED)
    await refusal(verifier.respondFromBrowser(created.id, response), 'PROTOCOL_ERROR', /answered before/)
  })

  it('a request relayed by another page comes to nothing', async () => {
    const { verifier, wallet } = await parties()
    const signed = await verifier.createRequest({ dcql_query, responseMode: 'dc_api', origin })
    await refusal(read(wallet, signed, 'https://relay.example'), 'UNAUTHORIZED', /expected_origins/)
    const unsigned = await verifier.createRequest({
      dcql_query,
      responseMode: 'dc_api',
      clientIdPrefix: 'origin',
      origin,
    })
    const response = await wallet.present(await read(wallet, unsigned, 'https://relay.example'))
    expect((await verifier.respondFromBrowser(unsigned.id, response)).errors).toMatchObject([
      { code: 'AUDIENCE_MISMATCH' },
    ])
  })

  it('an error is its code alone, and the two ways of answering do not mix', async () => {
    const { verifier, wallet, post } = await parties()
    const created = await verifier.createRequest({ dcql_query, responseMode: 'dc_api.jwt', origin })
    expect((await post(`${FIXED_URI}/${created.handle}`, { error: 'access_denied' })).httpStatus).toBe(404)
    const declined = await wallet.decline(await read(wallet, created))
    expect(declined).toEqual({ data: { error: 'access_denied' } })
    expect((await verifier.respondFromBrowser(created.id, declined)).errors).toMatchObject([{ code: 'CANCELLED' }])
    const byLink = await verifier.createRequest({ dcql_query })
    await refusal(verifier.respondFromBrowser(byLink.id, declined), 'INVALID_ARGUMENT')
  })
})

describe('DCQL', () => {
  it('takes several credentials where multiple is set, and else the wallet sends one', async () => {
    const { run, open, hold, wallet } = await parties()
    await hold({ claims: { class: 'C' } })
    const { result } = await run({ dcql_query: { credentials: [{ ...pid, multiple: true }] } })
    expect(result.credentials.map(({ claims }) => claims.class).sort()).toEqual(['B', 'C'])
    const { preview } = await open({ dcql_query })
    await refusal(wallet.present(preview, preview.choices), 'INVALID_ARGUMENT', /one credential/)
    const foreign = { ...preview.selection[0], credential: await hold({ type: 'Permit' }) }
    await refusal(wallet.present(preview, [foreign]), 'INVALID_ARGUMENT', /choices/)
  })

  it('sends the first claim set and credential set that can be met, and nothing optional', async () => {
    const { run } = await parties()
    const claims = ['age', 'name', 'class'].map((id) => ({ id, path: [id] }))
    const [permit, extra] = queryFor({ type: 'Permit' }, { ...LICENCE, id: 'extra' }).credentials
    const { result } = await run({
      dcql_query: {
        credentials: [permit, { ...pid, claims, claim_sets: [['age'], ['name'], ['class']] }, extra],
        credential_sets: [{ options: [['Permit'], ['pid']] }, { options: [['extra']], required: false }],
      },
    })
    expect(result).toMatchObject({ status: 'verified', credentials: [{ queryId: 'pid', claims: { name: 'Ada' } }] })
    expect(result.credentials[0].claims.class).toBeUndefined()
  })

  it('sends a W3C credential bare where no holder proof is wanted', async () => {
    const { run, hold, sent } = await parties()
    const { credential } = await hold({ format: 'jwt_vc_json' })
    const [asked] = queryFor({ ...LICENCE, format: 'jwt_vc_json' }).credentials
    const { result } = await run({
      dcql_query: { credentials: [{ ...asked, require_cryptographic_holder_binding: false }] },
    })
    expect([result.status, JSON.parse(sent.at(-1).form.vp_token)]).toEqual(['verified', { pid: [credential] }])
  })
})

describe('issuers with certificates', async () => {
  const certified = await certifiedIssuer(root)
  const trust = { trustedIssuers: [certified.id, issuer.id], verifyOptions: { trustAnchors: [root.certificate] } }
  const byAuthority = ({ certificate }) => {
    const trusted_authorities = [{ type: 'aki', values: [readCertificates(certificate)[0].subjectKeyId] }]
    return { dcql_query: { credentials: [{ ...pid, trusted_authorities }] } }
  }

  it('are asked for by trusted authority, which the verifier checks again', async () => {
    const { run, open, hold, wallet, verifier, post } = await parties(trust, { trustAnchors: [root.certificate] })
    await hold({ issuer: certified })
    expect((await run(byAuthority(root))).result).toMatchObject({
      status: 'verified',
      credentials: [{ issuer: certified.id }],
    })
    const { id, preview } = await open(byAuthority(await createRoot()))
    expect(preview.missing).toEqual(['pid'])
    const { response_uri, state } = preview.request
    await post(response_uri, { state, vp_token: JSON.stringify({ pid: [await showFor(wallet, preview)] }) })
    expect((await verifier.result(id)).errors).toMatchObject([
      { message: expect.stringMatching(/trusted authorities/) },
    ])
  })

  it('are the only ones that count under HAIP, which also sets the kind of request', async () => {
    const { run, hold, events } = await parties(
      { ...trust, haip: true },
      { haip: true, trustAnchors: [root.certificate] },
    )
    await refusal(run({ dcql_query }), 'PROTOCOL_ERROR', /UNTRUSTED_ISSUER.*HAIP/)
    await hold({ issuer: certified })
    const { result, preview } = await run(byAuthority(root))
    expect([result.status, preview.client.prefix, events.at(-1).type]).toEqual(['verified', 'x509_hash', 'presented'])
    expect(preview.request).toMatchObject({
      response_mode: 'direct_post.jwt',
      client_metadata: { encrypted_response_enc_values_supported: ['A256GCM', 'A128GCM'] },
    })
  })
})

describe('HAIP', () => {
  const inProfile = { dcql_query, responseMode: 'direct_post.jwt', clientIdPrefix: 'x509_hash' }

  it.each([
    [{ responseMode: 'direct_post' }, /direct_post\.jwt/],
    [{ clientIdPrefix: 'x509_san_dns' }, /x509_hash/],
    [{ delivery: 'value' }, /request_uri/],
    [{ clientIdPrefix: 'x509_san_dns', version: 'draft-24' }, /1\.0, with DCQL/],
    [{ dcql_query: queryFor({ ...LICENCE, format: 'jwt_vc_json' }) }, /formats/],
  ])('has verifier and wallet refuse %j', async (change, message) => {
    const request = { ...inProfile, ...change }
    await refusal((await parties({ haip: true })).open(request), 'INVALID_ARGUMENT', message)
    await refusal((await parties({}, { haip: true })).open(request), 'PROTOCOL_ERROR', message)
  })

  it('keeps the trust anchor out of x5c', async () => {
    const identity = await verifierIdentity()
    identity.certificates.push(root.certificate)
    await refusal((await parties({ identity }, { haip: true })).open(inProfile), 'PROTOCOL_ERROR', /self-signed/)
  })
})

it('tells of each step without a claim or a secret, and outlives a hook that throws', async () => {
  const { run, open, wallet, events } = await parties()
  const [answered, declined] = [await run({ dcql_query }), await open({ dcql_query })]
  await wallet.decline(declined.preview)
  const at = expect.any(String)
  const credentials = [{ queryId: 'pid', format: 'dc+sd-jwt', issuer: issuer.id, types: ['Licence'] }]
  expect(events).toEqual([
    { type: 'requested', handle: answered.handle, at },
    { type: 'presented', handle: answered.handle, at, credentials },
    { type: 'requested', handle: declined.handle, at },
    { type: 'failed', handle: declined.handle, at, errors: ['CANCELLED'] },
  ])
  const broken = await parties({ onEvent: () => Promise.reject(new Error('down')) })
  expect((await broken.run({ dcql_query })).result).toMatchObject(VERIFIED)
})
