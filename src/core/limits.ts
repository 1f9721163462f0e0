const MEBIBYTE = 1024 * 1024

/** Bounds on what outside input may cost. docs/limits.md lists the same. */
export const LIMITS = {
  /** One credential, presentation or token: room for several photographs. */
  tokenBytes: 8 * MEBIBYTE,
  jsonBytes: 16 * MEBIBYTE,
  jsonDepth: 64,
  /** In memory a value takes many times the few bytes that it can be written in. */
  jsonValues: 1_000_000,
  cborItems: 250_000,
  didLength: 8192,
  disclosures: 4096,
  credentialsPerPresentation: 64,
  statusEntriesPerCredential: 8,
  inflatedBytes: 32 * MEBIBYTE,
  fetchBytes: 2 * MEBIBYTE,
  fetchMilliseconds: 10_000,
  redirects: 3,
  /** Status lists, schemas, contexts and issuer metadata that are in no cache: four for each credential. */
  fetchesPerVerification: 256,
} as const
