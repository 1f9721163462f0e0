import { newDid, startCredo } from '../../test/interop/credo/agent.js'
import { answer, CLAIMS, QUERY, TYPE } from './answer.js'

const credentialRequestToCredentialMapper = ({ holderBinding }) => ({
  type: 'credentials',
  format: 'dc+sd-jwt',
  credentials: [
    {
      holder: holderBinding.keys[0],
      issuer: signer,
      payload: { vct: TYPE, ...CLAIMS },
      disclosureFrame: { _sd: Object.keys(CLAIMS) },
    },
  ],
})

const { agent, storage } = await startCredo({ issuer: { credentialRequestToCredentialMapper }, verifier: {} })
const signer = { method: 'did', didUrl: (await newDid(agent)).didUrl }
const { issuer, verifier } = agent.openid4vc
const configuration = {
  format: 'dc+sd-jwt',
  vct: TYPE,
  cryptographic_binding_methods_supported: ['jwk'],
  proof_types_supported: { jwt: { proof_signing_alg_values_supported: ['ES256'] } },
}
await issuer.createIssuer({ issuerId: 'university', credentialConfigurationsSupported: { degree: configuration } })
await verifier.createVerifier({ verifierId: 'employer' })

answer({
  // The storage here is searched from end to end, and Credo is not to pay for what earlier flows left in it.
  async offer() {
    storage.forgetSessions()
    const { credentialOffer } = await issuer.createCredentialOffer({
      issuerId: 'university',
      credentialConfigurationIds: ['degree'],
      preAuthorizedCodeFlowConfig: {},
      version: 'v1',
    })
    return credentialOffer
  },
  async request() {
    storage.forgetSessions()
    const { authorizationRequest, verificationSession } = await verifier.createAuthorizationRequest({
      verifierId: 'employer',
      requestSigner: signer,
      responseMode: 'direct_post',
      version: 'v1',
      dcql: { query: QUERY },
    })
    return { id: verificationSession.id, uri: authorizationRequest }
  },
  // Asking for the verified response would check the presentation a second time.
  isVerified: async (id) => (await verifier.getVerificationSessionById(id)).state === 'ResponseVerified',
})
