import { ClaimFormat, X509KeyUsage } from '@credo-ts/core'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { verify } from '../../../src/index.ts'
import { queryFor } from '../../../src/verifier/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import { inDays } from '../../support/certificates.js'
import { DEGREE, testServer } from '../../support/server.js'
import { newDid, newKey, startCredo } from './agent.js'
import { credoPresents, credoReceives } from './wallet.js'

const FORMATS = ['mso_mdoc', 'dc+sd-jwt']
const TYPE = 'UniversityDegree'
const queryIn = (format) => queryFor({ type: TYPE, format, claims: ['degree'] })
const rootOf = async ({ url }) => (await fetch(`${url}/x509/root.pem`)).text()
const subjectOf = (claims) => claims[TYPE] ?? claims

describe("Credo's wallet with our certificates", () => {
  it.each(FORMATS)(
    'receives %s under our root only, presents it, and is refused once it is revoked',
    async (format) => {
      const [server, { agent, close }] = [await testServer({ identity: { x5c: true } }), await startCredo()]
      agent.x509.config.setTrustedCertificates([await rootOf(await testServer())])
      await expect(credoReceives(agent, (await server.offer({ format })).uri)).rejects.toThrow()

      agent.x509.config.setTrustedCertificates([await rootOf(server)])
      const offer = await server.offer({ format })
      await credoReceives(agent, offer.uri)
      const presented = async () => {
        const { id, uri } = await server.api('/requests', { dcql_query: queryIn(format) })
        await credoPresents(agent, uri)
        return server.api(`/requests/${id}`)
      }
      const result = await presented()
      expect(result).toMatchObject({ errors: [], status: 'verified', credentials: [{ format, issuer: server.did }] })
      const { degree, name } = subjectOf(result.credentials[0].claims)
      expect([degree, name]).toEqual(['Mathematics', undefined])
      await server.api(`/offers/${offer.id}/revoke`, {})
      expect(await presented()).toMatchObject({ status: 'failed', errors: [{ code: 'REVOKED' }] })
      await close()
    },
  )
})

describe("our wallet and verifier with Credo's certificates", () => {
  let credo, root, certificate

  function credentialRequestToCredentialMapper({ credentialConfigurationId, holderBinding }) {
    const [holder] = holderBinding.keys
    if (credentialConfigurationId === 'mso_mdoc') {
      const content = {
        docType: TYPE,
        namespaces: { [TYPE]: DEGREE },
        issuerCertificate: certificate,
        holderKey: holder.jwk,
        validityInfo: { validUntil: inDays(30) },
      }
      return { type: 'credentials', format: ClaimFormat.MsoMdoc, credentials: [content] }
    }
    const issuer = { method: 'x5c', x5c: [certificate], issuer: 'https://credo.example' }
    const content = { holder, issuer, payload: { vct: TYPE, ...DEGREE }, disclosureFrame: { _sd: Object.keys(DEGREE) } }
    return { type: 'credentials', format: ClaimFormat.SdJwtDc, credentials: [content] }
  }

  beforeAll(async () => {
    credo = await startCredo({ issuer: { credentialRequestToCredentialMapper }, verifier: {} })
    const { agent } = credo
    const [authorityKey, subjectPublicKey] = [await newKey(agent), await newKey(agent)]
    const issuer = { commonName: 'Credo root', countryName: 'NL' }
    const common = { authorityKey, issuer, validity: { notBefore: inDays(-1), notAfter: inDays(60) } }
    root = await agent.x509.createCertificate({
      ...common,
      extensions: { basicConstraints: { ca: true }, keyUsage: { usages: [X509KeyUsage.KeyCertSign] } },
    })
    certificate = await agent.x509.createCertificate({
      ...common,
      subjectPublicKey,
      subject: { commonName: 'Credo signer', countryName: 'NL' },
      extensions: { subjectAlternativeName: { name: [{ type: 'dns', value: 'credo.example' }] } },
    })
    certificate.keyId = subjectPublicKey.keyId
    agent.x509.config.setTrustedCertificates([root.toString('pem')])
    const proofs = { proof_types_supported: { jwt: { proof_signing_alg_values_supported: ['ES256'] } } }
    await agent.openid4vc.issuer.createIssuer({
      issuerId: 'university',
      credentialConfigurationsSupported: {
        mso_mdoc: {
          format: 'mso_mdoc',
          doctype: TYPE,
          cryptographic_binding_methods_supported: ['cose_key'],
          ...proofs,
        },
        'dc+sd-jwt': { format: 'dc+sd-jwt', vct: TYPE, cryptographic_binding_methods_supported: ['jwk'], ...proofs },
      },
    })
    await agent.openid4vc.verifier.createVerifier({ verifierId: 'employer' })
  })
  afterAll(() => credo.close())

  async function presentToCredo(wallet, format) {
    const { verifier } = credo.agent.openid4vc
    const { authorizationRequest, verificationSession } = await verifier.createAuthorizationRequest({
      verifierId: 'employer',
      requestSigner: { method: 'did', didUrl: (await newDid(credo.agent)).didUrl },
      responseMode: 'direct_post',
      version: 'v1',
      dcql: { query: queryIn(format) },
    })
    await wallet.present(await wallet.readRequest(authorizationRequest))
    const [presentation] = (await verifier.getVerifiedAuthorizationResponse(verificationSession.id)).dcql.presentations[
      TYPE
    ]
    const { degree, name } = subjectOf(presentation.prettyClaims ?? presentation.documents[0].issuerSignedNamespaces)
    return [degree, name]
  }

  it.each(FORMATS)('receives %s, verifies it under the root, and presents it', async (format) => {
    const { credentialOffer } = await credo.agent.openid4vc.issuer.createCredentialOffer({
      issuerId: 'university',
      credentialConfigurationIds: [format],
      preAuthorizedCodeFlowConfig: {},
      version: 'v1',
    })
    const wallet = Wallet.inMemory()
    const [{ credential }] = await wallet.receive(credentialOffer)
    const result = await verify(credential, { trustAnchors: [root.toString('pem')] })
    expect(result).toMatchObject({ errors: [], format, issuer: 'https://credo.example', checks: { trust: 'passed' } })
    expect(subjectOf(result.claims)).toMatchObject(DEGREE)
    expect((await verify(credential, { trustedIssuers: ['https://credo.example'] })).valid).toBe(false)
    expect(await presentToCredo(wallet, format)).toEqual(['Mathematics', undefined])
  })

  it.each(FORMATS)('presents our %s, which Credo takes once it has our root', async (format) => {
    const [server, wallet] = [await testServer({ identity: { x5c: true } }), Wallet.inMemory()]
    await wallet.receive((await server.offer({ format })).uri)
    await expect(presentToCredo(wallet, format)).rejects.toMatchObject({ code: 'PROTOCOL_ERROR' })
    credo.agent.x509.config.addTrustedCertificate(await rootOf(server))
    expect(await presentToCredo(wallet, format)).toEqual(['Mathematics', undefined])
  })
})
