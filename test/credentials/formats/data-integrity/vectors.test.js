import { describe, expect, it } from 'vitest'
import {
  addProof,
  bbsIdentity,
  deriveCredential,
  verifyProofs,
} from '../../../../src/credentials/formats/data-integrity/index.ts'
import { canonicalNQuads } from '../../../../src/credentials/formats/data-integrity/json-ld/canonize.ts'
import { withoutProof } from '../../../../src/credentials/formats/data-integrity/proof.ts'
import { didKeyIdentity, verify } from '../../../../src/index.ts'
import { privateKeyFromMultikey, publicKeyFromMultikey } from '../../../../src/keys/multikey.ts'
import { createSigner } from '../../../../src/keys/signer.ts'
import { refusal } from '../../../support/errors.js'
import { expectInvalid, expectValid, payloadOf } from '../../../support/tokens.js'
import { describeVectors, vectorFiles, vectorJson, vectorText } from '../../../support/vectors.js'
import { changed } from './support.js'

const terms = (namespace, names, type) =>
  Object.fromEntries(names.map((name) => [name, { '@id': namespace + name, ...(type && { '@type': type }) }]))
const DATE_TIME = 'http://www.w3.org/2001/XMLSchema#dateTime'

/** The set does not carry this context. These are the terms that its canonical documents show. */
const contextDocuments = {
  'https://w3id.org/citizenship/v4rc1': {
    '@context': {
      '@vocab': 'https://w3id.org/citizenship#',
      ...terms('https://schema.org/', ['Person', 'additionalName', 'familyName', 'givenName', 'gender', 'identifier']),
      ...terms('https://schema.org/', ['image'], '@id'),
      ...terms('https://schema.org/', ['birthDate'], DATE_TIME),
      ...terms('https://w3id.org/citizenship#', ['residentSince'], DATE_TIME),
    },
  },
}
const options = { contextDocuments }

describeVectors('data-integrity', () => {
  const json = (path) => vectorJson('data-integrity', path)
  const identityOf = ({ privateKeyMultibase, secretKeyMultibase }) =>
    didKeyIdentity(createSigner(privateKeyFromMultikey(privateKeyMultibase ?? secretKeyMultibase)))
  const fileOf = (folder, start) =>
    `${folder}/${vectorFiles('data-integrity', folder).find((name) => name.startsWith(start))}`

  async function expectProofsHold(signed) {
    const proofs = await verifyProofs(signed, options)
    expect(proofs.map(({ proof }) => proof)).toEqual([signed.proof].flat())
    const forged = changed(signed, (copy) => copy.type.push('https://example.com/#Forged'))
    await refusal(verifyProofs(forged, options), 'INVALID_SIGNATURE')
  }

  const PLAIN = [
    ...['eddsa-rdfc-2022', 'eddsa-jcs-2022', 'Ed25519Signature2020'].map((suite) => `eddsa/${suite}`),
    ...['rdfc-2019-p256', 'rdfc-2019-p256/employ', 'rdfc-2019-p384', 'jcs-2019-p256', 'jcs-2019-p384'].map(
      (suite) => `ecdsa/ecdsa-${suite}`,
    ),
  ]

  it.each(PLAIN)('%s verifies', async (folder) => {
    const signed = json(fileOf(folder, 'signed'))
    await expectProofsHold(signed)
    if (folder.includes('jcs')) return
    const canonical = await canonicalNQuads(withoutProof(signed), options, folder.includes('384') ? 'sha384' : 'sha256')
    expect(canonical).toBe(vectorText('data-integrity', fileOf(folder, 'canonDoc')))
  })

  it.each(PLAIN.slice(0, 3))('%s is signed to the byte', async (folder) => {
    const signed = json(fileOf(folder, 'signed'))
    const { type, cryptosuite = type, created } = signed.proof
    const ours = await addProof(json('eddsa/unsigned.json'), identityOf(json('eddsa/keyPair.json')), {
      cryptosuite,
      created: new Date(created),
    })
    expect(ours).toEqual(signed)
  })

  it.each([
    ['unsigned', 'signedProofSet1', 'keyPair1'],
    ['signedProofSet1', 'signedProofSet2', 'keyPair2'],
    ['signedProofSet2', 'signedProofChain1', 'keyPair3'],
    ['signedProofChain1', 'signedProofChain2', 'keyPair4'],
  ])('%s becomes %s, which verifies', async (before, after, key) => {
    const [start, signed, keys] = [before, after, 'multiKeyPairs'].map((name) =>
      json(`eddsa/proof-set-chain/${name}.json`),
    )
    const { id, previousProof, created } = [signed.proof].flat().at(-1)
    const ours = await addProof(start, identityOf(keys[key]), { id, previousProof, created: new Date(created) })
    expect([ours.proof].flat()).toEqual([signed.proof].flat())
    await expectProofsHold(signed)
  })

  it('counts a did:key proof for an https issuer only where the caller trusts that key', async () => {
    const signed = json('eddsa/eddsa-rdfc-2022/signedDataInt.json')
    expectInvalid(await verify(signed), 'signature', 'KEY_NOT_AUTHORIZED')
    const key = publicKeyFromMultikey(json('eddsa/keyPair.json').publicKeyMultibase)
    expectValid(await verify(signed, { trustedKeys: [{ ...key, iss: signed.issuer }] }))
    const forAnother = await verify(signed, { trustedKeys: [{ ...key, iss: 'https://other.example' }] })
    expectInvalid(forAnother, 'signature', 'KEY_NOT_AUTHORIZED')
  })

  describe.each([
    ['ecdsa/ecdsa-sd-2023/employ', 'ecdsa/employSelective.json'],
    ['bbs', 'bbs/windSelective.json'],
  ])('%s', (folder, selective) => {
    it('the base proof verifies', () => expectProofsHold(json(`${folder}/addSignedSDBase.json`)))
    it('the derived proof verifies', () => expectProofsHold(json(`${folder}/derivedRevealDocument.json`)))
    it('the derived document is made from the base', async () => {
      const expected = json(`${folder}/derivedRevealDocument.json`)
      const ours = await deriveCredential(json(`${folder}/addSignedSDBase.json`), json(selective), options)
      // A BBS proof is random.
      if (folder === 'bbs') expect(withoutProof(ours)).toEqual(withoutProof(expected))
      else expect(ours).toEqual(expected)
      await verifyProofs(ours, options)
    })
  })

  it('bbs: the secret key gives the verification method', async () => {
    const { kid } = await bbsIdentity(Buffer.from(json('bbs/BBSKeyMaterial.json').privateKeyHex, 'hex'))
    expect(kid).toBe(json('bbs/addProofConfig.json').verificationMethod)
  })

  for (const feature of ['HolderBinding', 'Pseudonym', 'PseudonymHB']) {
    it.skip(`bbs/${feature}: an optional feature that needs draft blind BBS signatures`)
  }
})

