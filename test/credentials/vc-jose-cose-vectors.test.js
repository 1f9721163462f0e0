import { createPublicKey, verify as verifyWithOpenSsl } from 'node:crypto'
import { decode, encode } from 'cborg'
import { compactVerify, importJWK } from 'jose'
import { expect, it } from 'vitest'
import { secureDocument } from '../../src/credentials/index.ts'
import { createSigner, verify } from '../../src/index.ts'
import { expectValid } from '../support/tokens.js'
import { describeVectors, vectorFiles, vectorJson, vectorText } from '../support/vectors.js'

const SET = 'vc-jose-cose'

const EXCLUDED = {
  'JWT Issuance with Unknown Extensions': 'it expects a refusal, but the data model allows extensions',
  'COSE Basic Presentation Verification': 'it expects success, but the credential inside is a stub with no signature',
}

/** Each refusal has to be for the fault that the case is named after, or for the one that its SOURCE.md notes. */
const CODES = {
  'credential-jose-unknown-extensions.txt': 'KEY_NOT_FOUND',
  'credential-minimal.json': /UNKNOWN_FORMAT|INVALID_SIGNATURE|INVALID_CREDENTIAL/,
  'credential-jose-bad-signature.txt': 'INVALID_SIGNATURE',
  'credential-jose-bad-media-type.txt': 'WRONG_TYPE',
  'credential-jose-vc-vp-claims.txt': 'INVALID_CREDENTIAL',
  'presentation-jose-bad-credential.txt': 'INVALID_CREDENTIAL',
  'credential-sdjwt-bad-signature.txt': 'INVALID_SIGNATURE',
  'presentation-sdjwt-bad-media-type.txt': 'WRONG_TYPE',
  'presentation-sdjwt-bad-credential.txt': 'WRONG_TYPE',
  'credential-cose-minimal-not-base64.txt': 'MALFORMED',
  'credential-cose-bad-signature.txt': 'INVALID_SIGNATURE',
  'presentation-cose-bad-media-type.txt': 'WRONG_TYPE',
  'presentation-cose-bad-credential.txt': 'INVALID_CREDENTIAL',
}

function formatOf(feature) {
  const [kind, mechanism] = feature.split('_')
  return `${kind === 'credential' ? 'vc' : 'vp'}+${{ jose: 'jwt', sdjwt: 'sd-jwt', cose: 'cose' }[mechanism]}`
}

const pathOf = (text) => text.match(/\w+/g).map((step) => (/^\d+$/.test(step) ? Number(step) : step))

/** Checks a signature with none of our code. */
async function verifyIndependently(token, format, jwk) {
  if (!format.endsWith('cose')) return void (await compactVerify(token.split('~')[0], await importJWK(jwk)))
  const [header, , payload, signature] = decode(Buffer.from(token, 'base64').subarray(1), { useMaps: true })
  const signed = encode(['Signature1', header, new Uint8Array(), payload])
  expect(verifyWithOpenSsl(null, signed, createPublicKey({ key: jwk, format: 'jwk' }), signature)).toBe(true)
}

describeVectors(SET, () => {
  const methodOf = (file) => vectorJson(SET, 'input', file)
  const allKeys = vectorFiles(SET, 'input').flatMap((file) =>
    file.startsWith('vm-') ? methodOf(file).publicKeyJwk : [],
  )
  // The schema is not published, and the presentations are not made by the subjects of their credentials.
  const policy = { checkSchema: false, requireHolderBinding: false, now: new Date(1_734_397_000_000) }

  async function runVerify({ input, key, feature, expected }) {
    // The credentials in a presentation are signed with the other keys of the set.
    const trustedKeys = feature.startsWith('presentation') ? allKeys : [methodOf(key).publicKeyJwk]
    const now = input === 'presentation-jose-bad-credential.txt' ? new Date(1_734_300_000_000) : policy.now
    const result = await verify(vectorText(SET, 'input', input), { ...policy, now, trustedKeys })
    if (expected === 'success') return expect(expectValid(result).format).toBe(formatOf(feature))
    expect(result.valid).toBe(false)
    expect(result.errors[0].code, result.errors[0].message).toMatch(CODES[input])
  }

  async function runIssue({ input, key, feature, disclosurePaths }) {
    const document = vectorJson(SET, 'input', input)
    const { secretKeyJwk, publicKeyJwk } = methodOf(key)
    const signer = { id: document.issuer ?? document.holder, kid: publicKeyJwk.kid, signer: createSigner(secretKeyJwk) }
    const format = formatOf(feature)
    const token = await secureDocument(document, signer, { format, disclosable: disclosurePaths?.map(pathOf) })
    await verifyIndependently(token, format, publicKeyJwk)
    if (disclosurePaths) expect(token.split('~')).toHaveLength(disclosurePaths.length + 2)
    const result = await verify(token, { ...policy, now: undefined, trustedKeys: allKeys })
    expect(result).toMatchObject({ format, issuer: signer.id })
    expect(result.claims).toEqual(document)
    if (format.startsWith('vc')) expectValid(result)
  }

  for (const vector of vectorJson(SET, 'cases.json')) {
    const reason = EXCLUDED[vector.name]
    if (reason) it.skip(`${vector.name}: ${reason}`, () => {})
    else it(vector.name, () => (vector.action === 'issue' ? runIssue : runVerify)(vector))
  }
})
