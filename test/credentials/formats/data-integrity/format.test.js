import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import {
  addProof,
  deriveCredential,
  signCredential,
  signPresentation,
  verifyProofs,
} from '../../../../src/credentials/formats/data-integrity/index.ts'
import { issuableFormat } from '../../../../src/credentials/formats/index.ts'
import { hasW3cType } from '../../../../src/credentials/query/type-names.ts'
import { issue, present, verify } from '../../../../src/index.ts'
import { refusal } from '../../../support/errors.js'
import { expectInvalid, expectValid, newIdentity } from '../../../support/tokens.js'
import { CHALLENGE, changed, identityFor, SUITE_KEYS, unsignedBy, V1, V2 } from './support.js'

const [issuer, holder, stranger] = await Promise.all(['EdDSA', 'ES256', 'EdDSA'].map(newIdentity))
const CLAIMS = { name: 'Ada', age: 36, address: { city: 'London', street: 'St James' }, tags: ['a', 'b'] }
const issued = (changes) =>
  issue({ issuer, format: 'ldp_vc', type: 'Membership', claims: CLAIMS, holder: holder.id, ...changes })
const hence = (seconds) => new Date(Date.now() + seconds * 1000)

/** A DID whose one key is listed for only these purposes. */
function limitedTo(...purposes) {
  const id = 'did:example:limited'
  const method = { id: `${id}#key`, type: 'JsonWebKey', controller: id, publicKeyJwk: issuer.signer.publicJwk }
  const didDocument = {
    id,
    verificationMethod: [method],
    ...Object.fromEntries(purposes.map((name) => [name, [method.id]])),
  }
  return {
    identity: { id, kid: method.id, signer: issuer.signer },
    resolver: { resolve: async () => ({ didDocument }) },
  }
}

describe.each(SUITE_KEYS)('%s with %s', (cryptosuite, alg) => {
  it.each(alg === 'BBS' || alg === 'PS256' ? ['2.0'] : ['1.1', '2.0'])(
    'issues, presents and verifies version %s',
    async (dataModel) => {
      const signer = await identityFor(alg)
      const credential = await issued({ issuer: signer, cryptosuite, dataModel })
      expect(credential['@context'][0]).toBe(dataModel === '1.1' ? V1 : V2)
      expect(credential.proof.cryptosuite ?? credential.proof.type).toBe(cryptosuite)
      const bare = expectValid(await verify(JSON.stringify(credential), { trustedIssuers: [signer.id] }))
      expect(bare).toMatchObject({
        format: 'ldp_vc',
        issuer: signer.id,
        holder: holder.id,
        checks: { trust: 'passed' },
      })
      expect({ ...bare.claims, proof: credential.proof }).toEqual(credential)

      const result = expectValid(await verify(await present(credential, { holder, ...CHALLENGE }), CHALLENGE))
      expect(result).toMatchObject({ format: 'ldp_vp', checks: { holderBinding: 'passed' } })
      expect(result.credentials[0].claims.credentialSubject).toEqual({ id: holder.id, ...CLAIMS })
    },
  )

  it('refuses a change to any signed value', async () => {
    const signer = await identityFor(alg)
    const leaf = fc.oneof(
      fc.string({ unit: 'grapheme' }),
      fc.integer(),
      fc.boolean(),
      fc.integer().map((n) => n + 0.5),
    )
    const name = fc.stringMatching(/^x[a-zA-Z]{1,6}$/)
    const claims = fc.dictionary(name, fc.oneof(leaf, fc.dictionary(name, leaf, { minKeys: 1, maxKeys: 2 })), {
      minKeys: 1,
      maxKeys: 3,
    })
    const placesIn = (value, path = []) =>
      typeof value === 'object'
        ? Object.entries(value).flatMap(([key, member]) => placesIn(member, [...path, key]))
        : [path]
    const property = fc.asyncProperty(
      claims,
      fc.array(fc.tuple(fc.nat(), leaf), { minLength: 4, maxLength: 4 }),
      async (claims, changes) => {
        const base = await issued({ issuer: signer, cryptosuite, claims, id: 'urn:uuid:1', validUntil: hence(600) })
        const credential = await present(base, CHALLENGE)
        expectValid(await verify(credential))
        const places = placesIn(credential).filter(([first]) => first !== '@context')
        for (const [pick, replacement] of changes) {
          const path = places[pick % places.length]
          const forged = changed(credential, (copy) => {
            const parent = path.slice(0, -1).reduce((value, key) => value[key], copy)
            const old = parent[path.at(-1)]
            // A changed digit keeps a date or an id well formed, so that only the signature can refuse it.
            const nudged = typeof old === 'string' && old.replace(/\d(?=\D*$)/, (digit) => (Number(digit) + 1) % 10)
            parent[path.at(-1)] = [path[0] === 'credentialSubject' ? old : nudged || old, replacement, 'other'].find(
              (value) => value !== old,
            )
          })
          expect((await verify(forged)).valid, path.join('/')).toBe(false)
        }
      },
    )
    await fc.assert(property, { numRuns: alg === 'BBS' ? 2 : 8 })
  })
})