describeVectors('jws2020', () => {
  const did = 'did:example:123'
  const resolver = {
    async resolve() {
      const keys = vectorFiles('jws2020', 'keys').map((name) => vectorJson('jws2020', 'keys', name))
      const verificationMethod = keys.map(({ privateKeyJwk: _, ...method }) => method)
      const ids = keys.map(({ id }) => id)
      return { didDocument: { id: did, verificationMethod, assertionMethod: ids, authentication: ids } }
    },
  }
  const cases = vectorFiles('jws2020', 'implementations').flatMap((maker) =>
    vectorFiles('jws2020', 'implementations', maker).map((name) => `${maker}/${name}`),
  )
  const exclusionOf = (name) => {
    if (/^microsoft.credential-3/.test(name)) return 'nbf and issuanceDate are five years apart'
    if (/^microsoft.*secp256r1/.test(name)) return 'the header says ES256K, but the key is P-256'
    if (/^transmute.*vc-jwt/.test(name)) return 'sub is an object, and RFC 7519 makes it a string'
    return /^tbd.*vp-jwt/.test(name) ? 'the presentation has no iss' : undefined
  }

  for (const name of cases) {
    const exclusion = exclusionOf(name)
    if (exclusion) {
      it.skip(`${name}: ${exclusion}`)
      continue
    }
    it(name, async () => {
      const file = vectorJson('jws2020', 'implementations', name)
      const { aud, nonce, exp } = file.jwt
        ? payloadOf(file.jwt)
        : { aud: file.proof.domain, nonce: file.proof.challenge }
      const now = exp * 1000 < Date.now() ? new Date(exp * 1000 - 120_000) : undefined
      // The holder presents a credential about someone else.
      const expected = { resolver, now, audience: [aud].flat()[0], nonce, requireHolderBinding: false }
      expect(expectValid(await verify(file.jwt ?? file, expected)).issuer).toBe(did)
      if (file.jwt) return
      expectInvalid(await verify({ ...file, id: 'urn:uuid:other' }, expected), 'signature', 'INVALID_SIGNATURE')
    })
  }
})
