import { randomUUID } from 'node:crypto'
import { CompactEncrypt, compactDecrypt, exportJWK, generateKeyPair, importJWK } from 'jose'
import { beforeAll, describe, expect, it } from 'vitest'
import { signTokenStatusList } from '../../src/credentials/status/token-list.ts'
import { didKeyIdentity, verify } from '../../src/index.ts'
import { jwkThumbprint } from '../../src/keys/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { certifiedIssuer, certify, createRoot } from '../support/certificates.js'
import { refusal } from '../support/errors.js'
import { forge, newIdentity, nowSeconds, payloadOf, sha256 } from '../support/tokens.js'
import {
  authorizationRequest,
  bearer,
  CLAIMS,
  expectRefused,
  instantSignIn,
  newBrowser,
  newProvider,
  openPort,
  parametersOf,
  queryOf,
  REDIRECT_URI,
  serveIssuer,
  signingIn,
  VERIFIER,
} from './support.js'

let provider
let stranger
let key
let otherKey
beforeAll(async () => {
  ;[provider, stranger, key, otherKey] = await Promise.all([newProvider(), newProvider(), newIdentity(), newIdentity()])
})
const signedBy = ({ identity }, typ, claims, header) =>
  forge(identity, claims, { typ, x5c: identity.certificates, ...header })

describe('DPoP', () => {
  let at
  beforeAll(async () => {
    at = await serveIssuer({
      dpop: 'required',
      badge: { refreshSeconds: 60 },
      signIn: instantSignIn,
      claims: () => ({ claims: CLAIMS }),
    })
  })
  async function dpop(endpoint, claims, header, { signer } = key) {
    const nonce = (await at.post('nonce')).headers.get('dpop-nonce')
    const payload = {
      jti: randomUUID(),
      htm: 'POST',
      htu: `${at.url}/openid4vci/${endpoint}`,
      iat: nowSeconds(),
      nonce,
      ...claims,
    }
    return { dpop: await forge({ signer }, payload, { typ: 'dpop+jwt', jwk: signer.publicJwk, ...header }) }
  }

  it.each([
    ['no proof', () => ({})],
    ['another method', () => dpop('token', { htm: 'GET' })],
    ['another URL', () => dpop('credential')],
    ['an old iat', () => dpop('token', { iat: nowSeconds() - 1000 })],
    ['iat in milliseconds', () => dpop('token', { iat: Date.now() })],
    ['no jti', () => dpop('token', { jti: undefined })],
    ['another typ', () => dpop('token', {}, { typ: 'JWT' })],
    ['alg none', () => dpop('token', {}, { alg: 'none' })],
    ['the jwk of another', () => dpop('token', {}, { jwk: otherKey.signer.publicJwk })],
    ['no nonce', () => dpop('token', { nonce: undefined }), 'use_dpop_nonce'],
    ['a c_nonce', async () => dpop('token', { nonce: await at.nonce() }), 'use_dpop_nonce'],
  ])('refuses %s, and the code stays good', async (_, make, error = 'invalid_dpop_proof') => {
    const offer = await at.offer()
    const answer = await at.redeem(offer, {}, await make())
    expectRefused(answer, error)
    const nonce = answer.headers.get('dpop-nonce')
    expect((await at.redeem(offer, {}, await dpop('token', { nonce, iat: nowSeconds() + 0.25 }))).token_type).toBe(
      'DPoP',
    )
  })

  it('takes a proof once, and makes both tokens useless without the key', async () => {
    const proof = await dpop('token')
    const token = await at.redeem(await at.offer(), {}, proof)
    expectRefused(await at.redeem(await at.offer(), {}, proof), 'invalid_dpop_proof', /used before/)
    const ath = sha256(token.access_token)
    const request = async (headers) =>
      at.request(token, {}, { authorization: `DPoP ${token.access_token}`, ...(await headers) })
    expectRefused(await at.request(token, {}, await dpop('credential', { ath })), 'invalid_token', /scheme/, 401)
    for (const headers of [{}, dpop('credential'), dpop('credential', { ath }, {}, otherKey)])
      expectRefused(await request(headers), 'invalid_dpop_proof', /./, 401)
    expect((await request(dpop('credential', { ath, nonce: 'old' }))).headers.get('www-authenticate')).toBe(
      'DPoP error="use_dpop_nonce"',
    )
    expect((await request(dpop('credential', { ath }))).status).toBe(200)
    const refresh = async (by) =>
      at.form(
        'token',
        { grant_type: 'refresh_token', refresh_token: token.refresh_token },
        await dpop('token', {}, {}, by),
      )
    expectRefused(await refresh(otherKey), 'invalid_grant', /DPoP key/)
    expect((await refresh(key)).status).toBe(200)
  })

  it('binds an authorization code to dpop_jkt', async () => {
    const request = authorizationRequest({ dpop_jkt: jwkThumbprint(key.signer.publicJwk) })
    expectRefused(await at.form('par', request, await dpop('par', {}, {}, otherKey)), 'invalid_dpop_proof')
    const { code } = parametersOf(await newBrowser().follow(`${at.url}/openid4vci/authorize?${queryOf(request)}`))
    const exchange = async (by) =>
      at.form(
        'token',
        { grant_type: 'authorization_code', code, code_verifier: VERIFIER, redirect_uri: REDIRECT_URI },
        await dpop('token', {}, {}, by),
      )
    expectRefused(await exchange(otherKey), 'invalid_grant')
    expect((await exchange(key)).status).toBe(200)
  })

  it('leaves bearer tokens alone where it is optional', async () => {
    const optional = await serveIssuer({ dpop: 'optional' })
    const token = await optional.redeem(await optional.offer())
    expectRefused(
      await optional.request(token, {}, { authorization: `DPoP ${token.access_token}` }),
      'invalid_token',
      /./,
      401,
    )
    expect((await optional.request(token)).status).toBe(200)
  })
})

