import { ClaimFormat, W3cCredential, W3cCredentialSubject, X509KeyUsage } from '@credo-ts/core'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { didKeyIdentity, verify } from '../../../src/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import { startProvider } from '../../issuer/openid-provider.js'
import {
  CLAIMS,
  instantSignIn,
  newBrowser,
  newProvider,
  REDIRECT_URI,
  serveIssuer,
  signingIn,
} from '../../issuer/support.js'
import { certify, createRoot, inDays } from '../../support/certificates.js'
import { expectValid, forge, nowSeconds } from '../../support/tokens.js'
import { newDid, newKey, startCredo } from './agent.js'
import { bindingResolver } from './wallet.js'

const SECRET = 'secret'
const FLOWS = ['pre-authorized_code', 'authorization_code']
const FORMATS = ['dc+sd-jwt', 'jwt_vc_json', 'mso_mdoc']
const cells = (versions, formats = FORMATS) =>
  versions.flatMap((version) => FLOWS.flatMap((flow) => formats.map((format) => [version, flow, format])))

describe("Credo's wallet with our issuer", () => {
  let credo, holder, provider, identity, at
  beforeAll(async () => {
    const root = await createRoot()
    const certified = await certify(root)
    identity = { ...didKeyIdentity(certified.signer), certificates: certified.certificates }
    ;[credo, provider] = [await startCredo(), await newProvider()]
    credo.agent.x509.config.setTrustedCertificates([root.certificate])
    holder = credo.agent.openid4vc.holder
    at = await serveIssuer({
      identity,
      signIn: instantSignIn,
      dpop: 'required',
      batchSize: 2,
      badge: { refreshSeconds: 600 },
    })
  })
  afterAll(() => credo.close())

  async function authorized({ uri, txCode }, attestation = {}) {
    const resolvedCredentialOffer = await holder.resolveCredentialOffer(uri)
    const common = { resolvedCredentialOffer, ...attestation }
    if (!resolvedCredentialOffer.credentialOfferPayload.grants.authorization_code)
      return { ...common, ...(await holder.requestToken({ ...common, txCode })) }
    const client = { clientId: 'wallet', redirectUri: REDIRECT_URI }
    const { authorizationRequestUrl, codeVerifier, dpop } = await holder.resolveOpenId4VciAuthorizationRequest(
      resolvedCredentialOffer,
      { ...client, ...attestation },
    )
    const code = new URL(await newBrowser().follow(authorizationRequestUrl)).searchParams.get('code')
    return {
      ...common,
      clientId: 'wallet',
      ...(await holder.requestToken({ ...common, ...client, code, codeVerifier, dpop })),
    }
  }
  const request = (session, credentialBindingResolver = bindingResolver(credo.agent)) =>
    holder.requestCredentials({ ...session, credentialBindingResolver })

  it.each(cells(['1.0', 'draft-15', 'draft-13']))('%s, %s, %s, with DPoP', async (version, flow, format) => {
    const offer = await at.offer({ version, flow, format, byReference: flow === 'authorization_code' })
    const session = await authorized(offer)
    expect(session.resolvedCredentialOffer.metadata.originalDraftVersion).toBe(
      { '1.0': 'V1', 'draft-15': 'Draft15', 'draft-13': 'Draft14' }[version],
    )
    expect((await request(session)).credentials).toHaveLength(1)
    expect((await at.issuer.offer(offer.id)).status).toBe('issued')
  })

  it.skip('ldp_vc: Credo reads only data model 1.1 under the Ed25519 suites, and the issuer writes 2.0', () => {})

  it('takes a batch, notifies, and refreshes', async () => {
    const offer = await at.offer({ txCode: true })
    const session = await authorized(offer)
    const { metadata } = session.resolvedCredentialOffer
    const { credentials, dpop } = await request(session, async () => ({
      method: 'jwk',
      keys: [await newKey(credo.agent), await newKey(credo.agent)],
    }))
    const [{ record, notificationId }] = credentials
    expect(record.credentialInstances).toHaveLength(2)
    await holder.sendNotification({
      metadata,
      notificationId,
      notificationEvent: 'credential_accepted',
      accessToken: session.accessToken,
      dpop,
    })
    expect((await at.issuer.offer(offer.id)).notification).toBe('credential_accepted')
    await request({
      ...session,
      ...(await holder.refreshToken({ refreshToken: session.refreshToken, issuerMetadata: metadata, dpop })),
    })
    expect((await at.issuer.offer(offer.id)).count).toBe(3)
  })

  it('waits for a deferred credential', async () => {
    const offer = await at.offer({ deferred: true })
    const session = await authorized(offer)
    const { deferredCredentials, dpop } = await request(session)
    const poll = () =>
      holder.requestDeferredCredentials({
        ...deferredCredentials[0],
        issuerMetadata: session.resolvedCredentialOffer.metadata,
        accessToken: session.accessToken,
        dpop,
      })
    expect((await poll()).credentials).toEqual([])
    await at.issuer.approve(offer.id)
    expect((await poll()).credentials[0].record.firstCredential.prettyClaims).toMatchObject(CLAIMS)
  })

  it.each(['dc+sd-jwt', 'mso_mdoc'])('meets HAIP for %s, with wallet and key attestations', async (format) => {
    const haip = await serveIssuer({
      identity,
      haip: true,
      signedMetadata: true,
      signIn: instantSignIn,
      walletAttestation: provider.trust,
      keyAttestation: provider.trust,
    })
    const [instance, key] = [await newKey(credo.agent), await newKey(credo.agent)]
    // Credo finds the key of an attestation by the kid in it.
    const sign = (typ, claims) =>
      forge(
        provider.identity,
        { iss: provider.identity.id, iat: nowSeconds(), exp: nowSeconds() + 600, ...claims },
        { typ, kid: undefined, x5c: provider.identity.certificates },
      )
    const walletAttestationJwt = await sign('oauth-client-attestation+jwt', {
      sub: 'wallet',
      cnf: { jwk: instance.toJson() },
    })
    const session = await authorized(await haip.offer({ format }), { walletAttestationJwt })
    const attest = async ({ cNonce: nonce }) => ({
      method: 'attestation',
      keyAttestationJwt: await sign('key-attestation+jwt', { nonce, attested_keys: [key.toJson()] }),
    })
    const [{ record }] = (await request(session, attest)).credentials
    expect(record.firstCredential.header?.x5c ?? record.firstCredential.issuerSignedCertificateChain).toHaveLength(1)
  })
})

