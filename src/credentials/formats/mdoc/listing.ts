import { COSE_ALGORITHMS, coseAlgorithmOf } from '../../cose/algorithms.ts'
import type { IssuableFormat } from '../../format.ts'
import { MDOC_FORMAT, namespaceOf } from './names.ts'
import { looksLikeMdoc } from './recognize.ts'

const mdoc: IssuableFormat = {
  name: MDOC_FORMAT,
  statusMechanism: 'token-status-list',
  profile: {
    bindsByDid: false,
    configuration: (doctype, alg) => ({
      doctype,
      cryptographic_binding_methods_supported: ['cose_key', 'jwk'],
      credential_signing_alg_values_supported: [coseAlgorithmOf(alg) ?? alg],
    }),
    queryMeta: (doctype) => ({ doctype_value: doctype }),
    // An element is disclosed whole, so a path ends at its name (OpenID4VP §7.2).
    claimPath: (doctype, path) => [namespaceOf(doctype), ...path.slice(0, 1)],
    supported: {
      issuerauth_alg_values: [...COSE_ALGORITHMS.keys()],
      deviceauth_alg_values: [...COSE_ALGORITHMS.keys()],
    },
  },
  recognizes: looksLikeMdoc,
  read: async ({ text, bytes }) => (await import('./read.ts')).readMdoc(text ?? bytes),
  issue: async (content, issuer) => (await import('./issue.ts')).issueMdoc(content, issuer),
  revealed: async (credential, disclose) => (await import('./present.ts')).revealedClaims(credential, disclose),
  present: async (credential, options) => (await import('./present.ts')).presentMdoc(credential, options),
}

/** scripts/bundle.js puts an empty list in the place of this file, which keeps mdoc out of `autonym/browser`. */
export const MDOC_FORMATS: { issuable: IssuableFormat[] } = { issuable: [mdoc] }
