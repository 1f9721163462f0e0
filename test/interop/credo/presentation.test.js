import {
  JsonTransformer,
  W3cCredentialRecord,
  W3cCredentialsModule,
  W3cJsonLdVerifiableCredential,
  X509Certificate,
} from '@credo-ts/core'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { issue } from '../../../src/index.ts'
import { createCertificate } from '../../../src/keys/x509/index.ts'
import { definitionFor, queryFor } from '../../../src/verifier/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import { createRoot, inDays } from '../../support/certificates.js'
import { DEGREE, testServer } from '../../support/server.js'
import { newIdentity } from '../../support/tokens.js'
import { newDid, newKey, startCredo } from './agent.js'
import { DEFAULT_CONTEXTS } from './node_modules/@credo-ts/core/build/modules/vc/data-integrity/libraries/contexts/defaultContexts.mjs'
import { defaultDocumentLoader } from './node_modules/@credo-ts/core/build/modules/vc/data-integrity/libraries/documentLoader.mjs'
import { credoReceives } from './wallet.js'

// The presentation matrix of docs/verifying.md.

const TYPE = 'UniversityDegree'
const [SD_JWT, JWT_VC, MDOC, LDP_VC] = ['dc+sd-jwt', 'jwt_vc_json', 'mso_mdoc', 'ldp_vc']
const FORMATS = [SD_JWT, JWT_VC, MDOC]
const ORIGIN = 'https://localhost'
const PAYMENT = { type: 'payment', credential_ids: [TYPE], amount: '12.50' }
const wanted = (format) => ({ type: TYPE, format, claims: ['degree'] })
const cells = (formats, ...flows) => flows.flatMap((flow) => formats.map((format) => [format, flow]))

const isWhole = (format) => format === JWT_VC || format === LDP_VC

// Credo knows only the two Ed25519 signature suites and data model 1.1, which the server does not issue.
const linkedDataIssuer = await newIdentity('EdDSA')
const linkedDataDegree = (holder) =>
  issue({
    issuer: linkedDataIssuer,
    format: LDP_VC,
    cryptosuite: 'Ed25519Signature2018',
    dataModel: '1.1',
    contexts: [{ '@vocab': 'https://www.w3.org/ns/credentials/undefined-term#' }],
    type: TYPE,
    claims: DEGREE,
    holder,
  })

/** Credo would fetch a context that it does not have. */
function offline() {
  const documentLoader = (context) => async (url) => {
    if (url.startsWith('did:') || url.split('#')[0] in DEFAULT_CONTEXTS) return defaultDocumentLoader(context)(url)
    throw new Error(`${url} is not bundled`)
  }
  return { w3cCredentials: new W3cCredentialsModule({ documentLoader }) }
}

let server, serverRoot
beforeAll(async () => {
  // Credo refuses every JWT credential that has a credentialStatus.
  server = await testServer({
    demo: false,
    trustedIssuers: [linkedDataIssuer.id],
    credentialTypes: { [TYPE]: { revocable: false } },
  })
  serverRoot = await (await fetch(`${server.url}/x509/root.pem`)).text()
})

