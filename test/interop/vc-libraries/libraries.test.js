import { digest, ES256, generateSalt } from '@sd-jwt/crypto-nodejs'
import { SDJwtVcInstance } from '@sd-jwt/sd-jwt-vc'
import { EdDSASigner, ES256KSigner, ES256Signer } from 'did-jwt'
import {
  createVerifiableCredentialJwt,
  createVerifiablePresentationJwt,
  verifyCredential,
  verifyPresentation,
} from 'did-jwt-vc'
import { Resolver } from 'did-resolver'
import { getResolver } from 'key-did-resolver'
import { describe, expect, it } from 'vitest'
import { createSigner, didKeyIdentity, issue, present, verify } from '../../../src/index.ts'
import { generatePrivateKey } from '../../../src/keys/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import { testServer } from '../../support/server.js'
import { expectInvalid, expectValid, newIdentity, nowSeconds } from '../../support/tokens.js'

const session = { audience: 'https://v.example', nonce: 'n-1' }
const claims = { name: 'Ada', address: { city: 'London', street: 'St James' }, fields: ['maths', 'music'] }

describe.each([
  ['EdDSA', 'Ed25519', EdDSASigner],
  ['ES256', 'P-256', ES256Signer],
  ['ES256K', 'secp256k1', ES256KSigner],
])('did-jwt-vc under %s', (alg, curve, theirSigner) => {
  const resolver = new Resolver(getResolver())

  it('accepts our credential and presentation', async () => {
    const [issuer, holder] = [await newIdentity(alg), await newIdentity(alg)]
    const credential = await issue({ issuer, format: 'jwt_vc_json', type: 'Degree', claims, holder: holder.id })
    const { verifiableCredential } = await verifyCredential(credential, resolver)
    expect(verifiableCredential).toMatchObject({
      issuer: { id: issuer.id },
      credentialSubject: { id: holder.id, ...claims },
    })
    const presentation = await present(credential, { holder, ...session })
    const expected = { audience: session.audience, domain: session.audience, challenge: session.nonce }
    expect((await verifyPresentation(presentation, resolver, expected)).verifiablePresentation.holder).toBe(holder.id)
    await expect(verifyPresentation(presentation, resolver, { ...expected, challenge: 'n-2' })).rejects.toThrow(
      /challenge/,
    )
  })

  it('makes a credential and presentation that we accept, with our resolver and with theirs', async () => {
    const party = async () => {
      const key = await generatePrivateKey(curve)
      return { did: didKeyIdentity(createSigner(key)).id, signer: theirSigner(Buffer.from(key.d, 'base64url')), alg }
    }
    const [issuer, holder] = [await party(), await party()]
    const context = ['https://www.w3.org/2018/credentials/v1']
    const vc = { '@context': context, type: ['VerifiableCredential', 'Degree'], credentialSubject: claims }
    const credential = await createVerifiableCredentialJwt({ sub: holder.did, nbf: nowSeconds(), vc }, issuer)
    const vp = { '@context': context, type: ['VerifiablePresentation'], verifiableCredential: [credential] }
    const presentation = await createVerifiablePresentationJwt({ vp }, holder, {
      challenge: session.nonce,
      domain: session.audience,
    })
    for (const options of [{}, { resolver }]) {
      expect(expectValid(await verify(credential, options)).claims.credentialSubject).toEqual({
        id: holder.did,
        ...claims,
      })
      expectValid(await verify(presentation, { ...options, ...session, trustedIssuers: [issuer.did] }))
    }
    expectInvalid(await verify(presentation, { ...session, nonce: 'n-2' }), 'holderBinding', 'NONCE_MISMATCH')
    const withTheirSigner = await issue({ issuer, format: 'jwt_vc_json', type: 'Degree', claims })
    expect((await verifyCredential(withTheirSigner, resolver)).verified).toBe(true)
  })
})

describe('@sd-jwt/sd-jwt-vc', () => {
  const verifying = async (issuerKey) =>
    new SDJwtVcInstance({
      hasher: digest,
      verifier: await ES256.getVerifier(issuerKey),
      kbVerifier: async (data, signature, payload) => (await ES256.getVerifier(payload.cnf.jwk))(data, signature),
    })

  it('accepts our credential and presentation', async () => {
    const [issuer, holder] = [await newIdentity(), await newIdentity()]
    const disclosable = [['name'], ['address'], ['address', 'city'], ['address', 'street'], ['fields', null]]
    const credential = await issue({ issuer, type: 'Degree', claims, holder: holder.id, disclosable, decoys: 2 })
    const theirs = await verifying(issuer.signer.publicJwk)
    expect((await theirs.verify(credential)).payload).toMatchObject(claims)
    const presentation = await present(credential, {
      holder,
      ...session,
      disclose: [
        ['address', 'city'],
        ['fields', 1],
      ],
    })
    const { payload, kb } = await theirs.verify(presentation, { keyBindingNonce: session.nonce })
    expect([payload.name, payload.address, payload.fields, kb.payload.aud]).toEqual([
      undefined,
      { city: 'London' },
      ['music'],
      session.audience,
    ])
  })

  it('reads our status list', async () => {
    const server = await testServer()
    const offer = await server.offer()
    const [{ credential }] = await Wallet.inMemory().receive(offer.uri)
    const theirs = await verifying((await server.api('/identity')).keys[0].publicJwk)
    expect((await theirs.verify(credential)).payload.degree).toBe('Mathematics')
    await server.api(`/offers/${offer.id}/revoke`, {})
    await expect(theirs.verify(credential)).rejects.toThrow(/Status is not valid/)
  })

  it('makes a credential and presentation that we accept', async () => {
    const [issuerKey, holderKey] = [await generatePrivateKey('P-256'), await generatePrivateKey('P-256')]
    const [issuer, holder] = [issuerKey, holderKey].map((key) => didKeyIdentity(createSigner(key)))
    const theirs = new SDJwtVcInstance({
      hasher: digest,
      saltGenerator: generateSalt,
      signer: await ES256.getSigner(issuerKey),
      signAlg: 'ES256',
      kbSigner: await ES256.getSigner(holderKey),
      kbSignAlg: 'ES256',
    })
    const payload = { iss: issuer.id, vct: 'Degree', cnf: { jwk: holder.signer.publicJwk }, ...claims }
    const frame = {
      _sd: ['name', 'address'],
      _sd_decoy: 2,
      address: { _sd: ['city', 'street'] },
      fields: { _sd: [0, 1] },
    }
    const credential = await theirs.issue(payload, frame)
    expect(expectValid(await verify(credential)).claims).toEqual(payload)
    const kb = { payload: { iat: nowSeconds(), aud: session.audience, nonce: session.nonce } }
    const presentation = await theirs.present(credential, { address: { city: true }, fields: { 0: true } }, { kb })
    const { claims: seen } = expectValid(await verify(presentation, session))
    expect([seen.name, seen.address, seen.fields]).toEqual([undefined, { city: 'London' }, ['maths']])
    expectInvalid(await verify(presentation, { ...session, audience: 'x' }), 'holderBinding', 'AUDIENCE_MISMATCH')
  })
})