describe('issuing', () => {
  it('takes the RDF suite of the key, and version 2.0', async () => {
    const { proof, ...rest } = await issued({ issuer: holder })
    expect(proof).toMatchObject({
      type: 'DataIntegrityProof',
      cryptosuite: 'ecdsa-rdfc-2019',
      verificationMethod: holder.kid,
    })
    expect(rest['@context']).toEqual([V2, 'https://www.w3.org/ns/credentials/undefined-terms/v2'])
  })

  it('signs as JSON what RDF cannot hold, unless a suite or a context is named', async () => {
    const claims = { 'middle name': null, scores: [1, 1], none: [] }
    const credential = await issued({ claims })
    expect(credential.proof.cryptosuite).toBe('eddsa-jcs-2022')
    const result = expectValid(await verify(await present(credential, { holder, ...CHALLENGE }), CHALLENGE))
    expect(result.credentials[0].claims.credentialSubject).toMatchObject(claims)
    await refusal(issued({ claims, cryptosuite: 'eddsa-rdfc-2022' }), 'INVALID_CREDENTIAL')
    await refusal(
      issued({ contexts: [{ Membership: 'https://a.example/Membership' }] }),
      'INVALID_CREDENTIAL',
      /"address" would go unsigned/,
    )
  })

  it('refuses a suite that does not fit the key, and a signer who is not the issuer', async () => {
    await refusal(issued({ cryptosuite: 'ecdsa-rdfc-2019' }), 'ALGORITHM_MISMATCH', /ES256 or ES384/)
    await refusal(issued({ cryptosuite: 'rot13-2020' }), 'UNSUPPORTED_ALGORITHM')
    await refusal(signCredential(unsignedBy(issuer), stranger), 'KEY_NOT_AUTHORIZED')
  })

  it('finds the key of an identity without a kid', async () => {
    const { proof } = await issued({ issuer: { id: issuer.id, signer: issuer.signer } })
    expect(proof.verificationMethod).toBe(issuer.kid)
    await refusal(issued({ issuer: { id: issuer.id, signer: stranger.signer } }), 'KEY_NOT_FOUND')
  })

  it('is found by the IRI of its type, and by no other IRI', async () => {
    const credential = await issued()
    const [[iri]] = issuableFormat('ldp_vc').profile.queryMeta('Membership').type_values
    const read = { format: 'ldp_vc', types: credential.type, claims: credential }
    expect(hasW3cType(read, iri)).toBe(true)
    expect(hasW3cType(read, 'https://other.example/#Membership')).toBe(false)
  })
})

