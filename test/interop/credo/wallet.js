import { newDid, newKey } from './agent.js'

// Credo as a holder, driven as an application would drive it.

export async function storeRecord(agent, record) {
  const api = { SdJwtVcRecord: agent.sdJwtVc, MdocRecord: agent.mdoc, W3cCredentialRecord: agent.w3cCredentials }[
    record.type
  ]
  await api.store({ record })
}

export function bindingResolver(agent, bindByDid) {
  return async ({ credentialFormat }) =>
    (bindByDid ?? ['jwt_vc_json', 'ldp_vc'].includes(credentialFormat))
      ? { method: 'did', didUrls: [(await newDid(agent)).didUrl] }
      : { method: 'jwk', keys: [await newKey(agent)] }
}

/** Takes up a pre-authorized offer and stores what it gives. */
export async function credoReceives(agent, uri, { txCode, bindByDid } = {}) {
  const { holder } = agent.openid4vc
  const resolvedCredentialOffer = await holder.resolveCredentialOffer(uri)
  const token = await holder.requestToken({ resolvedCredentialOffer, txCode })
  const credentialBindingResolver = bindingResolver(agent, bindByDid)
  const { credentials } = await holder.requestCredentials({
    resolvedCredentialOffer,
    ...token,
    credentialBindingResolver,
  })
  for (const { record } of credentials) await storeRecord(agent, record)
  return credentials.map(({ record }) => record)
}

/** Answers a DCQL request with whatever fits. */
export async function credoPresents(agent, uri) {
  const { holder } = agent.openid4vc
  const { authorizationRequestPayload, dcql } = await holder.resolveOpenId4VpAuthorizationRequest(uri)
  const credentials = holder.selectCredentialsForDcqlRequest(dcql.queryResult)
  return holder.acceptOpenId4VpAuthorizationRequest({ authorizationRequestPayload, dcql: { credentials } })
}