describe('wallet attestation', () => {
  let at
  beforeAll(async () => {
    at = await serveIssuer({ walletAttestation: provider.trust, signIn: instantSignIn, badge: { refreshSeconds: 60 } })
  })
  async function attested({
    by = provider,
    claims,
    header,
    proof,
    proofHeader,
    instance = key,
    signer = instance.signer,
  } = {}) {
    const content = {
      iss: by.identity.id,
      sub: 'wallet',
      exp: nowSeconds() + 600,
      cnf: { jwk: instance.signer.publicJwk },
      ...claims,
    }
    const possession = { iss: 'wallet', aud: at.url, jti: randomUUID(), iat: nowSeconds(), ...proof }
    return {
      'oauth-client-attestation': await signedBy(by, 'oauth-client-attestation+jwt', content, header),
      'oauth-client-attestation-pop': await forge({ signer }, possession, {
        typ: 'oauth-client-attestation-pop+jwt',
        ...proofHeader,
      }),
    }
  }

  it.each([
    ['none', () => ({})],
    ['an unknown provider', () => attested({ by: stranger })],
    ['a borrowed chain', () => attested({ by: stranger, header: { x5c: provider.identity.certificates } })],
    ['no chain', () => attested({ header: { x5c: undefined } })],
    ['another typ', () => attested({ header: { typ: 'key-attestation+jwt' } })],
    ['a past exp', () => attested({ claims: { exp: 1 } })],
    ['no exp', () => attested({ claims: { exp: undefined } })],
    ['a proof by another key', () => attested({ signer: otherKey.signer })],
    ['a proof for another server', () => attested({ proof: { aud: 'https://other.example' } })],
    ['a proof of another client', () => attested({ proof: { iss: 'other' } })],
    ['an old proof', () => attested({ proof: { iat: nowSeconds() - 1000 } })],
    ['a proof of another typ', () => attested({ proofHeader: { typ: 'dpop+jwt' } })],
  ])('is refused with %s', async (_, make) => {
    expectRefused(await at.redeem(await at.offer(), {}, await make()), 'invalid_client')
    expectRefused(await at.form('par', authorizationRequest(), await make()), 'invalid_client')
  })

  it('names the client, works once, binds the refresh token, and cannot be avoided by not pushing', async () => {
    const [offer, headers] = [await at.offer(), await attested()]
    expectRefused(await at.redeem(offer, { client_id: 'other' }, headers), 'invalid_client', /client_id/)
    const token = await at.redeem(offer, {}, headers)
    expectRefused(await at.redeem(await at.offer(), {}, headers), 'invalid_client', /used before/)
    expectRefused(
      await at.request(token, { proofs: { jwt: [await at.proof({ iss: 'other' })] } }),
      'invalid_proof',
      /iss/,
    )
    const refresh = { grant_type: 'refresh_token', refresh_token: token.refresh_token }
    expectRefused(await at.form('token', refresh, await attested({ instance: otherKey })), 'invalid_grant')
    expect(await (await fetch(`${at.url}/openid4vci/authorize?${queryOf(authorizationRequest())}`)).text()).toMatch(
      /must be pushed/,
    )
  })

  it('is refused once its provider has revoked it', async () => {
    const port = await openPort()
    const uri = `${port.url}/list`
    const validUntil = new Date(Date.now() + 60_000)
    const list = await signTokenStatusList({
      uri,
      issuer: provider.identity,
      size: 16,
      revoked: [3],
      suspended: [],
      validUntil,
    })
    port.handler = (_, response) => response.setHeader('content-type', 'application/statuslist+jwt').end(list)
    const redeem = async (idx) =>
      at.redeem(await at.offer(), {}, await attested({ claims: { status: { status_list: { uri, idx } } } }))
    expectRefused(await redeem(3), 'invalid_client', /revoked/)
    expect((await redeem(4)).status).toBe(200)
  })

  it('is missed by a wallet before it spends the code', async () => {
    const { uri } = await at.offer()
    await refusal(Wallet.inMemory().receive(uri), 'UNSUPPORTED', /wallet attestation/)
    expect(await Wallet.inMemory({ provider }).receive(uri)).toHaveLength(1)
  })
})

