import { expect, it } from 'vitest'
import { createHmacKey, createJws, decryptJwe, verifyJws } from '../../src/jose/index.ts'
import { createDecrypter, createSigner, parsePublicJwk, toPublicJwk } from '../../src/keys/index.ts'
import { refusal } from '../support/errors.js'
import { describeVectors, vectorFiles, vectorJson } from '../support/vectors.js'

const FORMS = { compact: 'compact', json_flat: 'flattened', json: 'general' }
const text = (bytes) => Buffer.from(bytes).toString()
const secretOf = (jwk) => Buffer.from(jwk.k, 'base64url')
const filesIn = (folder) => vectorFiles('jose', folder).map((name) => `${folder}/${name}`)
/** Pairs each key of a case with its algorithm. */
const keysOf = ({ key, alg }) => [key].flat().map((jwk, index) => ({ jwk, alg: [alg].flat()[index] }))

function signatureCase(file) {
  const { input, output, signing, reproducible } = vectorJson('jose', file)
  const detached = file.includes('detached')
  const signerOf = ({ jwk, alg }) => (jwk.kty === 'oct' ? createHmacKey(secretOf(jwk), alg) : createSigner(jwk, alg))
  const verifierOf = (key) => (key.jwk.kty === 'oct' ? signerOf(key) : toPublicJwk(key.jwk))

  for (const [name, jws] of Object.entries(output)) {
    if (file.startsWith('rfc7797/4.2')) {
      it(`${file} ${name} is refused, as its b64 is not in crit`, () =>
        refusal(verifyJws(jws, verifierOf(keysOf(input)[0])), 'MALFORMED', /crit/))
      continue
    }
    it(`${file} ${name} verifies`, async () => {
      for (const [index, key] of keysOf(input).entries()) {
        const verified = await verifyJws(jws, verifierOf(key), detached ? { payload: input.payload } : {})
        expect([text(verified.payload), verified.index]).toEqual([input.payload, index])
      }
    })
    const unencoded = file.startsWith('rfc7797')
    // We always protect alg, which 4_7 does not.
    if (!reproducible || file.includes('4_7')) continue
    it(`${file} ${name} is reproduced`, async () => {
      const headers = unencoded ? {} : { header: signing.protected, unprotectedHeader: signing.unprotected }
      const party = { signer: signerOf(keysOf(input)[0]), ...headers }
      expect(await createJws(input.payload, party, { form: FORMS[name], detached, unencoded })).toEqual(jws)
    })
  }
}

function encryptionCase(file) {
  const { input, output } = vectorJson('jose', file)
  for (const [name, jwe] of Object.entries(output)) {
    for (const { jwk, alg } of keysOf(input)) {
      const key = !jwk ? Buffer.from(input.pwd) : jwk.kty === 'oct' ? secretOf(jwk) : createDecrypter(jwk)
      if (alg === 'RSA1_5') {
        it.skip(`${file} ${name} ${alg}: not supported, as its padding is an oracle`)
        it(`${file} ${name} ${alg} is refused`, () =>
          refusal(decryptJwe(jwe, key, { kid: jwk.kid }), 'UNSUPPORTED_ALGORITHM', /RSA1_5/))
        continue
      }
      it(`${file} ${name} ${alg} decrypts`, async () => {
        const { plaintext, aad } = await decryptJwe(jwe, key, jwk ? {} : { algorithms: [alg] })
        expect([text(plaintext), aad && text(aad)]).toEqual([input.plaintext, input.aad])
      })
    }
  }
}

describeVectors('jose', () => {
  for (const file of [...filesIn('jws'), ...filesIn('rfc7797'), 'curve25519/jws.json']) signatureCase(file)
  for (const file of [...filesIn('jwe'), 'curve25519/ecdh-es.json']) encryptionCase(file)

  const { sign, encrypt } = vectorJson('jose', '6.nesting_signatures_and_encryption.json')
  it.each(Object.keys(encrypt.output))('6.nesting %s decrypts and verifies', async (name) => {
    const { plaintext } = await decryptJwe(encrypt.output[name], createDecrypter(encrypt.input.key))
    expect(text((await verifyJws(text(plaintext), toPublicJwk(sign.input.key))).payload)).toBe(sign.input.payload)
  })

  it.each(filesIn('jwk'))('%s is a public key only if it holds no secret', async (file) => {
    const jwk = vectorJson('jose', file)
    if (file.includes('public')) expect(parsePublicJwk(jwk)).toEqual(jwk)
    else await refusal(() => parsePublicJwk(jwk), 'INVALID_KEY', /must be a public key/)
  })
})
