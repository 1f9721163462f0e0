/** Signing takes the first number of an algorithm. The later ones are the fully specified forms of RFC 9864. */
export const COSE_ALGORITHMS: ReadonlyMap<unknown, string> = new Map([
  [-7, 'ES256'],
  [-35, 'ES384'],
  [-36, 'ES512'],
  [-8, 'EdDSA'],
  [-47, 'ES256K'],
  [-37, 'PS256'],
  [-38, 'PS384'],
  [-39, 'PS512'],
  [-257, 'RS256'],
  [-258, 'RS384'],
  [-259, 'RS512'],
  [-9, 'ES256'],
  [-51, 'ES384'],
  [-52, 'ES512'],
  [-19, 'Ed25519'],
])

export function coseAlgorithmOf(alg: string): unknown {
  return [...COSE_ALGORITHMS].find(([, name]) => name === alg)?.[0]
}
