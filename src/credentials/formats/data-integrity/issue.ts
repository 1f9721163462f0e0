import { AutonymError, hasCode } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import type { Identity } from '../../../keys/identity.ts'
import type { CredentialContent } from '../../format.ts'
import { buildCredential } from '../../w3c/build.ts'
import { UNDEFINED_TERMS_CONTEXT } from '../../w3c/contexts.ts'
import { locationsOutside, pointerTo } from './selective/pointers.ts'
import { signCredential } from './sign.ts'
import { suitesFor } from './suites/catalog.ts'

export async function issueCredential(content: CredentialContent, issuer: Identity): Promise<JsonObject> {
  const { id: _, contexts, cryptosuite, dataModel = '2.0', disclosable, claims, now, ...rest } = content
  if (dataModel !== '1.1' && dataModel !== '2.0')
    throw new AutonymError('INVALID_ARGUMENT', 'dataModel must be "1.1" or "2.0"')
  // Claims that come without a context still need IRIs to be signed under.
  const credential = buildCredential(
    { ...content, contexts: contexts ?? [UNDEFINED_TERMS_CONTEXT] },
    issuer.id,
    dataModel,
  )
  const mandatory = disclosable ? locationsOutside(claims, disclosable) : []
  const mandatoryPointers = mandatory.map((location) => pointerTo(['credentialSubject', ...location]))
  const options = { ...rest, created: now, mandatoryPointers }
  try {
    return await signCredential(credential, issuer, { ...options, cryptosuite })
  } catch (error) {
    // Whoever names neither a context nor a suite has plain JSON, and RDF cannot hold all of that: null, for one.
    const jsonSuite = suitesFor(issuer.signer.alg).find(({ form }) => form === 'json')
    if (contexts || cryptosuite || !jsonSuite || !hasCode(error, 'INVALID_CREDENTIAL')) throw error
    return signCredential(credential, issuer, { ...options, cryptosuite: jsonSuite.name })
  }
}
