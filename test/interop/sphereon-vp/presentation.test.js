import { beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { issue, present, verify } from '../../../src/index.ts'
import { queryFor } from '../../../src/verifier/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import { DEGREE, testServer } from '../../support/server.js'
import { expectValid, newIdentity } from '../../support/tokens.js'
import { sphereonProvider, sphereonRelyingParty } from './peer.js'

// The presentation matrix of docs/verifying.md.

const TYPE = 'UniversityDegree'
const [SD_JWT, JWT_VC] = ['dc+sd-jwt', 'jwt_vc_json']
const queryIn = (format) => format && queryFor({ type: TYPE, format, claims: ['degree'] })
// Sphereon takes no JWT credential for bound to its holder, and starts claim paths outside its `vc`.
const UNBOUND = {
  credentials: [{ ...queryIn(JWT_VC).credentials[0], claims: undefined, require_cryptographic_holder_binding: false }],
}
const issuer = await newIdentity()
const degreeOf = (holder, format) => issue({ issuer, format, type: TYPE, claims: DEGREE, holder: holder.id })

describe("Sphereon's provider answers our verifier", () => {
  let server
  beforeAll(async () => {
    server = await testServer({ trustedIssuers: [issuer.id] })
  })

  async function answer(format, request, { issuer: iss } = {}) {
    const holder = await newIdentity()
    const provider = sphereonProvider(holder)
    const { id, uri } = await server.api('/requests', { dcql_query: queryIn(format), ...request })
    const verified = await provider.verifyAuthorizationRequest(uri)
    const { client_id: audience, nonce } = verified.payload
    const options = { holder, audience, nonce, disclose: [['degree']] }
    const response = await provider.createAuthorizationResponse(verified, {
      issuer: iss ?? holder.id,
      jwtIssuer: { method: 'did', didUrl: holder.kid, alg: 'ES256' },
      dcqlResponse: format && { dcqlPresentation: { [TYPE]: await present(await degreeOf(holder, format), options) } },
    })
    await provider.submitAuthorizationResponse(response).catch(() => {})
    return { holder, ...(await server.api(`/requests/${id}`)) }
  }

  it.each([
    [SD_JWT, {}],
    [JWT_VC, { dcql_query: UNBOUND }],
    [SD_JWT, { delivery: 'value' }],
    [SD_JWT, { clientIdPrefix: 'x509_hash' }],
  ])('vp_token for %s with %j', async (format, request) => {
    expect(await answer(format, request)).toMatchObject({ errors: [], status: 'verified', credentials: [{ format }] })
  })

  it.each([
    ['a DID', undefined, {}],
    ['a DID, with the older issuer', undefined, { issuer: 'https://self-issued.me/v2' }],
    ['a DID, beside a vp_token', SD_JWT, {}],
  ])('id_token of %s', async (_, format, options) => {
    const { holder, ...result } = await answer(format, { idToken: {} }, options)
    expect(result).toMatchObject({ errors: [], status: 'verified', subject: holder.id })
    expect(result.credentials).toHaveLength(format ? 1 : 0)
  })
})

describe("our wallet answers Sphereon's relying party", () => {
  async function answer(responseType, format, prefix = 'decentralized_identifier:') {
    const [identity, wallet] = [await newIdentity(), Wallet.inMemory()]
    if (format) await wallet.storeCredential(await degreeOf(await wallet.identity(), format))
    const party = await sphereonRelyingParty(identity, {
      responseType,
      query: queryIn(format),
      clientId: prefix + identity.id,
      checkPresentation: async (shown, session) => ({ verified: expectValid(await verify(shown, session)).valid }),
    })
    onTestFinished(party.close)
    const preview = await wallet.readRequest(party.uri)
    expect(preview.verifier.did).toBe(identity.id)
    await wallet.present(preview)
    return { preview, ...party.verified() }
  }

  it('vp_token for dc+sd-jwt', async () => {
    const { oid4vpSubmission } = await answer('vp_token', SD_JWT)
    expect(oid4vpSubmission.dcqlPresentationResult.can_be_satisfied).toBe(true)
  })

  it.each([
    ['id_token', undefined, 'decentralized_identifier:'],
    ['id_token', undefined, ''],
    ['vp_token id_token', SD_JWT, 'decentralized_identifier:'],
  ])('%s for %s, to a client with the prefix "%s"', async (responseType, format, prefix) => {
    const { preview, idToken, oid4vpSubmission } = await answer(responseType, format, prefix)
    expect(idToken.payload.sub).toBe(preview.signIn.subject)
    expect(oid4vpSubmission?.dcqlPresentationResult.can_be_satisfied).toBe(format && true)
  })
})
