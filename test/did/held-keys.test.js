import { expect, it } from 'vitest'
import { DidDocumentBuilder } from '../../src/did/builder.ts'
import { referencesIn } from '../../src/did/methods/held-keys.ts'
import { generateSigner } from '../../src/keys/signer.ts'

it('finds the held keys of a document, embedded or with a padded modulus, and no others', async () => {
  const [rsa, embedded, foreign] = await Promise.all(['RS256', 'EdDSA', 'EdDSA'].map((alg) => generateSigner(alg)))
  const document = new DidDocumentBuilder('did:example:a')
    .addKey({ id: 'rsa', publicJwk: rsa.publicJwk })
    .addKey({ id: 'embedded', publicJwk: embedded.publicJwk, relationships: ['authentication'], embed: true })
    .addKey({ id: 'foreign', publicJwk: foreign.publicJwk })
    .addMethod({ id: 'unreadable', type: 'Other', controller: 'did:example:a' })
    .build()
  const n = Buffer.concat([Buffer.of(0), Buffer.from(rsa.publicJwk.n, 'base64url')]).toString('base64url')
  const held = [
    { id: 'first', publicJwk: { ...rsa.publicJwk, n } },
    { id: 'second', publicJwk: embedded.publicJwk },
  ]
  expect(referencesIn(document, held)).toEqual({ 'did:example:a#rsa': 'first', 'did:example:a#embedded': 'second' })
})
