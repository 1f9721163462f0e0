import { beforeAll, describe, expect, it } from 'vitest'
import { issue, present, verify } from '../../src/index.ts'
import { refusal } from '../support/errors.js'
import { fakeWeb } from '../support/http.js'
import {
  encode,
  expectInvalid,
  expectValid,
  forge,
  newIdentity,
  nowSeconds,
  payloadOf,
  sha256,
} from '../support/tokens.js'

const session = { audience: 'x509_san_dns:v.example', nonce: 'n-1' }
const claims = { name: 'Ada', address: { city: 'London', street: 'St James' }, fields: ['maths', 'music'] }
let issuer
let holder
let credential
beforeAll(async () => {
  ;[issuer, holder] = await Promise.all([newIdentity(), newIdentity('EdDSA')])
  credential = await issue({ issuer, type: 'Degree', claims, holder: holder.id })
})

const forged = async (payload, disclosures = [], header = {}) =>
  `${[await forge(issuer, { iss: issuer.id, vct: 'Degree', ...payload }, { typ: 'dc+sd-jwt', ...header }), ...disclosures].join('~')}~`

describe('issuing and presenting', () => {
  it('hides every claim, and invents neither jti nor exp', () => {
    expect(Object.keys(payloadOf(credential)).sort()).toEqual(['_sd', '_sd_alg', 'cnf', 'iat', 'iss', 'vct'])
  })

  it('reveals only what is chosen, down to one nested claim', async () => {
    const presentation = await present(credential, { holder, ...session, disclose: [['address', 'city']] })
    const result = expectValid(await verify(presentation, { ...session, trustedIssuers: [issuer.id] }))
    expect(result).toMatchObject({ format: 'dc+sd-jwt', issuer: issuer.id, claims: { address: { city: 'London' } } })
    expect(JSON.stringify(result.claims)).not.toMatch(/Ada|James|maths/)
    expect(result.checks).toEqual({
      signature: 'passed',
      time: 'passed',
      status: 'skipped',
      schema: 'skipped',
      trust: 'passed',
      holderBinding: 'passed',
    })
  })

  it('conceals array elements among decoys', async () => {
    const issued = await issue({ issuer, type: 'Degree', claims, disclosable: [['fields', null], ['name']], decoys: 3 })
    expect([payloadOf(issued).fields.length, payloadOf(issued)._sd.length]).toEqual([5, 4])
    const presentation = await present(issued, { ...session, disclose: [['fields', 1]] })
    expect(expectValid(await verify(presentation)).claims.fields).toEqual(['music'])
  })

  it('binds to the key that a DID URL names', async () => {
    const issued = await issue({ issuer, type: 'Degree', claims, holder: holder.kid })
    expect(expectValid(await verify(await present(issued, { holder, ...session }), session)).holder).toBe(holder.id)
    const stolen = await present(issued, { holder: await newIdentity('EdDSA'), ...session })
    expectInvalid(await verify(stolen, session), 'holderBinding', 'HOLDER_BINDING_FAILED')
  })

  it('refuses reserved names, stray paths and the wrong holder', async () => {
    await refusal(issue({ issuer, type: 'Degree', claims: { status: 'x' } }), 'INVALID_ARGUMENT', /reserved/)
    await refusal(issue({ issuer, type: 'Degree', claims: { a: { _sd: [] } } }), 'INVALID_ARGUMENT', /reserved/)
    await refusal(issue({ issuer, type: 'Degree', claims, disclosable: [['nmae']] }), 'INVALID_ARGUMENT', /nmae/)
    await refusal(present(credential, { holder, ...session, disclose: [['age']] }), 'NOT_FOUND')
    await refusal(present(credential, { holder: issuer, ...session }), 'HOLDER_BINDING_FAILED')
  })
})