describe('the proof of a credential', () => {
  it('must be there, and be by the issuer', async () => {
    expectInvalid(await verify(unsignedBy(issuer)), 'signature', 'INVALID_SIGNATURE')
    expectInvalid(await verify(await addProof(unsignedBy(issuer), stranger)), 'signature', 'KEY_NOT_AUTHORIZED')
    const posing = await addProof(unsignedBy(issuer), { ...issuer, signer: stranger.signer })
    expectInvalid(await verify(posing), 'signature', 'INVALID_SIGNATURE')
    const trustedKeys = [stranger.signer.publicJwk]
    expectInvalid(
      await verify(await addProof(unsignedBy(issuer), stranger), { trustedKeys }),
      'signature',
      'KEY_NOT_AUTHORIZED',
    )
  })

  it('must be an assertion, by a key listed for that', async () => {
    const login = await addProof(unsignedBy(issuer), issuer, { proofPurpose: 'authentication' })
    expectInvalid(await verify(login), 'signature', 'KEY_NOT_AUTHORIZED')
    const { identity, resolver } = limitedTo('authentication')
    expectInvalid(await verify(await issued({ issuer: identity }), { resolver }), 'signature', 'KEY_NOT_AUTHORIZED')
  })

  it('must be by a BBS key that is listed and in use', async () => {
    const bbs = await identityFor('BBS')
    const id = 'did:example:bbs'
    const credential = await issued({ issuer: { ...bbs, id, kid: `${id}#key` }, claims: { a: 1 } })
    const method = { id: `${id}#key`, type: 'Multikey', controller: id, publicKeyMultibase: bbs.id.slice(8) }
    const under = (members) =>
      verify(credential, { resolver: { resolve: async () => ({ didDocument: { id, ...members } }) } })
    expectValid(await under({ assertionMethod: [method] }))
    expectInvalid(await under({ authentication: [method] }), 'signature', 'KEY_NOT_AUTHORIZED')
    expectInvalid(
      await under({ assertionMethod: [{ ...method, revoked: '2020-01-01T00:00:00Z' }] }),
      'signature',
      'KEY_NOT_AUTHORIZED',
    )
  })

  it('expires, as the credential does', async () => {
    const credential = await signCredential(unsignedBy(issuer), issuer, { expires: hence(600) })
    expectValid(await verify(credential))
    expectInvalid(await verify(credential, { now: hence(6000) }), 'time', 'EXPIRED')
    await refusal(verifyProofs(credential, { now: hence(6000) }), 'EXPIRED')
    expectInvalid(await verify(await issued({ validUntil: hence(-600) })), 'time', 'EXPIRED')
    expectInvalid(await verify(await issued({ validFrom: hence(600) })), 'time', 'NOT_YET_VALID')
  })

  it('must be of an accepted suite', async () => {
    const credential = await issued()
    expectValid(await verify(credential, { cryptosuites: ['eddsa-rdfc-2022'] }))
    expectInvalid(await verify(credential, { cryptosuites: ['eddsa-jcs-2022'] }), 'signature', 'UNSUPPORTED_ALGORITHM')
    const as = (cryptosuite) => verify(changed(credential, ({ proof }) => Object.assign(proof, { cryptosuite })))
    expectInvalid(await as('none'), 'signature', 'UNSUPPORTED_ALGORITHM')
    expectInvalid(await as('ecdsa-rdfc-2019'), 'signature', 'ALGORITHM_MISMATCH')
  })

  it('of an issuer that is no DID needs a trusted key', async () => {
    const web = { id: 'https://issuer.example', kid: 'key-1', signer: issuer.signer }
    const credential = await issued({ issuer: web })
    expectInvalid(await verify(credential), 'signature', 'KEY_NOT_FOUND')
    expectValid(await verify(credential, { trustedKeys: [stranger.signer.publicJwk, issuer.signer.publicJwk] }))
    expectInvalid(
      await verify(credential, { trustedKeys: [stranger.signer.publicJwk] }),
      'signature',
      'INVALID_SIGNATURE',
    )
  })

  it('under JCS covers the context', async () => {
    const credential = await issued({ cryptosuite: 'eddsa-jcs-2022' })
    const extended = changed(credential, (copy) => copy['@context'].push({ Membership: 'https://a.example/Passport' }))
    expectInvalid(await verify(extended), 'signature', 'INVALID_SIGNATURE')
  })
})

