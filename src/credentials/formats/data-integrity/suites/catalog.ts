import { AutonymError, quote } from '../../../../core/errors.ts'
import { once } from '../../../../core/once.ts'
import { plainAlgorithm } from '../../../plain-algorithm.ts'
import { DATA_INTEGRITY_CONTEXT, suiteContext } from '../../../w3c/contexts.ts'
import { CONTEXT_V1, CONTEXT_V2 } from '../../../w3c/model.ts'
import { BBS, type Scheme } from './scheme.ts'

export type Cryptosuite =
  | 'eddsa-rdfc-2022'
  | 'eddsa-jcs-2022'
  | 'ecdsa-rdfc-2019'
  | 'ecdsa-jcs-2019'
  | 'bip340-jcs-2025'
  | 'ecdsa-sd-2023'
  | 'bbs-2023'
  | 'Ed25519Signature2020'
  | 'Ed25519Signature2018'
  | 'EcdsaSecp256k1Signature2019'
  | 'JsonWebSignature2020'

export interface Suite {
  name: Cryptosuite
  type: string
  valueMember: 'proofValue' | 'jws'
  /** What is signed: the RDF dataset, its statements one by one, or the JSON. */
  form: 'rdf' | 'selective' | 'json'
  algs: readonly string[]
  /** Any of these defines the terms of the proof. The first is added to a document that has none. */
  contexts: readonly string[]
  load(): Promise<Scheme>
}

export const DATA_INTEGRITY_PROOF = 'DataIntegrityProof'

const rdfc = once(async () => (await import('./rdfc.ts')).rdfcScheme)
const jws = once(async () => (await import('./rdfc.ts')).jwsScheme)
const jcs = once(async () => (await import('./jcs.ts')).jcsScheme)
const bip340 = once(async () => (await import('./bip340.ts')).bip340Scheme)
const ecdsaSd = once(async () => (await import('./ecdsa-sd.ts')).ecdsaSdScheme)
const bbs = once(async () => (await import('./bbs.ts')).bbsScheme)

function current(name: Cryptosuite, form: Suite['form'], algs: string[], load: Suite['load']): Suite {
  const contexts = [DATA_INTEGRITY_CONTEXT, 'https://w3id.org/security/data-integrity/v1', CONTEXT_V2]
  return { name, type: DATA_INTEGRITY_PROOF, valueMember: 'proofValue', form, algs, contexts, load }
}

function older(name: Cryptosuite, valueMember: Suite['valueMember'], algs: string[], contexts: string[]): Suite {
  return { name, type: name, valueMember, form: 'rdf', algs, contexts, load: valueMember === 'jws' ? jws : rdfc }
}

/** In order of preference. */
export const SUITES: readonly Suite[] = [
  current('eddsa-rdfc-2022', 'rdf', ['EdDSA'], rdfc),
  current('ecdsa-rdfc-2019', 'rdf', ['ES256', 'ES384'], rdfc),
  current('eddsa-jcs-2022', 'json', ['EdDSA'], jcs),
  current('ecdsa-jcs-2019', 'json', ['ES256', 'ES384'], jcs),
  current('bip340-jcs-2025', 'json', ['BIP340'], bip340),
  current('ecdsa-sd-2023', 'selective', ['ES256'], ecdsaSd),
  current('bbs-2023', 'selective', [BBS], bbs),
  older('Ed25519Signature2020', 'proofValue', ['EdDSA'], [suiteContext('ed25519-2020')]),
  older('Ed25519Signature2018', 'jws', ['EdDSA'], [suiteContext('ed25519-2018'), CONTEXT_V1]),
  older('EcdsaSecp256k1Signature2019', 'jws', ['ES256K'], [suiteContext('secp256k1-2019'), CONTEXT_V1]),
  older('JsonWebSignature2020', 'jws', ['EdDSA', 'ES256K', 'ES256', 'ES384', 'PS256'], [suiteContext('jws-2020')]),
]

export const namesOf = (suites: readonly Suite[]): Cryptosuite[] => suites.map(({ name }) => name)

export const suitesFor = (alg: string): Suite[] => SUITES.filter(({ algs }) => algs.includes(plainAlgorithm(alg)))

/** The suite that a signer was told to use, or the usual one for its key. */
export function chooseSuite(alg: string, name?: string): Suite {
  const named = SUITES.find((suite) => suite.name === name)
  if (name !== undefined && !named) {
    const known = namesOf(SUITES).join(', ')
    throw new AutonymError('UNSUPPORTED_ALGORITHM', `cryptosuite must be one of ${known}, not ${quote(name)}`)
  }
  const suite = suitesFor(alg).find((fitting) => !named || fitting === named)
  if (suite) return suite
  const needs = named ? `${name} needs a signer for ${named.algs.join(' or ')}, not` : 'no cryptosuite signs with'
  throw new AutonymError('ALGORITHM_MISMATCH', `${needs} ${quote(alg)}`)
}