describe('disclosures', () => {
  const member = encode(['salt', 'name', 'Ada'])
  const element = encode(['salt', 'Ada'])
  const named = (name, value = 1) => encode(['salt', name, value])

  it.each([
    ['repeated', { _sd: [sha256(member)] }, [member, member]],
    ['unreferenced', {}, [member]],
    ['empty', {}, ['']],
    ['with its digest twice', { _sd: [sha256(member)], other: { _sd: [sha256(member)] } }, [member]],
    ['with a withheld digest twice', { _sd: ['abc', 'abc'] }, []],
    ['over a plain claim', { name: 'Eve', _sd: [sha256(member)] }, [member]],
    ['an element used as a member', { _sd: [sha256(element)] }, [element]],
    ['a member used as an element', { list: [{ '...': sha256(member) }] }, [member]],
    ['named _sd', { _sd: [sha256(named('_sd'))] }, [named('_sd')]],
    ['named ...', { _sd: [sha256(named('...'))] }, [named('...')]],
    ['holding exp', { _sd: [sha256(named('exp', 4e9))] }, [named('exp', 4e9)]],
    ['not JSON', { _sd: [sha256('AAAA')] }, ['AAAA']],
    ['_sd of the wrong type', { _sd: 'abc' }, []],
  ])('refuses one that is %s', async (_, payload, disclosures) => {
    expectInvalid(await verify(await forged(payload, disclosures)), 'signature', 'INVALID_DISCLOSURE')
  })

  it('keeps __proto__ an ordinary claim', async () => {
    const disclosure = named('__proto__', { admin: true })
    const { claims } = expectValid(await verify(await forged({ _sd: [sha256(disclosure)] }, [disclosure])))
    expect([claims.admin, Object.hasOwn(claims, '__proto__')]).toEqual([undefined, true])
  })

  it('bounds their number and depth, and refuses a weak hash', async () => {
    expectInvalid(await verify(await forged({}, Array(5000).fill('a'))), 'signature', 'LIMIT_EXCEEDED')
    const chain = [member]
    while (chain.length < 80) chain.push(named('inner', { _sd: [sha256(chain.at(-1))] }))
    expectInvalid(await verify(await forged({ _sd: [sha256(chain.at(-1))] }, chain)), 'signature', 'LIMIT_EXCEEDED')
    expectInvalid(await verify(await forged({ _sd_alg: 'sha-1' })), 'signature', 'UNSUPPORTED_ALGORITHM')
  })

  it('does not let a token change its kind by gaining or losing a tilde', async () => {
    expectInvalid(await verify(credential.split('~')[0]), 'signature', 'MALFORMED')
    expectInvalid(await verify(credential.slice(0, -1)), 'signature', 'MALFORMED')
    const jwtCredential = await issue({ issuer, type: 'Degree', claims, format: 'jwt_vc_json' })
    expectInvalid(await verify(`${jwtCredential}~`), 'signature', 'WRONG_TYPE')
    expectInvalid(await verify(await forged({}, [], { typ: 'JWT' })), 'signature', 'WRONG_TYPE')
    expectInvalid(await verify(await forged({ vct: undefined })), 'signature', 'INVALID_CREDENTIAL')
  })
})

