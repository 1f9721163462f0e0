import sphereon from '@sphereon/did-auth-siop'
import { describe, expect, it } from 'vitest'
import { didJwkIdentity } from '../../../src/did/methods/jwk/method.ts'
import { generateSigner, resolve } from '../../../src/index.ts'
import { decodeJwt, signJwt } from '../../../src/jose/jwt.ts'
import * as siop from '../../../src/protocols/siop/index.ts'
import { refusal } from '../../support/errors.js'

const { OP, RP, SupportedVersion } = sphereon
// The peer cannot read a P-256 Multikey, so the parties go by did:jwk.
const newIdentity = async (alg) => didJwkIdentity(await generateSigner(alg))
const REDIRECT = 'https://rp.example/cb'
// Without it the peer would ask a public resolver.
const resolver = { resolve: (did) => resolve(did.split('#')[0]) }
const signingAs = ({ signer, id, kid }) => [
  async (data) => Buffer.from(await signer.sign(Buffer.from(data))).toString('base64url'),
  id,
  kid,
  signer.alg,
]
const offline = (builder, identity) =>
  builder
    .withCustomResolver(resolver)
    .withCheckLinkedDomain('never')
    .withSuppliedSignature(...signingAs(identity))

describe.each([
  ['SIOPv2_D12_OID4VP_D18', false],
  ['SIOPv2_ID1', true],
])('Sphereon speaking %s', (name, older) => {
  const version = SupportedVersion[name]

  it.each(['ES256', 'EdDSA', 'ES256K'])('signs in to our relying party with %s', async (alg) => {
    const [client, user] = [await newIdentity(), await newIdentity(alg)]
    const parameters = siop.siopParameters({ older, subjectSyntaxTypes: ['did:jwk'], algorithms: [alg] })
    const members = { ...parameters, client_id: client.id, iss: client.id, redirect_uri: REDIRECT, state: 's' }
    const request = await signJwt(members, client.signer, { kid: client.kid })
    const builder = offline(OP.builder(), user).withSupportedVersions(version).withExpiresIn(600)
    const provider = builder
      .withRegistration({ passBy: 'VALUE', issuer: older ? 'https://self-issued.me/v2' : user.id })
      .build()
    const { response } = await provider.createAuthorizationResponse(
      await provider.verifyAuthorizationRequest(request),
      { version },
    )
    const { id_token } = siop.readSiopResponse(new URLSearchParams(response.payload), { state: 's' })
    expect(decodeJwt(id_token).payload.iss).toBe(older ? 'https://self-issued.me/v2' : user.id)
    const expected = { audience: client.id, nonce: parameters.nonce }
    expect((await siop.verifyIdToken(id_token, expected)).subject).toBe(user.id)
    await refusal(siop.verifyIdToken(id_token, { ...expected, nonce: 'other' }), 'NONCE_MISMATCH')
  })

  it.each(['ES256', 'EdDSA', 'ES256K'])('takes our pairwise subject with %s', async (alg) => {
    const client = await newIdentity()
    const party = offline(RP.builder({ requestVersion: version }), client)
      .withClientId(client.id)
      .withScope('openid')
      .withResponseType('id_token')
      .withRedirectUri(REDIRECT)
      .withRequestByValue()
      .withRevocationVerification('never')
      .withPresentationVerification(async () => ({ verified: false }))
      .withClientMetadata({
        passBy: 'VALUE',
        idTokenSigningAlgValuesSupported: [alg],
        subject_syntax_types_supported: ['did:jwk'],
      })
      .build()
    const session = { correlationId: 'c', nonce: 'n', state: 's' }
    const { payload } = decodeJwt(await (await party.createAuthorizationRequest(session)).requestObjectJwt())
    const request = await siop.readSiopRequest(payload, { isObject: true })
    expect(request.isOlder).toBe(older)
    const subject = await siop.pairwiseSubject(request, { seed: new Uint8Array(32), persona: 'p' })
    const answer = async (changes) =>
      party.verifyAuthorizationResponse(
        { id_token: await siop.createIdToken({ ...request, ...changes }, subject), state: request.state },
        { ...session, audience: client.id },
      )
    expect([subject.signer.alg, (await answer()).idToken.payload.sub]).toEqual([alg, subject.id])
    await expect(answer({ clientId: 'did:example:other' })).rejects.toThrow(/audience/i)
  })
})
