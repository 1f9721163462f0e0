import * as bbs from '@digitalbazaar/bbs-2023-cryptosuite'
import * as Bls12381Multikey from '@digitalbazaar/bls12-381-multikey'
import { DataIntegrityProof } from '@digitalbazaar/data-integrity'
import dataIntegrityContext from '@digitalbazaar/data-integrity-context'
import * as ecdsaJcs from '@digitalbazaar/ecdsa-jcs-2019-cryptosuite'
import * as EcdsaMultikey from '@digitalbazaar/ecdsa-multikey'
import { cryptosuite as ecdsaRdfc } from '@digitalbazaar/ecdsa-rdfc-2019-cryptosuite'
import * as ecdsaSd from '@digitalbazaar/ecdsa-sd-2023-cryptosuite'
import * as Ed25519Multikey from '@digitalbazaar/ed25519-multikey'
import { Ed25519Signature2018 } from '@digitalbazaar/ed25519-signature-2018'
import { Ed25519Signature2020 } from '@digitalbazaar/ed25519-signature-2020'
import { Ed25519VerificationKey2018 } from '@digitalbazaar/ed25519-verification-key-2018'
import { Ed25519VerificationKey2020 } from '@digitalbazaar/ed25519-verification-key-2020'
import * as eddsaJcs from '@digitalbazaar/eddsa-jcs-2022-cryptosuite'
import { cryptosuite as eddsaRdfc } from '@digitalbazaar/eddsa-rdfc-2022-cryptosuite'
import * as vc from '@digitalbazaar/vc'
import { base58 } from '@scure/base'

export { vc }

const CONTEXTS = new Map([
  ...dataIntegrityContext.contexts,
  ...[Ed25519Signature2018, Ed25519Signature2020].map((suite) => [suite.CONTEXT_URL, suite.CONTEXT]),
])

const asMultikey = (key) => ({ '@context': 'https://w3id.org/security/multikey/v1', type: 'Multikey', ...key })
const as2020 = (key) => ({ '@context': Ed25519Signature2020.CONTEXT_URL, type: 'Ed25519VerificationKey2020', ...key })
function as2018({ id, controller, publicKeyMultibase }) {
  const publicKeyBase58 = base58.encode(base58.decode(publicKeyMultibase.slice(1)).subarray(2))
  return {
    '@context': Ed25519Signature2018.CONTEXT_URL,
    type: 'Ed25519VerificationKey2018',
    id,
    controller,
    publicKeyBase58,
  }
}

/** Serves did:key and contexts from memory, with the tag that lets jsonld keep what it has processed. */
function loaderOf(methodOf) {
  return async (url) => {
    const [did, fragment] = url.split('#')
    if (!did.startsWith('did:key:')) {
      const document = CONTEXTS.get(url) ?? (await vc.defaultDocumentLoader(url)).document
      return { documentUrl: url, document, tag: 'static' }
    }
    const publicKeyMultibase = did.slice('did:key:'.length)
    const id = `${did}#${publicKeyMultibase}`
    const document = fragment
      ? methodOf({ id, controller: did, publicKeyMultibase })
      : { '@context': 'https://www.w3.org/ns/did/v1', id: did, assertionMethod: [id], authentication: [id] }
    return { documentUrl: url, document }
  }
}

async function withDidKey(generating) {
  const key = await generating
  const fingerprint = key.publicKeyMultibase ?? key.fingerprint()
  return Object.assign(key, { controller: `did:key:${fingerprint}`, id: `did:key:${fingerprint}#${fingerprint}` })
}

const GENERATORS = {
  EdDSA: () => Ed25519Multikey.generate(),
  ES256: () => EcdsaMultikey.generate({ curve: 'P-256' }),
  ES384: () => EcdsaMultikey.generate({ curve: 'P-384' }),
  BBS: () => Bls12381Multikey.generateBbsKeyPair({ algorithm: 'BBS-BLS12-381-SHA-256' }),
}

function current(cryptosuite, alg, suites) {
  const {
    createSignCryptosuite = () => suites,
    createVerifyCryptosuite = () => suites,
    createDiscloseCryptosuite,
  } = suites
  return {
    cryptosuite,
    alg,
    documentLoader: loaderOf(asMultikey),
    newKey: () => withDidKey(GENERATORS[alg]()),
    signing: (key, options) =>
      new DataIntegrityProof({ signer: key.signer(), cryptosuite: createSignCryptosuite(options) }),
    verifying: () => new DataIntegrityProof({ cryptosuite: createVerifyCryptosuite() }),
    deriving: (options) => new DataIntegrityProof({ cryptosuite: createDiscloseCryptosuite(options) }),
  }
}

function older(Suite, Key, methodOf) {
  return {
    cryptosuite: Suite.name,
    alg: 'EdDSA',
    documentLoader: loaderOf(methodOf),
    newKey: () => withDidKey(Key.generate()),
    signing: (key) => new Suite({ key }),
    verifying: () => new Suite(),
  }
}

export const PLAIN_SUITES = [
  current('eddsa-rdfc-2022', 'EdDSA', eddsaRdfc),
  current('eddsa-jcs-2022', 'EdDSA', eddsaJcs),
  ...['ES256', 'ES384'].flatMap((alg) => [
    current('ecdsa-rdfc-2019', alg, ecdsaRdfc),
    current('ecdsa-jcs-2019', alg, ecdsaJcs),
  ]),
  older(Ed25519Signature2020, Ed25519VerificationKey2020, as2020),
  older(Ed25519Signature2018, Ed25519VerificationKey2018, as2018),
]

export const SELECTIVE_SUITES = [current('ecdsa-sd-2023', 'ES256', ecdsaSd), current('bbs-2023', 'BBS', bbs)]
