import { describe, expect, it } from 'vitest'
import { encodeJsonSegment } from '../../../src/core/json.ts'
import { didJwkOf, resolve } from '../../../src/did/index.ts'
import { generatePrivateKey } from '../../../src/keys/generate.ts'
import { bareKey } from '../../../src/keys/jwk.ts'
import { refusal } from '../../support/errors.js'
import { describeVectors, vectorJson } from '../../support/vectors.js'
import { errorOf } from '../support.js'

describeVectors('did-jwk', () => {
  for (const { did, didDocument } of vectorJson('did-jwk', 'examples.json')) {
    const { publicKeyJwk } = didDocument.verificationMethod[0]
    it(publicKeyJwk.crv, async () => {
      expect((await resolve(did)).didDocument).toEqual(didDocument)
      expect(didJwkOf(publicKeyJwk)).toBe(did)
    })
  }
})

describeVectors('web5', () => {
  for (const { description, input, output, errors } of vectorJson('web5', 'did_jwk', 'resolve.json').vectors) {
    it(`did_jwk: ${description}`, async () => {
      if (errors) return expect(await errorOf(input)).toBe('INVALID_DID')
      const keysOf = ({ verificationMethod }) => verificationMethod.map(({ type, ...method }) => method)
      const { didDocument } = await resolve(input)
      expect(keysOf(didDocument)).toEqual(keysOf(output.didDocument))
      expect(didDocument.assertionMethod).toEqual(output.didDocument.assertionMethod)
    })
  }
})

describe('did:jwk', () => {
  it('neither makes nor resolves a DID that holds a private key', async () => {
    const jwk = await generatePrivateKey('Ed25519')
    await refusal(() => didJwkOf(jwk), 'INVALID_KEY')
    const { didResolutionMetadata } = await resolve(`did:jwk:${encodeJsonSegment(jwk)}`)
    expect(didResolutionMetadata.error).toBe('INVALID_DID')
    expect(didResolutionMetadata.message).not.toContain(jwk.d)
  })

  it('refuses a point off its curve, a shared secret and what is no object', async () => {
    const jwk = bareKey(await generatePrivateKey('P-256'))
    for (const bad of [{ ...jwk, y: jwk.x }, { kty: 'oct', k: 'AAAA' }, [jwk], null]) {
      expect(await errorOf(`did:jwk:${encodeJsonSegment(bad)}`)).toBe('INVALID_DID')
    }
  })

  it('keeps a key with use "sig" out of keyAgreement', async () => {
    const { didDocument } = await resolve(didJwkOf({ ...bareKey(await generatePrivateKey('P-256')), use: 'sig' }))
    expect(didDocument.authentication).toHaveLength(1)
    expect(didDocument.keyAgreement).toBeUndefined()
  })
})