describe('key attestation', () => {
  let at
  beforeAll(async () => {
    at = await serveIssuer({
      batchSize: 2,
      keyAttestation: { ...provider.trust, keyStorage: ['iso_18045_high'], userAuthentication: ['iso_18045_basic'] },
    })
  })
  const attestation = async (claims, by = provider) => {
    const levels = { key_storage: ['iso_18045_high'], user_authentication: ['iso_18045_basic'] }
    const keys = [key, otherKey].map(({ signer }) => signer.publicJwk)
    return signedBy(by, 'key-attestation+jwt', {
      iat: nowSeconds(),
      exp: nowSeconds() + 60,
      nonce: await at.nonce(),
      attested_keys: keys,
      ...levels,
      ...claims,
    })
  }
  const inProof = async (attested, holder = key) => ({
    jwt: [await at.proof({}, { key_attestation: await attested }, holder)],
  })
  const request = async (proofs) => at.request(await at.redeem(await at.offer()), { proofs: await proofs })

  it.each([
    ['none', () => inProof(undefined), /key_attestation/],
    ['an unknown provider', () => inProof(attestation({}, stranger)), /trust anchor/],
    ['another key', async () => inProof(attestation(), await newIdentity()), /attested key/],
    ['weak storage', () => inProof(attestation({ key_storage: ['iso_18045_basic'] })), /key_storage/],
    ['no user authentication', () => inProof(attestation({ user_authentication: undefined })), /user_authentication/],
    ['no exp', () => inProof(attestation({ exp: undefined })), /exp/],
    ['no iat', () => inProof(attestation({ iat: undefined })), /iat/],
    ['no nonce', () => inProof(attestation({ nonce: undefined })), /nonce/],
    [
      'a private key',
      () => inProof(attestation({ attested_keys: [{ ...key.signer.publicJwk, d: 'AA' }] })),
      /public key/,
    ],
  ])('is refused with %s', async (_, make, description) =>
    expectRefused(await request(make()), 'invalid_proof', description),
  )

  it('gives a credential for each attested key, in a proof or alone, once for a nonce', async () => {
    const alone = { attestation: [await attestation({ exp: undefined })] }
    for (const proofs of [inProof(attestation()), alone]) {
      const { credentials } = await request(proofs)
      expect(credentials.map(({ credential }) => payloadOf(credential).cnf.jwk.x)).toEqual(
        [key, otherKey].map(({ signer }) => signer.publicJwk.x),
      )
    }
    expectRefused(await request(alone), 'invalid_nonce')
  })

  it('is missed by a wallet before it spends the code', async () => {
    const { uri } = await at.offer()
    await refusal(Wallet.inMemory().receive(uri), 'UNSUPPORTED', /key attestation/)
    expect(await Wallet.inMemory({ provider }).receive(uri, { batch: 2 })).toHaveLength(2)
  })
})

