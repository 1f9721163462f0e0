import { expect, it } from 'vitest'
import { signCredentialJwt } from '../../src/credentials/index.ts'
import { readUnverified } from '../../src/credentials/read.ts'
import { createSigner, verify } from '../../src/index.ts'
import { refusal } from '../support/errors.js'
import { expectValid, newIdentity, payloadOf } from '../support/tokens.js'
import { describeVectors, vectorJson } from '../support/vectors.js'

const EXCLUDED = {
  'empty issuer': 'VC 1.1 §6.3.1 lets iss stand for an issuer that vc leaves out',
}

function eachCase(file, run) {
  for (const vector of vectorJson('web5', `${file}.json`).vectors) {
    const reason = EXCLUDED[vector.description]
    if (reason) it.skip(`${file}: ${vector.description} (${reason})`)
    else it(`${file}: ${vector.description}`, () => run(vector))
  }
}

describeVectors('web5', () => {
  eachCase('credentials/create', async ({ input: { credential, signerPortableDid: portable }, errors }) => {
    if (errors)
      return refusal(
        signCredentialJwt(credential, { ...(await newIdentity()), id: credential.issuer }),
        'INVALID_CREDENTIAL',
      )
    const issuer = {
      id: portable.uri,
      kid: portable.document.verificationMethod[0].id,
      signer: createSigner(portable.privateKeys[0]),
    }
    const token = await signCredentialJwt(credential, issuer)
    expect(expectValid(await verify(token)).claims).toEqual(credential)
    expect(payloadOf(token)).toMatchObject({ jti: credential.id, sub: credential.credentialSubject.id })
  })

  for (const file of ['credentials/verify', 'vc_jwt/verify']) {
    eachCase(file, async ({ input, errors = false }) => {
      const result = await verify(input.vcJwt ?? input)
      expect(result.valid, JSON.stringify(result.errors)).toBe(!errors)
    })
  }

  eachCase('vc_jwt/decode', async ({ input, errors }) => {
    const format = await readUnverified(input).then(
      (read) => read.format,
      () => 'refused',
    )
    expect(format === 'jwt_vc_json').toBe(!errors)
  })
})
