/** RFC 9864 gave EdDSA a second name, which suites and lists of algorithms may not know. */
export const plainAlgorithm = <T>(alg: T): T | 'EdDSA' => (alg === 'Ed25519' ? 'EdDSA' : alg)