describe('encryption', () => {
  it('is read and written as the jose library does, and bad parameters cost nothing', async () => {
    const at = await serveIssuer({ encryption: 'required' })
    const [issuerKey] = (await at.issuer.metadata()).credential_request_encryption.jwks.keys
    const { publicKey, privateKey } = await generateKeyPair('ECDH-ES')
    const jwk = { ...(await exportJWK(publicKey)), alg: 'ECDH-ES', kid: 'w1' }
    const token = await at.redeem(await at.offer())
    const send = (body) => at.post('credential', body, { ...bearer(token), 'content-type': 'application/jwt' })
    const request = async (encryption) => {
      const content = {
        credential_configuration_id: 'Badge',
        proofs: { jwt: [await at.proof()] },
        credential_response_encryption: encryption,
      }
      const jwe = new CompactEncrypt(Buffer.from(JSON.stringify(content))).setProtectedHeader({
        alg: 'ECDH-ES',
        enc: 'A256GCM',
        kid: issuerKey.kid,
      })
      return send(await jwe.encrypt(await importJWK(issuerKey)))
    }
    const enc = 'A128GCM'
    for (const bad of [
      undefined,
      { jwk },
      { jwk, enc: 'none' },
      { jwk, enc, zip: 'DEF' },
      { jwk: { ...jwk, alg: undefined }, enc },
      { jwk: { ...jwk, y: jwk.x }, enc },
    ])
      expectRefused(await request(bad), 'invalid_encryption_parameters')
    expectRefused(await send('a.b.c.d.e'), 'invalid_encryption_parameters')
    expectRefused(
      await at.request(token, { credential_response_encryption: { jwk, enc } }),
      'invalid_encryption_parameters',
      /must be encrypted/,
    )
    const answer = await request({ jwk, enc })
    const { plaintext, protectedHeader } = await compactDecrypt(answer.text, privateKey)
    expect([answer.headers.get('content-type'), protectedHeader]).toMatchObject(['application/jwt', { kid: 'w1', enc }])
    expect(JSON.parse(Buffer.from(plaintext)).credentials).toHaveLength(1)
  })

  it.each([
    ['optional', /must be encrypted/],
    [undefined, /does not encrypt/],
  ])('set to %s takes no response key in the clear', async (encryption, description) => {
    const at = await serveIssuer({ encryption })
    const token = await at.redeem(await at.offer())
    expectRefused(
      await at.request(token, { credential_response_encryption: {} }),
      'invalid_encryption_parameters',
      description,
    )
    expect((await at.request(token)).status).toBe(200)
  })

  it.each(['1.0', 'draft-15', 'draft-13'])('covers a deferred issuance of %s', async (version) => {
    const [at, wallet] = [await serveIssuer({ encryption: 'required', dpop: 'required' }), Wallet.inMemory()]
    const { id, uri } = await at.offer({ version, deferred: true })
    await wallet.receive(uri)
    const [pending] = await wallet.issuances.pending()
    expect(await wallet.issuances.collect(pending.id)).toEqual([])
    await at.issuer.approve(id)
    expect(await wallet.issuances.collect(pending.id)).toMatchObject([{ claims: CLAIMS }])
  })
})

