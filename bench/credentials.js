import { didKeyIdentity, generateSigner, issue } from 'autonym'

const tenClaims = (index) =>
  Object.fromEntries(Array.from({ length: 10 }, (_, claim) => [`claim${claim}`, `value ${index} ${claim}`]))

export const CONTENT = {
  jwt: (index) => ({ format: 'jwt_vc_json', claims: { name: `Holder ${index}`, degree: 'Mathematics' } }),
  sdJwt: (index) => ({ claims: tenClaims(index) }),
  linkedData: (index) => ({
    format: 'ldp_vc',
    cryptosuite: 'eddsa-rdfc-2022',
    claims: tenClaims(index),
    holder: `did:example:${index}`,
    now: new Date(Date.now() - index * 1000),
  }),
}

export const newIssuer = async (alg) => didKeyIdentity(await generateSigner(alg))

/** A credential as it comes off the wire. */
export async function issued(issuer, content) {
  return JSON.parse(JSON.stringify(await issue({ issuer, type: 'Degree', ...content })))
}
