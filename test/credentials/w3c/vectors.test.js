import { expect, it } from 'vitest'
import { addProof, signCredential, signPresentation } from '../../../src/credentials/formats/data-integrity/index.ts'
import { checkCredentialModel } from '../../../src/credentials/w3c/model.ts'
import { verify } from '../../../src/index.ts'
import { refusal } from '../../support/errors.js'
import { expectInvalid, expectValid, newIdentity } from '../../support/tokens.js'
import { describeVectors, vectorFiles, vectorText } from '../../support/vectors.js'

const signer = await newIdentity('EdDSA')
const otherIssuer = await newIdentity('EdDSA')
const SUITE_SIGNER = 'did:key:z6MkpJySvETLnxhQG9DzEdmKJtysBDjuuTeDfUj1uNNCUqcj'
/** The cases name lists and schemas that do not exist, and subjects other than the holder. */
const STRUCTURE_ONLY = { checkStatus: false, checkSchema: false, requireHolderBinding: false }

function load(name) {
  const text = vectorText('vcdm2', 'input', name)
    .replace('PAST DATE', '2020-01-01T00:00:00Z')
    .replace('FUTURE DATE', '2999-01-01T00:00:00Z')
    .replaceAll(SUITE_SIGNER, signer.id)
    .replaceAll('"did:example:issuer"', name.startsWith('presentation') ? `"${otherIssuer.id}"` : '$&')
  const document = JSON.parse(text)
  if (name.startsWith('presentation') || name.includes('no-issuer')) return document
  if (document.issuer === undefined) document.issuer = signer.id
  else if (document.issuer?.constructor === Object) document.issuer.id ??= signer.id
  return document
}

async function checkCredential(name, credential) {
  if (!name.endsWith('-ok.json')) {
    await refusal(signCredential(credential, signer), 'INVALID_CREDENTIAL')
    return
  }
  const { validity } = checkCredentialModel(credential)
  const { proof: _dummy, ...unsigned } = credential
  const now = validity.expires && new Date(validity.expires * 1000)
  const result = expectValid(await verify(await signCredential(unsigned, signer), { ...STRUCTURE_ONLY, now }))
  expect(result.claims).toEqual(unsigned)
}

async function checkPresentation(name, presentation) {
  const credentials = presentation.verifiableCredential ?? []
  for (const [index, credential] of credentials.entries()) {
    if (credential.issuer !== otherIssuer.id) continue
    credentials[index] = await addProof(credential, otherIssuer, { cryptosuite: 'eddsa-jcs-2022' })
  }
  if (name.endsWith('-ok.json')) {
    expectValid(await verify(await signPresentation(presentation, signer), STRUCTURE_ONLY))
    return
  }
  // Signed as JSON and with no check of the model, so that it is the verifier that has to refuse.
  const signed = await addProof(presentation, signer, { cryptosuite: 'eddsa-jcs-2022', proofPurpose: 'authentication' })
  const result = await verify(signed, STRUCTURE_ONLY)
  const codes = {
    'holder-mismatch': 'KEY_NOT_AUTHORIZED',
    'no-type': 'UNKNOWN_FORMAT',
    'presentation-missing-required': 'UNKNOWN_FORMAT',
  }
  expectInvalid(
    result,
    'signature',
    Object.entries(codes).find(([part]) => name.includes(part))?.[1] ?? 'INVALID_CREDENTIAL',
  )
}

describeVectors('vcdm2', () => {
  const NAMES = 'names-and-descriptions'
  const names = [
    ...vectorFiles('vcdm2', 'input').filter((name) => name !== NAMES),
    ...vectorFiles('vcdm2', 'input', NAMES).map((name) => `${NAMES}/${name}`),
  ]
  it.each(names)('%s', (name) =>
    (name.startsWith('presentation') ? checkPresentation : checkCredential)(name, load(name)),
  )
})