describe('HAIP', () => {
  const haipIssuer = async (options) => {
    const root = await createRoot()
    const settings = {
      haip: true,
      identity: await certifiedIssuer(root),
      walletAttestation: provider.trust,
      signIn: instantSignIn,
    }
    return { root, ...(await serveIssuer({ ...settings, ...options })) }
  }

  it('issues by the code flow, with signed metadata, and refuses the rest', async () => {
    const at = await haipIssuer({ signedMetadata: true, keyAttestation: provider.trust })
    const walletTrusting = ({ certificate }) =>
      Wallet.inMemory({ haip: true, provider, metadataTrustAnchors: [certificate] })
    const { uri } = await at.offer()
    await refusal(walletTrusting(stranger.root).readOffer(uri), 'UNTRUSTED_ISSUER')
    expect(await walletTrusting(at.root).receive(uri, signingIn())).toMatchObject([{ claims: CLAIMS }])
    await refusal(at.offer({ version: 'draft-15' }), 'INVALID_ARGUMENT', /HAIP/)
    await refusal(
      at.offer({ format: 'jwt_vc_json' }),
      'INVALID_ARGUMENT',
      /format must be one of dc\+sd-jwt, mso_mdoc,/,
    )
    expectRefused(await at.redeem(await at.offer({ flow: 'pre-authorized_code' })), 'invalid_dpop_proof')
    expect((await fetch(`${at.url}/draft-13/.well-known/openid-credential-issuer`)).status).toBe(404)
  })

  it.each(['dc+sd-jwt', 'mso_mdoc'])(
    'signs %s and its status list under a certificate that names no DID',
    async (format) => {
      const root = await createRoot()
      const { signer, certificates } = await certify(root)
      const at = await haipIssuer({ identity: { ...didKeyIdentity(signer), certificates } })
      const { id, uri } = await at.offer({ format })
      const [{ credential }] = await Wallet.inMemory({ provider }).receive(uri, signingIn())
      const check = async () =>
        (await verify(credential, { trustAnchors: [root.certificate], allowLocal: 'loopback' })).errors
      expect(await check()).toEqual([])
      await at.issuer.revoke(id)
      expect(await check()).toMatchObject([{ code: 'REVOKED' }])
    },
  )

  it('refuses an attestation whose x5c holds the anchor', async () => {
    const at = await haipIssuer()
    const { identity, root } = provider
    const claims = (jwk) => ({ sub: 'wallet', exp: nowSeconds() + 60, cnf: { jwk } })
    const attestWallet = (jwk) =>
      signedBy(provider, 'oauth-client-attestation+jwt', claims(jwk), {
        x5c: [...identity.certificates, root.certificate],
      })
    await refusal(
      Wallet.inMemory({ provider: { attestWallet } }).receive((await at.offer()).uri, signingIn()),
      'PROTOCOL_ERROR',
      /no anchor/,
    )
  })

  it('names what an issuer lacks, on both sides', async () => {
    const unready = await serveIssuer({ haip: true })
    await refusal(unready.offer(), 'INVALID_CONFIGURATION', /walletAttestation.*signIn.*certificates/)
    await refusal(serveIssuer({ walletAttestation: {} }), 'INVALID_CONFIGURATION', /trustAnchors/)
    const { uri } = await (await serveIssuer()).offer()
    await refusal(Wallet.inMemory({ haip: true, provider }).receive(uri), 'UNSUPPORTED', /lacks: DPoP/)
    await refusal(
      Wallet.inMemory({ metadataTrustAnchors: [provider.root.certificate] }).receive(uri),
      'UNTRUSTED_ISSUER',
      /signed/,
    )
  })
})
