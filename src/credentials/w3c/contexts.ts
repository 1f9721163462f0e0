import { CONTEXT_V1, CONTEXT_V2 } from './model.ts'

/** Gives a meaning to every term that no other context defines (version 2.0 §5.2). */
export const UNDEFINED_TERMS_CONTEXT = 'https://www.w3.org/ns/credentials/undefined-terms/v2'
export const UNDEFINED_TERMS_VOCABULARY = 'https://www.w3.org/ns/credentials/undefined-term#'

export const EXAMPLES_CONTEXT = 'https://www.w3.org/ns/credentials/examples/v2'
export const EXAMPLES_VOCABULARY = 'https://www.w3.org/ns/credentials/examples#'

/** Defines the Bitstring Status List terms for version 1.1 credentials. */
export const STATUS_CONTEXT = 'https://www.w3.org/ns/credentials/status/v1'

export const DATA_INTEGRITY_CONTEXT = 'https://w3id.org/security/data-integrity/v2'
export const suiteContext = (suite: string): string => `https://w3id.org/security/suites/${suite}/v1`

/** These define proofs, and no claim or type of a credential. */
export const PROOF_CONTEXTS: ReadonlySet<unknown> = new Set([
  DATA_INTEGRITY_CONTEXT,
  'https://w3id.org/security/data-integrity/v1',
  ...['jws-2020', 'ed25519-2018', 'ed25519-2020', 'secp256k1-2019'].map(suiteContext),
])

/** The contexts that are known to define no type of an issuer's own, each with the vocabulary that it sets. */
export const GENERAL_CONTEXTS: ReadonlyMap<unknown, string | undefined> = new Map([
  ...[CONTEXT_V1, CONTEXT_V2, STATUS_CONTEXT, ...PROOF_CONTEXTS].map((url) => [url, undefined] as const),
  [UNDEFINED_TERMS_CONTEXT, UNDEFINED_TERMS_VOCABULARY],
  [EXAMPLES_CONTEXT, EXAMPLES_VOCABULARY],
])
