import { bbsIdentity, generateBbsKey } from '../../../../src/credentials/formats/data-integrity/index.ts'
import { newIdentity } from '../../../support/tokens.js'

export const V1 = 'https://www.w3.org/2018/credentials/v1'
export const V2 = 'https://www.w3.org/ns/credentials/v2'
export const VOCABULARY = 'https://vocabulary.example/#'
export const CHALLENGE = { audience: 'https://verifier.example', nonce: 'n-0S6_WzA2Mj' }

export const SUITE_KEYS = [
  ['eddsa-rdfc-2022', 'EdDSA'],
  ['eddsa-jcs-2022', 'EdDSA'],
  ['ecdsa-rdfc-2019', 'ES256'],
  ['ecdsa-rdfc-2019', 'ES384'],
  ['ecdsa-jcs-2019', 'ES256'],
  ['ecdsa-jcs-2019', 'ES384'],
  ['bip340-jcs-2025', 'BIP340'],
  ['ecdsa-sd-2023', 'ES256'],
  ['bbs-2023', 'BBS'],
  ['Ed25519Signature2020', 'EdDSA'],
  ['Ed25519Signature2018', 'EdDSA'],
  ['EcdsaSecp256k1Signature2019', 'ES256K'],
  ['JsonWebSignature2020', 'ES256'],
  ['JsonWebSignature2020', 'PS256'],
]

export const identityFor = async (alg) => (alg === 'BBS' ? bbsIdentity(await generateBbsKey()) : newIdentity(alg))

export const unsignedBy = ({ id }, members = {}) => ({
  '@context': [V2, { '@vocab': VOCABULARY }],
  type: ['VerifiableCredential', 'Membership'],
  issuer: id,
  credentialSubject: { level: 'gold' },
  ...members,
})

/** A copy with a change made to it. */
export function changed(document, change) {
  const copy = structuredClone(document)
  change(copy)
  return copy
}

export function rename(object, from, to) {
  object[to] = object[from]
  delete object[from]
}
