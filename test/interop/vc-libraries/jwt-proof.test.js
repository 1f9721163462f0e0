import { normalizeCredential, normalizePresentation, verifyCredential } from 'did-jwt-vc'
import { Resolver } from 'did-resolver'
import { getResolver } from 'key-did-resolver'
import { describe, expect, it } from 'vitest'
import { issue, present, verify } from '../../../src/index.ts'
import { expectInvalid, expectValid, newIdentity } from '../../support/tokens.js'

describe('JwtProof2020 with did-jwt-vc', async () => {
  const [issuer, holder] = await Promise.all([newIdentity(), newIdentity()])
  const content = { type: 'Degree', claims: { name: 'Ada' }, id: 'urn:example:1', validUntil: new Date('2999') }
  const jwt = await issue({ issuer, format: 'jwt_vc_json', holder: holder.id, ...content })

  it('gives the proof that it gives', async () => {
    const { verifiableCredential } = await verifyCredential(jwt, new Resolver(getResolver()))
    expect((await verify(jwt, { jwtProof: true })).claims.proof).toEqual(verifiableCredential.proof)
    expectValid(await verify(verifiableCredential))
  })

  it('takes its normalised documents, unless they are changed', async () => {
    const challenge = { audience: 'https://v.example', nonce: 'n-1' }
    const presentation = normalizePresentation(await present(jwt, { holder, ...challenge }))
    expectValid(await verify(normalizeCredential(jwt)))
    expectValid(await verify(presentation, challenge))
    presentation.verifiableCredential[0].credentialSubject.name = 'Eve'
    expectInvalid(await verify(presentation, challenge), 'signature', 'INVALID_SIGNATURE')
  })
})