describe("Credo's wallet answers our verifier", () => {
  let credo
  beforeAll(async () => {
    credo = await startCredo({ modules: offline() })
    credo.agent.x509.config.setTrustedCertificates([serverRoot])
    for (const format of FORMATS) await credoReceives(credo.agent, (await server.offer({ format })).uri)
    const { did } = await newDid(credo.agent, { kty: 'OKP', crv: 'Ed25519' })
    const credential = JsonTransformer.fromJSON(await linkedDataDegree(did), W3cJsonLdVerifiableCredential)
    await credo.agent.w3cCredentials.store({ record: W3cCredentialRecord.fromCredential(credential) })
  })
  afterAll(() => credo.close())

  async function answer({ id, uri, digital }) {
    const { holder } = credo.agent.openid4vc
    const origin = digital && ORIGIN
    const resolved = await holder.resolveOpenId4VpAuthorizationRequest(uri ?? digital.requests[0].data, { origin })
    const { authorizationRequestPayload, dcql, presentationExchange: exchange, transactionData } = resolved
    const sent = await holder.acceptOpenId4VpAuthorizationRequest({
      authorizationRequestPayload,
      origin,
      dcql: dcql && { credentials: holder.selectCredentialsForDcqlRequest(dcql.queryResult) },
      presentationExchange: exchange && {
        credentials: holder.selectCredentialsForPresentationExchangeRequest(exchange.credentialsForRequest),
      },
      transactionData: transactionData?.map(({ matchedCredentialIds: [credentialId] }) => ({ credentialId })),
    })
    if (digital) return server.api(`/requests/${id}/response`, { data: sent.authorizationResponse })
    const responseCode = sent.redirectUri && new URL(sent.redirectUri).searchParams.get('response_code')
    return responseCode ? server.api(`/requests/${id}/redeem`, { responseCode }) : server.api(`/requests/${id}`)
  }

  async function expectVerified(format, request) {
    const created = await server.api('/requests', request)
    expect(created.error).toBeUndefined()
    const result = await answer(created)
    expect(result).toMatchObject({ errors: [], status: 'verified', credentials: [{ format }] })
    const shown = JSON.stringify(result.credentials[0].claims)
    expect([shown.includes('Mathematics'), shown.includes('Lovelace')]).toEqual([true, isWhole(format)])
  }

  // Its wallet can neither find an ldp_vc for a DCQL query nor sign the presentation.
  it.each([
    ...cells(
      FORMATS,
      { responseMode: 'direct_post' },
      { responseMode: 'direct_post.jwt' },
      { clientIdPrefix: 'redirect_uri' },
      { clientIdPrefix: 'x509_hash', responseMode: 'direct_post.jwt', redirectUri: `${ORIGIN}/back` },
      { clientIdPrefix: 'origin', responseMode: 'dc_api', origin: ORIGIN },
      { clientIdPrefix: 'x509_hash', responseMode: 'dc_api.jwt', origin: ORIGIN },
    ),
    ...cells([SD_JWT], { delivery: 'value' }, { delivery: 'post' }, { transactionData: [PAYMENT] }),
    ...cells([SD_JWT, JWT_VC], { version: 'draft-24' }, { version: 'draft-24', responseMode: 'direct_post.jwt' }),
  ])('DCQL for %s with %j', (format, flow) => expectVerified(format, { dcql_query: queryFor(wanted(format)), ...flow }))

  it.each([
    ...cells([SD_JWT, JWT_VC, LDP_VC], { responseMode: 'direct_post' }),
    ...cells(
      [...FORMATS, LDP_VC],
      { responseMode: 'direct_post.jwt' },
      { responseMode: 'direct_post.jwt', clientIdPrefix: 'x509_san_dns' },
    ),
    ...cells([SD_JWT], { transactionData: [PAYMENT] }),
  ])('Presentation Exchange for %s with %j', (format, flow) =>
    expectVerified(format, { presentation_definition: definitionFor(wanted(format)), ...flow }),
  )
})

