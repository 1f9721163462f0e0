import { createPublicKey, verify as verifyBare } from 'node:crypto'
import { didKeyIdentity, generateSigner, issue, verify } from 'autonym'
import {
  digest,
  ES256,
  getResolver,
  Resolver,
  SDJwtVcInstance,
  verifyCredential,
} from '../test/interop/vc-libraries/peers.js'
import { measure, printTable, times } from './measure.js'

const OURS = 2000
const THEIRS = 100

const tenClaims = (index) =>
  Object.fromEntries(Array.from({ length: 10 }, (_, claim) => [`claim${claim}`, `value ${index} ${claim}`]))

/** node:crypto alone, with the key imported and the token taken apart beforehand. */
function bareCheck({ signer }, tokens) {
  const key = { key: createPublicKey({ key: signer.publicJwk, format: 'jwk' }), dsaEncoding: 'ieee-p1363' }
  const inputs = tokens.map((token) => {
    const [header, payload, signature] = token.split('~')[0].split('.')
    return [Buffer.from(`${header}.${payload}`), Buffer.from(signature, 'base64url')]
  })
  return {
    inputs,
    run: ([data, signature]) => verifyBare(signer.alg === 'EdDSA' ? null : 'sha256', data, key, signature),
  }
}

async function row(work, peerName, alg, content, peerFor) {
  const issuer = didKeyIdentity(await generateSigner(alg))
  const tokens = await times(OURS, (index) => issue({ issuer, type: 'Degree', ...content(index) }))
  const options = { trustedIssuers: [issuer.id] }
  const { ours, peer, bare } = await measure({
    ours: { inputs: tokens, run: async (token) => (await verify(token, options)).valid },
    peer: { inputs: tokens.slice(0, THEIRS), run: await peerFor(issuer) },
    bare: bareCheck(issuer, tokens),
  })
  return {
    Work: work,
    'Autonym µs': ours.toFixed(0),
    Peer: peerName,
    'Peer µs': peer.toFixed(0),
    'Times as fast': (peer / ours).toFixed(1),
    'Bare check µs': bare.toFixed(0),
    'Times the bare check': (ours / bare).toFixed(2),
  }
}

export default async function benchmarkVerify() {
  const resolver = new Resolver(getResolver(), { cache: true })
  const didJwtVc = () => async (token) => (await verifyCredential(token, resolver)).verified
  const jwtContent = (index) => ({ format: 'jwt_vc_json', claims: { name: `Holder ${index}`, degree: 'Mathematics' } })
  const sdJwtVc = async ({ signer }) => {
    const instance = new SDJwtVcInstance({ hasher: digest, verifier: await ES256.getVerifier(signer.publicJwk) })
    return (token) => instance.verify(token)
  }
  const rows = []
  for (const alg of ['ES256', 'EdDSA', 'ES256K'])
    rows.push(await row(`JWT credential, ${alg}`, 'did-jwt-vc', alg, jwtContent, didJwtVc))
  rows.push(
    await row(
      'SD-JWT VC, 10 disclosures',
      '@sd-jwt/sd-jwt-vc',
      'ES256',
      (index) => ({ claims: tenClaims(index) }),
      sdJwtVc,
    ),
  )
  printTable(rows)
}
