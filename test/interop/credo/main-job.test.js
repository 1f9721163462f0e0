import { ClaimFormat, W3cCredential, W3cCredentialSubject } from '@credo-ts/core'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { verify } from '../../../src/index.ts'
import { queryFor } from '../../../src/verifier/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import { DEGREE, testServer } from '../../support/server.js'
import { expectValid } from '../../support/tokens.js'
import { newDid, startCredo } from './agent.js'
import { credoPresents, credoReceives } from './wallet.js'

const FORMATS = ['dc+sd-jwt', 'jwt_vc_json']
const queryIn = (format) => queryFor({ type: 'UniversityDegree', format, claims: ['degree'] })

describe("Credo's wallet with our server", () => {
  let server
  beforeAll(async () => {
    server = await testServer()
  })

  it.each([
    ['dc+sd-jwt', false],
    ['dc+sd-jwt', true],
    ['jwt_vc_json', true],
  ])('receives %s (bound by DID: %s), presents it, and is refused once it is revoked', async (format, bindByDid) => {
    const { agent, close } = await startCredo()
    const offer = await server.offer({ format, txCode: true })
    expect(await credoReceives(agent, offer.uri, { txCode: offer.txCode, bindByDid })).toHaveLength(1)
    const presented = async () => {
      const { id, uri } = await server.api('/requests', { dcql_query: queryIn(format) })
      const { ok } = await credoPresents(agent, uri)
      return { ok, ...(await server.api(`/requests/${id}`)) }
    }
    const result = await presented()
    expect(result).toMatchObject({ ok: true, status: 'verified', credentials: [{ format, issuer: server.did }] })
    const { claims } = result.credentials[0]
    expect(claims.credentialSubject ?? claims).toMatchObject({ degree: 'Mathematics' })
    expect(claims.name).toBeUndefined()

    await server.api(`/offers/${offer.id}/revoke`, {})
    expect(await presented()).toMatchObject({ ok: false, status: 'failed', errors: [{ code: 'REVOKED' }] })
    await close()
  })
})

describe("our wallet with Credo's issuer and verifier", () => {
  let credo
  let identity
  const described = (format, naming) => ({
    format,
    ...naming,
    cryptographic_binding_methods_supported: format === 'jwt_vc_json' ? ['did:key'] : ['jwk'],
    proof_types_supported: { jwt: { proof_signing_alg_values_supported: ['ES256'] } },
    credential_metadata: { display: [{ name: 'Degree' }] },
  })

  function credentialRequestToCredentialMapper({ credentialConfigurationId, holderBinding }) {
    const [holder] = holderBinding.keys
    if (credentialConfigurationId === 'dc+sd-jwt') {
      const issuer = { method: 'did', didUrl: identity.didUrl }
      const content = {
        holder,
        issuer,
        payload: { vct: 'UniversityDegree', ...DEGREE },
        disclosureFrame: { _sd: Object.keys(DEGREE) },
      }
      return { type: 'credentials', format: ClaimFormat.SdJwtDc, credentials: [content] }
    }
    const credential = new W3cCredential({
      type: ['VerifiableCredential', 'UniversityDegree'],
      issuer: identity.did,
      issuanceDate: new Date().toISOString(),
      credentialSubject: new W3cCredentialSubject({ id: holder.didUrl.split('#')[0], claims: DEGREE }),
    })
    return {
      type: 'credentials',
      format: ClaimFormat.JwtVc,
      credentials: [{ credential, verificationMethod: identity.didUrl }],
    }
  }

  beforeAll(async () => {
    credo = await startCredo({ issuer: { credentialRequestToCredentialMapper }, verifier: {} })
    identity = await newDid(credo.agent)
    const { issuer, verifier } = credo.agent.openid4vc
    await issuer.createIssuer({
      issuerId: 'university',
      credentialConfigurationsSupported: {
        'dc+sd-jwt': described('dc+sd-jwt', { vct: 'UniversityDegree' }),
        jwt_vc_json: described('jwt_vc_json', {
          credential_definition: { type: ['VerifiableCredential', 'UniversityDegree'] },
        }),
      },
    })
    await verifier.createVerifier({ verifierId: 'employer' })
  })
  afterAll(() => credo.close())

  async function presentToCredo(wallet, format) {
    const { verifier } = credo.agent.openid4vc
    const { authorizationRequest, verificationSession } = await verifier.createAuthorizationRequest({
      verifierId: 'employer',
      requestSigner: { method: 'did', didUrl: identity.didUrl },
      responseMode: 'direct_post',
      version: 'v1',
      dcql: { query: queryIn(format) },
    })
    const request = await wallet.readRequest(authorizationRequest)
    expect(request.verifier.did).toBe(identity.did)
    await wallet.present(request)
    return (await verifier.getVerifiedAuthorizationResponse(verificationSession.id)).dcql.presentations
      .UniversityDegree[0]
  }

  it.each(FORMATS)('receives %s and presents it', async (format) => {
    const { credentialOffer, issuanceSession } = await credo.agent.openid4vc.issuer.createCredentialOffer({
      issuerId: 'university',
      credentialConfigurationIds: [format],
      preAuthorizedCodeFlowConfig: { txCode: { length: 4, input_mode: 'numeric' } },
      version: 'v1',
    })
    const wallet = Wallet.inMemory()
    const [held] = await wallet.receive(credentialOffer, { txCode: issuanceSession.userPin })
    expect(expectValid(await verify(held.credential, { trustedIssuers: [identity.did] })).format).toBe(format)

    const presentation = await presentToCredo(wallet, format)
    if (format === 'jwt_vc_json') expect(presentation.verifiableCredential[0].credentialSubject.claims).toEqual(DEGREE)
    else expect([presentation.prettyClaims.degree, presentation.prettyClaims.name]).toEqual(['Mathematics', undefined])
  })

  it('presents our SD-JWT VC, whose revocation Credo reads from our status list', async () => {
    const [server, wallet] = [await testServer(), Wallet.inMemory()]
    const offer = await server.offer()
    await wallet.receive(offer.uri)
    expect((await presentToCredo(wallet, 'dc+sd-jwt')).prettyClaims.iss).toBe(server.did)
    await server.api(`/offers/${offer.id}/revoke`, {})
    await expect(presentToCredo(wallet, 'dc+sd-jwt')).rejects.toMatchObject({ code: 'PROTOCOL_ERROR' })
  })

  // Credo refuses every JWT credential that has a credentialStatus.
  it('presents our jwt_vc_json of a type that is not revocable', async () => {
    const server = await testServer({ demo: false, credentialTypes: { UniversityDegree: { revocable: false } } })
    const wallet = Wallet.inMemory()
    await wallet.receive((await server.offer({ format: 'jwt_vc_json' })).uri)
    expect((await presentToCredo(wallet, 'jwt_vc_json')).verifiableCredential[0].issuerId).toBe(server.did)
  })
})
