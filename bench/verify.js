import { createPublicKey, generateKeyPair, hash, verify as opensslVerify, sign } from 'node:crypto'
import { promisify } from 'node:util'
import { verify } from 'autonym'
import { publicKeyToBytes, publicKeyToMultikey } from 'autonym/keys'
import { libsecp256k1, libsodium } from '../dist/core/addons.node.js'
import { PLAIN_SUITES, vc } from '../test/interop/digitalbazaar/peer.js'
import {
  digest,
  ES256,
  getResolver,
  Resolver,
  SDJwtVcInstance,
  verifyCredential,
} from '../test/interop/vc-libraries/peers.js'
import { CONTENT, issued, newIssuer } from './credentials.js'
import { measure, printTable, ROUNDS, times } from './measure.js'

const COLD = 30
const KEY_TYPES = {
  EdDSA: ['ed25519', {}],
  ES256: ['ec', { namedCurve: 'P-256' }],
  ES256K: ['ec', { namedCurve: 'secp256k1' }],
}

function didJwtVc() {
  const resolver = new Resolver(getResolver(), { cache: true })
  return async (token) => (await verifyCredential(token, resolver)).verified
}

/** It resolves no DID, so it is handed the key. */
async function sdJwtVc({ signer }) {
  const instance = new SDJwtVcInstance({ hasher: digest, verifier: await ES256.getVerifier(signer.publicJwk) })
  return (token) => instance.verify(token)
}

function digitalBazaar() {
  const { verifying, documentLoader } = PLAIN_SUITES.find(({ cryptosuite }) => cryptosuite === 'eddsa-rdfc-2022')
  const suite = verifying()
  return async (credential) => (await vc.verifyCredential({ credential, suite, documentLoader })).verified
}

const JWT = { content: CONTENT.jwt, peerName: 'did-jwt-vc', peerFor: didJwtVc, ours: 2000, theirs: 60 }
const WORK = [
  { ...JWT, work: 'JWT credential, EdDSA', alg: 'EdDSA', target: 20 },
  { ...JWT, work: 'JWT credential, ES256', alg: 'ES256', target: 30 },
  { ...JWT, work: 'JWT credential, ES256K', alg: 'ES256K', target: 25 },
  {
    work: 'SD-JWT VC, 10 disclosures',
    ...{ alg: 'ES256', content: CONTENT.sdJwt, ours: 1000, theirs: 1000 },
    ...{ peerName: '@sd-jwt/sd-jwt-vc', peerFor: sdJwtVc, target: 2.5, peerTakesKey: true },
  },
  {
    work: 'eddsa-rdfc-2022',
    ...{ alg: 'EdDSA', content: CONTENT.linkedData, ours: 300, theirs: 300 },
    ...{ peerName: '@digitalbazaar/vc', peerFor: digitalBazaar, target: 2 },
  },
]

/** The library that does the arithmetic, alone, with the key imported. */
function bareCheck({ alg, publicJwk }) {
  const point = publicKeyToBytes(publicJwk, { compressed: false })
  const [sodium, secp256k1] = [libsodium(), libsecp256k1()]
  if (alg === 'EdDSA' && sodium) {
    return ['libsodium', ([data, signature]) => sodium.crypto_sign_verify_detached(signature, data, point)]
  }
  if (alg === 'ES256K' && secp256k1) {
    return [
      'libsecp256k1',
      ([data, signature]) => secp256k1.ecdsaVerify(signature, hash('sha256', data, 'buffer'), point),
    ]
  }
  const key = { key: createPublicKey({ key: publicJwk, format: 'jwk' }), dsaEncoding: 'ieee-p1363' }
  return ['OpenSSL', ([data, signature]) => opensslVerify(alg === 'EdDSA' ? null : 'sha256', data, key, signature)]
}

/** What a token's signature covers. That of a Data Integrity proof covers two hashes. */
async function signedBytes(credential, signer) {
  const data =
    typeof credential === 'string'
      ? Buffer.from(credential.split('.', 2).join('.'))
      : hash('sha512', JSON.stringify(credential), 'buffer')
  return [data, await signer.sign(data)]
}

/** A credential whose key no cache has seen: it is made with node:crypto, since a Signer tries its key out. */
async function ofNewIssuer({ alg, content }) {
  const { publicKey, privateKey } = await promisify(generateKeyPair)(...KEY_TYPES[alg])
  const publicJwk = publicKey.export({ format: 'jwk' })
  const multikey = publicKeyToMultikey(publicJwk)
  const key = { key: privateKey, dsaEncoding: 'ieee-p1363' }
  const signer = { alg, publicJwk, sign: async (data) => sign(alg === 'EdDSA' ? null : 'sha256', data, key) }
  const issuer = { id: `did:key:${multikey}`, kid: `did:key:${multikey}#${multikey}`, signer }
  return { issuer, credential: await issued(issuer, content(0)) }
}

async function rows(entry) {
  const { work, alg, content, peerName, peerFor, peerTakesKey, target } = entry
  const issuer = await newIssuer(alg)
  const credentials = await times(entry.ours, (index) => issued(issuer, content(index)))
  const strangers = await times(ROUNDS * COLD, () => ofNewIssuer(entry))
  const coldInputs = (round) => strangers.slice(round * COLD, (round + 1) * COLD)
  const options = { trustedIssuers: [issuer.id] }
  const [library, bareRun] = bareCheck(issuer.signer)
  const peerRun = await peerFor(issuer)
  const { ours, peer, bare, oursCold, peerCold } = await measure({
    ours: { inputs: credentials, run: async (credential) => (await verify(credential, options)).valid },
    peer: { inputs: credentials.slice(0, entry.theirs), run: peerRun },
    bare: { inputs: await times(300, (index) => signedBytes(credentials[index], issuer.signer)), run: bareRun },
    oursCold: {
      inputs: coldInputs,
      run: async ({ issuer, credential }) => (await verify(credential, { trustedIssuers: [issuer.id] })).valid,
    },
    peerCold: {
      inputs: coldInputs,
      run: async ({ issuer, credential }) => (peerTakesKey ? await peerFor(issuer) : peerRun)(credential),
    },
  })
  const row = (Work, ours, peer, Target) => ({
    Work,
    'Autonym µs': ours.toFixed(0),
    Peer: peerName,
    'Peer µs': peer.toFixed(0),
    'Times as fast': (peer / ours).toFixed(1),
    Target,
    'Bare check µs': `${bare.toFixed(0)} ${library}`,
    'Times the bare check': (ours / bare).toFixed(2),
  })
  return [row(work, ours, peer, target), row('the same, cold key', oursCold, peerCold, '')]
}

export default async function benchmarkVerify() {
  const table = []
  for (const entry of WORK) table.push(...(await rows(entry)))
  printTable(table)
}