describe('key binding', () => {
  const bound = async (changes = {}, header = {}, signer = holder.signer) => {
    const payload = {
      aud: session.audience,
      nonce: session.nonce,
      iat: nowSeconds(),
      sd_hash: sha256(credential),
      ...changes,
    }
    return credential + (await forge({ signer }, payload, { typ: 'kb+jwt', ...header }))
  }

  it.each([
    ['another audience', { aud: 'https://other.example' }, {}, 'AUDIENCE_MISMATCH'],
    ['the client id without its prefix', { aud: 'v.example' }, {}, 'AUDIENCE_MISMATCH'],
    ['a list of audiences', { aud: [session.audience] }, {}, 'AUDIENCE_MISMATCH'],
    ['another nonce', { nonce: 'n-2' }, {}, 'NONCE_MISMATCH'],
    ['other disclosures', { sd_hash: sha256('x') }, {}, 'HOLDER_BINDING_FAILED'],
    ['an old proof', { iat: nowSeconds() - 3600 }, {}, 'EXPIRED'],
    ['no iat', { iat: undefined }, {}, 'MALFORMED'],
    ['iat in milliseconds', { iat: Date.now() }, {}, 'NOT_YET_VALID'],
    ['another typ', {}, { typ: 'JWT' }, 'WRONG_TYPE'],
    ['alg none', {}, { alg: 'none' }, 'HOLDER_BINDING_FAILED'],
  ])('refuses %s', async (_, changes, header, code) => {
    expectInvalid(await verify(await bound(changes, header), session), 'holderBinding', code)
  })

  it('accepts a fractional iat a few seconds ahead', async () => {
    expectValid(await verify(await bound({ iat: nowSeconds() + 4.25 }), session))
  })

  it('refuses a proof by another key, even one that the header offers', async () => {
    const { signer } = await newIdentity('EdDSA')
    expectInvalid(
      await verify(await bound({}, { jwk: signer.publicJwk }, signer)),
      'holderBinding',
      'HOLDER_BINDING_FAILED',
    )
  })

  it('is demanded by the options, not by what the holder sent', async () => {
    expectInvalid(await verify(credential, session), 'holderBinding', 'HOLDER_BINDING_FAILED')
    expectInvalid(await verify(credential, { nonce: 'n-1' }), 'holderBinding', 'HOLDER_BINDING_FAILED')
    expect(
      expectValid(await verify(credential, { ...session, requireHolderBinding: false })).checks.holderBinding,
    ).toBe('skipped')
    expect(expectValid(await verify(await bound())).checks.holderBinding).toBe('skipped')
  })
})

describe('an issuer that is a URL', () => {
  const id = 'https://i.example/t1'
  const METADATA = 'https://i.example/.well-known/jwt-vc-issuer/t1'
  const issued = () => issue({ issuer: { id, kid: 'k1', signer: issuer.signer }, type: 'Degree', claims })
  const keySet = (kid = 'k1') => ({ keys: [{ ...issuer.signer.publicJwk, kid }] })

  it('is found through its metadata', async () => {
    expectValid(await verify(await issued(), { fetch: fakeWeb({ [METADATA]: { issuer: id, jwks: keySet() } }) }))
    const pages = { [METADATA]: { issuer: id, jwks_uri: 'https://i.example/keys' }, 'https://i.example/keys': keySet() }
    expectValid(await verify(await issued(), { fetch: fakeWeb(pages) }))
  })

  it('is refused for foreign metadata, another kid or none at all', async () => {
    for (const pages of [
      { [METADATA]: { issuer: 'https://i.example', jwks: keySet() } },
      { [METADATA]: { issuer: id, jwks: keySet('k2') } },
      {},
    ]) {
      expectInvalid(await verify(await issued(), { fetch: fakeWeb(pages) }), 'signature', 'KEY_NOT_FOUND')
    }
  })

  it('is checked against trusted keys without the network', async () => {
    const fetch = fakeWeb({})
    const key = issuer.signer.publicJwk
    expect(expectValid(await verify(await issued(), { fetch, trustedKeys: [key] })).checks.trust).toBe('passed')
    const stranger = (await newIdentity()).signer.publicJwk
    expectInvalid(await verify(await issued(), { fetch, trustedKeys: [stranger] }), 'signature', 'INVALID_SIGNATURE')
    expect(fetch.requests).toEqual([])
    const forOther = [{ ...key, iss: 'https://other.example' }]
    expectInvalid(await verify(await issued(), { fetch, trustedKeys: forOther }), 'signature', 'KEY_NOT_FOUND')
    expectInvalid(await verify(credential, { trustedKeys: [stranger] }), 'trust', 'UNTRUSTED_ISSUER')
  })
})