describe('proof sets and chains', async () => {
  const first = await signCredential(unsignedBy(issuer), issuer, {
    id: 'urn:uuid:first',
    cryptosuite: 'eddsa-jcs-2022',
  })
  const chain = await addProof(first, holder, { previousProof: 'urn:uuid:first' })

  it('verify when every proof does', async () => {
    const set = await addProof(chain, stranger, { cryptosuite: 'Ed25519Signature2020' })
    expectValid(await verify(set))
    expect((await verifyProofs(set)).map(({ controller }) => controller)).toEqual([issuer.id, holder.id, stranger.id])
    const broken = changed(set, ({ proof }) => Object.assign(proof[2], { created: '2020-01-01T00:00:00Z' }))
    expectInvalid(await verify(broken), 'signature', 'INVALID_SIGNATURE')
  })

  it('break when a previous proof is removed or replaced', async () => {
    await refusal(verifyProofs({ ...chain, proof: chain.proof[1] }), 'INVALID_CREDENTIAL', /previousProof/)
    const { proof } = await signCredential(unsignedBy(issuer), issuer, { id: 'urn:uuid:first' })
    expectInvalid(await verify({ ...chain, proof: [proof, chain.proof[1]] }), 'signature', 'INVALID_SIGNATURE')
    await refusal(addProof(first, holder, { previousProof: 'urn:uuid:none' }), 'INVALID_CREDENTIAL')
  })

  it('are bounded', async () => {
    expectInvalid(await verify({ ...first, proof: Array(9).fill(first.proof) }), 'signature', 'LIMIT_EXCEEDED')
  })
})

describe('a presentation', async () => {
  const credential = await issued()
  const presentation = await present(credential, { holder, ...CHALLENGE })

  it('answers one challenge from one domain', async () => {
    expect(presentation.proof).toMatchObject({
      proofPurpose: 'authentication',
      challenge: CHALLENGE.nonce,
      domain: CHALLENGE.audience,
    })
    expectInvalid(await verify(presentation, { ...CHALLENGE, nonce: 'other' }), 'holderBinding', 'NONCE_MISMATCH')
    expectInvalid(
      await verify(presentation, { ...CHALLENGE, audience: 'https://other.example' }),
      'holderBinding',
      'AUDIENCE_MISMATCH',
    )
    expectInvalid(await verify(presentation), 'holderBinding', 'AUDIENCE_MISMATCH')
    expectInvalid(await verify(credential, CHALLENGE), 'holderBinding', 'HOLDER_BINDING_FAILED')
  })

  it('is not revived by a fresh proof from someone else', async () => {
    const replayed = await addProof(presentation, stranger, {
      proofPurpose: 'authentication',
      challenge: 'fresh',
      domain: CHALLENGE.audience,
    })
    expectInvalid(await verify(replayed, { ...CHALLENGE, nonce: 'fresh' }), 'holderBinding', 'NONCE_MISMATCH')
  })

  it('must be signed by the subject', async () => {
    const stolen = await present(credential, { holder: stranger, ...CHALLENGE })
    expectInvalid(await verify(stolen, CHALLENGE), 'holderBinding', 'HOLDER_BINDING_FAILED')
    const { proof: _, ...unsigned } = presentation
    expectInvalid(await verify(unsigned, CHALLENGE), 'signature', 'INVALID_SIGNATURE')
    const posing = await addProof(unsigned, stranger, { proofPurpose: 'authentication' })
    expectInvalid(await verify(posing), 'signature', 'KEY_NOT_AUTHORIZED')
  })

  it('fails with any credential in it', async () => {
    const forged = changed(credential, ({ credentialSubject }) => Object.assign(credentialSubject, { age: 37 }))
    const result = await verify(await signPresentation([credential, forged], holder, CHALLENGE), CHALLENGE)
    expect(expectInvalid(result, 'signature', 'INVALID_SIGNATURE').errors[0].message).toMatch(/^credential 2/)
  })

  it('holds credentials of both versions, or JWTs', async () => {
    for (const credentials of [
      [credential, await issued({ dataModel: '1.1' })],
      [await issued({ format: 'jwt_vc_json' })],
    ]) {
      const result = expectValid(await verify(await signPresentation(credentials, holder, CHALLENGE), CHALLENGE))
      expect(result.credentials).toHaveLength(credentials.length)
    }
  })

  it('secures what its holder asserts, with a key that may assert', async () => {
    for (const [purposes, valid] of [
      [['authentication', 'assertionMethod'], true],
      [['authentication'], false],
    ]) {
      const { identity, resolver } = limitedTo(...purposes)
      const own = await signPresentation([unsignedBy(identity)], identity, CHALLENGE)
      expect((await verify(own, { resolver, ...CHALLENGE })).valid).toBe(valid)
      expectInvalid(await verify(own.verifiableCredential[0], { resolver }), 'signature', 'INVALID_SIGNATURE')
    }
  })
})