describe("our wallet answers Credo's verifier", () => {
  let credo, wallet, signers
  beforeAll(async () => {
    credo = await startCredo({ verifier: {}, modules: offline() })
    const { agent } = credo
    agent.x509.config.setTrustedCertificates([serverRoot])
    await agent.openid4vc.verifier.createVerifier({
      verifierId: 'employer',
      clientMetadata: { client_name: 'Employer' },
    })

    const [root, key] = [await createRoot(), await newKey(agent)]
    const content = { subject: { CN: 'Employer' }, dnsNames: ['127.0.0.1', 'localhost'], validUntil: inDays(1) }
    const encoded = await createCertificate({ ...content, key: key.toJson(), issuer: root.certificate }, root.signer)
    const x5c = [Object.assign(X509Certificate.fromEncodedCertificate(encoded), { keyId: key.keyId })]
    signers = {
      did: { method: 'did', didUrl: (await newDid(agent)).didUrl },
      none: { method: 'none' },
      x509_hash: { method: 'x5c', x5c, clientIdPrefix: 'x509_hash' },
      x509_san_dns: { method: 'x5c', x5c, clientIdPrefix: 'x509_san_dns' },
    }
    const trustedVerifiers = { trustAnchors: [root.certificate] }
    wallet = Wallet.inMemory({ trustedVerifiers, transactionTypes: { payment: () => true } })
    for (const format of FORMATS) await wallet.receive((await server.offer({ format })).uri)
    const { did } = await wallet.addAccount({ name: 'linked', curve: 'Ed25519' })
    await wallet.storeCredential(await linkedDataDegree(did), 'linked')
  })
  afterAll(() => credo.close())

  async function answer({ signer = 'did', responseMode = 'direct_post', haip, ...options }) {
    const { verifier } = credo.agent.openid4vc
    const isBrowser = responseMode.startsWith('dc_api')
    const created = await verifier.createAuthorizationRequest({
      verifierId: 'employer',
      requestSigner: signers[signer],
      responseMode,
      expectedOrigins: isBrowser && signer !== 'none' ? [ORIGIN] : undefined,
      ...options,
    })
    const protocol = `openid4vp-v1-${signer === 'none' ? 'unsigned' : 'signed'}`
    const incoming = isBrowser
      ? { protocol, data: created.authorizationRequestObject, origin: ORIGIN }
      : created.authorizationRequest
    const preview = await wallet.readRequest(incoming, { haip })
    expect([preview.version, preview.verifier.name]).toEqual([
      { 'v1.draft24': 'draft-24', 'v1.draft21': 'draft-21' }[options.version] ?? '1.0',
      'Employer',
    ])
    const { data, redirectUri } = await wallet.present(preview)
    expect(redirectUri).toBe(options.authorizationResponseRedirectUri)
    const verificationSessionId = created.verificationSession.id
    return isBrowser
      ? verifier.verifyAuthorizationResponse({ verificationSessionId, authorizationResponse: data, origin: ORIGIN })
      : verifier.getVerifiedAuthorizationResponse(verificationSessionId)
  }

  function expectShown(format, presentation) {
    const claims =
      presentation.prettyClaims ??
      presentation.documents?.[0].issuerSignedNamespaces[TYPE] ??
      presentation.verifiableCredential[0].credentialSubject.claims
    expect([claims.degree, claims.name]).toEqual(['Mathematics', isWhole(format) ? 'Ada Lovelace' : undefined])
  }

  const haip = { signer: 'x509_hash', responseMode: 'direct_post.jwt', haip: true }
  it.each([
    ...cells(
      [...FORMATS, LDP_VC],
      { responseMode: 'direct_post' },
      { responseMode: 'direct_post.jwt' },
      { signer: 'none' },
      { signer: 'x509_san_dns' },
      { signer: 'none', responseMode: 'dc_api' },
      { signer: 'x509_hash', responseMode: 'dc_api.jwt' },
    ),
    ...cells([SD_JWT, MDOC], { ...haip, authorizationResponseRedirectUri: `${ORIGIN}/back` }),
    ...cells([SD_JWT], { transactionData: [PAYMENT] }),
    ...cells(
      [SD_JWT, JWT_VC, LDP_VC],
      { version: 'v1.draft24' },
      { version: 'v1.draft24', responseMode: 'direct_post.jwt' },
    ),
  ])('DCQL for %s with %j', async (format, flow) => {
    const { dcql, transactionData = [] } = await answer({ dcql: { query: queryFor(wanted(format)) }, ...flow })
    expectShown(format, dcql.presentations[TYPE][0])
    expect(transactionData.map(({ decoded }) => decoded)).toMatchObject(flow.transactionData ?? [])
  })

  it.each(
    ['v1.draft24', 'v1.draft21'].flatMap((version) => [
      ...cells([SD_JWT, JWT_VC, LDP_VC], { version }, { version, signer: 'none' }),
      ...cells(FORMATS, { version, signer: 'x509_san_dns', responseMode: 'direct_post.jwt' }),
    ]),
  )('Presentation Exchange for %s with %j', async (format, flow) => {
    const { presentationExchange } = await answer({
      presentationExchange: { definition: definitionFor(wanted(format)) },
      ...flow,
    })
    expectShown(format, presentationExchange.presentations[0])
  })
})