describe("our wallet with Credo's issuer", () => {
  const formats = [...FORMATS, 'ldp_vc']
  const context = ['https://www.w3.org/2018/credentials/v1', { '@vocab': 'https://vocabulary.example/' }]
  let credo, did, certificate, root, provider
  const proof_types_supported = { jwt: { proof_signing_alg_values_supported: ['ES256'] } }
  const NAMING = {
    'dc+sd-jwt': { vct: 'Badge', cryptographic_binding_methods_supported: ['jwk'] },
    jwt_vc_json: {
      credential_definition: { type: ['VerifiableCredential', 'Badge'] },
      cryptographic_binding_methods_supported: ['did:key'],
    },
    ldp_vc: {
      credential_definition: { '@context': context.slice(0, 1), type: ['VerifiableCredential', 'Badge'] },
      cryptographic_binding_methods_supported: ['did:key'],
    },
    mso_mdoc: { doctype: 'Badge', cryptographic_binding_methods_supported: ['cose_key'] },
  }
  const VERSIONS = { '1.0': 'v1', 'draft-15': 'v1.draft15', 'draft-13': 'v1.draft11-14' }

  function credentialsFor(format, keys) {
    const issuer = { method: 'did', didUrl: did.didUrl }
    const w3c = ({ didUrl }) =>
      new W3cCredential({
        ...(format === 'ldp_vc' && { context, id: 'urn:example:badge' }),
        type: ['VerifiableCredential', 'Badge'],
        issuer: did.did,
        issuanceDate: new Date().toISOString(),
        expirationDate: inDays(30).toISOString(),
        credentialSubject: new W3cCredentialSubject({ id: didUrl.split('#')[0], claims: CLAIMS }),
      })
    const [claimFormat, contentOf] = {
      'dc+sd-jwt': [ClaimFormat.SdJwtDc, (holder) => ({ holder, issuer, payload: { vct: 'Badge', ...CLAIMS } })],
      jwt_vc_json: [ClaimFormat.JwtVc, (holder) => ({ credential: w3c(holder), verificationMethod: did.didUrl })],
      ldp_vc: [ClaimFormat.LdpVc, (holder) => ({ credential: w3c(holder), verificationMethod: did.didUrl })],
      mso_mdoc: [
        ClaimFormat.MsoMdoc,
        ({ jwk }) => ({
          docType: 'Badge',
          namespaces: { Badge: CLAIMS },
          issuerCertificate: certificate,
          holderKey: jwk,
          validityInfo: { validUntil: inDays(30) },
        }),
      ],
    }[format]
    return { type: 'credentials', format: claimFormat, credentials: keys.map(contentOf) }
  }

  beforeAll(async () => {
    let held
    const credentialRequestToCredentialMapper = ({ credentialConfigurationId: id, holderBinding, issuanceSession }) => {
      held = credentialsFor(id.replace('attested', 'dc+sd-jwt'), holderBinding.keys)
      return issuanceSession.issuanceMetadata?.defer ? { type: 'deferral', transactionId: 'later', interval: 1 } : held
    }
    credo = await startCredo({
      issuer: { credentialRequestToCredentialMapper, deferredCredentialRequestToCredentialMapper: () => held },
    })
    const { agent } = credo
    ;[did, provider] = [await newDid(agent, { kty: 'OKP', crv: 'Ed25519' }), await newProvider()]
    const [authorityKey, subjectPublicKey] = [await newKey(agent), await newKey(agent)]
    const common = {
      authorityKey,
      issuer: { commonName: 'Root', countryName: 'NL' },
      validity: { notBefore: inDays(-1), notAfter: inDays(60) },
    }
    root = await agent.x509.createCertificate({
      ...common,
      extensions: { basicConstraints: { ca: true }, keyUsage: { usages: [X509KeyUsage.KeyCertSign] } },
    })
    certificate = await agent.x509.createCertificate({
      ...common,
      subjectPublicKey,
      subject: { commonName: 'Signer', countryName: 'NL' },
    })
    certificate.keyId = subjectPublicKey.keyId
    agent.x509.config.setTrustedCertificates([provider.root.certificate])

    const redirect_uris = Object.keys(VERSIONS).map((version) => `${credo.url}/oid4vci/${version}/redirect`)
    const upstream = await startProvider({
      clients: [{ client_id: 'credo', client_secret: SECRET, redirect_uris }],
    })
    credo.upstream = upstream.url
    for (const version of Object.keys(VERSIONS)) {
      const display = [{ name: 'Badge' }]
      const described = (format) => ({
        format: version === 'draft-13' && format === 'dc+sd-jwt' ? 'vc+sd-jwt' : format,
        scope: format,
        ...NAMING[format],
        proof_types_supported,
        ...(version === '1.0' ? { credential_metadata: { display } } : { display }),
      })
      const attested = {
        ...described('dc+sd-jwt'),
        proof_types_supported: {
          jwt: { ...proof_types_supported.jwt, key_attestations_required: { key_storage: ['iso_18045_high'] } },
        },
      }
      await agent.openid4vc.issuer.createIssuer({
        issuerId: version,
        dpopSigningAlgValuesSupported: ['ES256'],
        batchCredentialIssuance: version === '1.0' ? { batchSize: 2 } : undefined,
        authorizationServerConfigs: [
          {
            type: 'chained',
            issuer: upstream.url,
            clientAuthentication: { type: 'clientSecret', clientId: 'credo', clientSecret: SECRET },
            scopesMapping: Object.fromEntries(formats.map((format) => [format, ['openid']])),
          },
        ],
        credentialConfigurationsSupported: {
          ...Object.fromEntries(formats.map((format) => [format, described(format)])),
          ...(version === '1.0' && { attested }),
        },
      })
    }
  })
  afterAll(() => credo.close())

  async function offer(version, flow, id, more) {
    const grant =
      flow === 'authorization_code'
        ? { authorizationCodeFlowConfig: { authorizationServerUrl: credo.upstream } }
        : { preAuthorizedCodeFlowConfig: {} }
    const authorization = { requireDpop: true, requireWalletAttestation: id === 'attested' }
    const created = await credo.agent.openid4vc.issuer.createCredentialOffer({
      issuerId: version,
      version: VERSIONS[version],
      credentialConfigurationIds: [id],
      authorization,
      ...grant,
      ...more,
    })
    return created.credentialOffer
  }

  it.each(cells(Object.keys(VERSIONS), formats))('%s, %s, %s, with DPoP', async (version, flow, format) => {
    const [held] = await Wallet.inMemory().receive(await offer(version, flow, format), signingIn())
    const trust = format === 'mso_mdoc' ? { trustAnchors: [root.toString('pem')] } : { trustedIssuers: [did.did] }
    expectValid(await verify(held.credential, trust))
    expect([held.types.at(-1), held.display.name]).toEqual(['Badge', 'Badge'])
  })

  it.each(FLOWS)('gives wallet and key attestations for a batch, by %s', async (flow) => {
    const wallet = Wallet.inMemory({ provider })
    expect(await wallet.receive(await offer('1.0', flow, 'attested'), { ...signingIn(), batch: 2 })).toHaveLength(2)
  })

  it('collects a deferred credential', async () => {
    const wallet = Wallet.inMemory()
    await wallet.receive(
      await offer('1.0', FLOWS[0], 'dc+sd-jwt', { issuanceMetadata: { defer: true }, generateRefreshTokens: true }),
    )
    const [{ id, retryAt }] = await wallet.issuances.pending()
    await new Promise((resolve) => setTimeout(resolve, Date.parse(retryAt) - Date.now()))
    expect(await wallet.issuances.collect(id)).toMatchObject([{ claims: CLAIMS }])
  })
})