describe.each([
  ['ecdsa-sd-2023', 'ES256'],
  ['bbs-2023', 'BBS'],
])('selective disclosure with %s', async (cryptosuite, alg) => {
  const signer = await identityFor(alg)
  const status = { uri: 'https://issuer.example/status', index: 7 }
  const disclosable = [['name'], ['address', 'street'], ['address', 'city'], ['tags', null]]
  const credential = await issued({ issuer: signer, cryptosuite, status, validUntil: hence(600), disclosable })
  const disclose = [
    ['credentialSubject', 'address', 'city'],
    ['credentialSubject', 'tags', 1],
  ]
  const presentation = await present(credential, { holder, ...CHALLENGE, disclose })
  const [derived] = presentation.verifiableCredential
  const check = (input, options) => verify(input, { checkStatus: false, ...options })

  it('shows what is asked for and what is mandatory, as announced', async () => {
    const [{ claims }] = expectValid(await check(presentation, CHALLENGE)).credentials
    expect(claims.credentialSubject).toEqual({ id: holder.id, age: 36, address: { city: 'London' }, tags: ['b'] })
    expect(claims).toEqual(await issuableFormat('ldp_vc').revealed(credential, disclose))
    expect(claims).toMatchObject({ validUntil: credential.validUntil, credentialStatus: credential.credentialStatus })
  })

  it.each(['validUntil', 'credentialStatus'])('does not let the holder drop %s', async (name) => {
    expectInvalid(await check(changed(derived, (copy) => delete copy[name])), 'signature', 'INVALID_SIGNATURE')
  })

  it('refuses a claim that was added, and a proof that was cut', async () => {
    const added = changed(derived, ({ credentialSubject }) => Object.assign(credentialSubject, { name: 'Ada' }))
    expectInvalid(await check(added), 'signature', 'INVALID_SIGNATURE')
    const cut = changed(derived, ({ proof }) => Object.assign(proof, { proofValue: proof.proofValue.slice(0, 41) }))
    expectInvalid(await check(cut), 'signature', 'MALFORMED')
  })

  it('says why it cannot derive', async () => {
    await refusal(deriveCredential(credential, ['/credentialSubject/none']), 'INVALID_ARGUMENT', /nothing at/)
    await refusal(deriveCredential(derived, []), 'INVALID_ARGUMENT', /no base proof/)
    await refusal(issued({ issuer: signer, cryptosuite, claims: { route: { '@list': ['a', 'b'] } } }), 'UNSUPPORTED')
  })
})
