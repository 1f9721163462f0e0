import * as peer from 'did-jwt'
import { describe, expect, it } from 'vitest'
import { createJWT, decodeJWT, toIdentity, verifyJWT } from '../../../src/did/jwt/index.ts'
import { didKeyIdentity } from '../../../src/did/methods/key/method.ts'
import { Resolver } from '../../../src/did/resolver.ts'
import { signJwt } from '../../../src/jose/index.ts'
import { createSigner, generatePrivateKey, publicKeyToBytes, publicKeyToHex } from '../../../src/keys/index.ts'
import { DID, documentOf, resolverOf } from '../../did/documents.js'
import { refusal } from '../../support/errors.js'

const [k1, p256, ed] = await Promise.all(['secp256k1', 'P-256', 'Ed25519'].map((type) => generatePrivateKey(type)))
const secretOf = (jwk) => Buffer.from(jwk.d, 'base64url')
const SIGNERS = {
  ES256K: [k1, peer.ES256KSigner(secretOf(k1))],
  'ES256K-R': [k1, peer.ES256KSigner(secretOf(k1), true)],
  ES256: [p256, peer.ES256Signer(secretOf(p256))],
  EdDSA: [ed, peer.EdDSASigner(secretOf(ed))],
  Ed25519: [ed, peer.EdDSASigner(secretOf(ed))],
}
const publicKeyHex = publicKeyToHex(k1, { compressed: false })
const address = peer.toEthereumAddress(publicKeyHex)
const CLAIMS = { aud: 'did:example:verifier', name: 'Ada' }

/** Signs in each way, and has both libraries verify each token. */
async function expectAgreement(alg, issuer, resolver) {
  const [key, theirSigner] = SIGNERS[alg]
  const options = () => ({ resolver, audience: CLAIMS.aud, proofPurpose: 'assertionMethod' })
  for (const jwt of [
    await peer.createJWT(CLAIMS, { issuer, signer: theirSigner, expiresIn: 60 }, { alg }),
    await createJWT(CLAIMS, { issuer, signer: theirSigner, expiresIn: 60 }, { alg }),
    await createJWT(CLAIMS, { issuer: { did: issuer, signer: theirSigner, alg } }),
    await createJWT(CLAIMS, { issuer, signer: createSigner(key) }, { alg }),
  ]) {
    const { verified, payload, signer } = await peer.verifyJWT(jwt, options())
    expect(await verifyJWT(jwt, options())).toMatchObject({ verified, payload, signer, issuer, jwt, header: { alg } })
    expect(decodeJWT(jwt)).toEqual(peer.decodeJWT(jwt))
  }
}

describe('did-jwt', () => {
  it.each(Object.keys(SIGNERS))('agrees on a did:key under %s', (alg) =>
    expectAgreement(alg, didKeyIdentity(createSigner(SIGNERS[alg][0])).id, new Resolver()),
  )

  describe.each(['ES256K', 'ES256K-R'])('under %s', (alg) => {
    it.each([
      ['publicKeyHex', { type: 'Secp256k1VerificationKey2018', publicKeyHex }],
      ['ethereumAddress', { type: 'Secp256k1VerificationKey2018', ethereumAddress: address }],
      ['blockchainAccountId', { type: 'EcdsaSecp256k1RecoveryMethod2020', blockchainAccountId: `eip155:1:${address}` }],
    ])('agrees on %s, also in a publicKey array', async (_, method) => {
      const document = documentOf([method])
      await expectAgreement(alg, DID, resolverOf(document))
      await expectAgreement(alg, DID, resolverOf({ id: DID, publicKey: document.verificationMethod }))
    })
  })

  it('agrees on publicKeyBase58', () => {
    const method = { type: 'Ed25519VerificationKey2018', publicKeyBase58: peer.bytesToBase58(publicKeyToBytes(ed)) }
    return expectAgreement('EdDSA', DID, resolverOf(documentOf([method])))
  })

  it('has signers that give r and s, which work too', async () => {
    const signer = peer.SimpleSigner(secretOf(k1).toString('hex'))
    const resolver = resolverOf(documentOf([createSigner(k1)]))
    for (const alg of ['ES256K', 'ES256K-R']) {
      const jwt = await signJwt({ iss: DID }, toIdentity({ did: DID, signer, alg }).signer)
      expect((await peer.verifyJWT(jwt, { resolver })).verified).toBe(true)
    }
  })

  it('has signers that may not fit alg, which fails at signing with the fix', async () => {
    const create = (signer, alg) => createJWT({}, { issuer: { did: DID, signer, alg } })
    await refusal(create(SIGNERS['ES256K-R'][1], 'ES256K'), 'ALGORITHM_MISMATCH', /65 bytes.*set alg to ES256K-R/)
    await refusal(create(SIGNERS.ES256K[1], 'ES256K-R'), 'ALGORITHM_MISMATCH', /64 bytes.*recoverable signer/)
  })
})
