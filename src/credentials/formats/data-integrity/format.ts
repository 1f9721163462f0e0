import { asArray, type JsonObject, parseJsonObject } from '../../../core/json.ts'
import { once } from '../../../core/once.ts'
import type { Candidate, CredentialFormat, IssuableFormat, Secured } from '../../format.ts'
import { UNDEFINED_TERMS_CONTEXT, UNDEFINED_TERMS_VOCABULARY } from '../../w3c/contexts.ts'
import { CONTEXT_V2 } from '../../w3c/model.ts'
import { DATA_INTEGRITY_PROOF, namesOf, SUITES, suitesFor } from './suites/catalog.ts'

const reading = once(() => import('./read.ts'))
const deriving = once(() => import('./derive.ts'))

const hasType = ({ object }: Candidate, type: string): boolean => asArray(object?.type).includes(type)

/** A credential that was read from a file is still text. */
const objectOf = (credential: Secured): JsonObject =>
  typeof credential === 'string' ? parseJsonObject(credential.trim(), 'the credential') : credential

export const linkedDataCredential: IssuableFormat = {
  name: 'ldp_vc',
  statusMechanism: 'bitstring-status-list',
  profile: {
    bindsByDid: true,
    configuration: (type, alg) => ({
      credential_definition: {
        '@context': [CONTEXT_V2, UNDEFINED_TERMS_CONTEXT],
        type: ['VerifiableCredential', type],
      },
      credential_signing_alg_values_supported: namesOf(
        suitesFor(alg).filter(({ form }, index) => index === 0 || form === 'json'),
      ),
    }),
    // OpenID4VP B.1.1 asks for the IRI. The bare name finds the type under another issuer's context.
    queryMeta: (type) => ({
      type_values: type.includes(':') ? [[type]] : [[UNDEFINED_TERMS_VOCABULARY + type], [type]],
    }),
    claimPath: (_, path) => ['credentialSubject', ...path],
    supported: {
      proof_type_values: [...new Set(SUITES.map(({ type }) => type))],
      cryptosuite_values: namesOf(SUITES.filter(({ type }) => type === DATA_INTEGRITY_PROOF)),
    },
  },
  // A credential that lacks the type is read too, so that it is refused with that reason.
  recognizes: (candidate) =>
    !hasType(candidate, 'VerifiablePresentation') &&
    (hasType(candidate, 'VerifiableCredential') || candidate.object?.credentialSubject !== undefined),
  read: async ({ object }) => (await reading()).readCredential(object as JsonObject),
  issue: async (content, issuer) => (await import('./issue.ts')).issueCredential(content, issuer),
  revealed: async (credential, disclose) => (await deriving()).revealedClaims(objectOf(credential), disclose),
  async present(credential, { holder, disclose, ...options }) {
    const shown = await (await deriving()).disclosed(objectOf(credential), disclose, options)
    return holder ? (await import('./sign.ts')).signPresentation([shown], holder, options) : shown
  },
}

export const linkedDataPresentation: CredentialFormat = {
  name: 'ldp_vp',
  recognizes: (candidate) => hasType(candidate, 'VerifiablePresentation'),
  read: async ({ object }) => (await reading()).readPresentation(object as JsonObject),
}
