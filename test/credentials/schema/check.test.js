import { createHash } from 'node:crypto'
import { beforeAll, describe, expect, it } from 'vitest'
import { issue, present, verify } from '../../../src/index.ts'
import { refusal } from '../../support/errors.js'
import { fakeWeb } from '../../support/http.js'
import { expectInvalid, expectValid, forge, newIdentity, payloadOf } from '../../support/tokens.js'

const url = 'https://s.example/degree.json'
const ofClaims = { required: ['year'], properties: { year: { type: 'integer', minimum: 1900 } } }
const schema = { $id: url, required: ['issuer'], properties: { credentialSubject: ofClaims } }
const sri = (text, hash = 'sha256') => `${hash}-${createHash(hash).update(text).digest('base64')}`
let issuer
beforeAll(async () => {
  issuer = await newIdentity()
})

describe.each(['jwt_vc_json', 'vc+jwt', 'vc+sd-jwt', 'vc+cose'])('credentialSchema in %s', (format) => {
  const issueWith = (year, more) => issue({ issuer, format, type: 'Degree', claims: { year }, schema, ...more })

  it('is written at issuance, and fetched once for many verifications', async () => {
    const [credential, fetch] = [await issueWith(1984), fakeWeb({ [url]: schema })]
    for (const _ of [1, 2]) expect(expectValid(await verify(credential, { fetch })).checks.schema).toBe('passed')
    expect(fetch.requests).toEqual([url])
  })

  it('refuses claims that break it, without repeating them', async () => {
    const error = await refusal(
      issueWith(1066),
      'SCHEMA_VIOLATION',
      /"credentialSubject.year" breaks the rule "minimum"/,
    )
    expect(error.message).not.toContain('1066')
    const unchecked = await issueWith(1066, { checkSchema: false })
    expectInvalid(await verify(unchecked, { schemas: { [url]: schema } }), 'schema', 'SCHEMA_VIOLATION')
  })

  it('fails when it cannot be fetched, unless the caller opts out', async () => {
    const [credential, fetch] = [await issueWith(1984), fakeWeb({})]
    expectInvalid(await verify(credential, { fetch }), 'schema', 'SCHEMA_UNAVAILABLE')
    expect(expectValid(await verify(credential, { fetch, checkSchema: false })).checks.schema).toBe('skipped')
    await refusal(issueWith(1984, { schema: url, fetch }), 'SCHEMA_UNAVAILABLE')
  })
})

it.each([
  ['2.0', 'JsonSchema'],
  ['1.1', 'JsonSchemaValidator2018'],
])('names the schema of an ldp_vc of version %s by the type that its context defines', async (dataModel, type) => {
  const contexts = [{ Degree: 'https://s.example/#Degree', year: 'https://s.example/#year' }]
  const content = { type: 'Degree', claims: { year: 1984 }, schema, contexts, dataModel }
  const credential = await issue({ issuer, format: 'ldp_vc', ...content })
  expect(credential.credentialSchema).toEqual({ id: url, type })
  expect(expectValid(await verify(credential, { schemas: { [url]: schema } })).checks.schema).toBe('passed')
})

describe('an entry of credentialSchema', () => {
  const check = async (entry, page, year = 1984) => {
    const content = { type: 'Degree', claims: { year }, credentialSchema: { id: url, type: 'JsonSchema', ...entry } }
    const credential = await issue({ issuer, format: 'vc+jwt', ...content, checkSchema: false })
    return verify(credential, { fetch: fakeWeb({ [url]: page }) })
  }

  it('pins the schema with digestSRI', async () => {
    const text = JSON.stringify(schema)
    expectValid(await check({ digestSRI: sri(text, 'sha384') }, text))
    for (const digestSRI of [sri('{}'), `${sri(text)} ${sri('{}', 'sha512')}`, 'md5-AAAA']) {
      expectInvalid(await check({ digestSRI }, text), 'schema', 'SCHEMA_UNAVAILABLE')
    }
  })

  it('may name a schema inside a credential, whose signature is checked', async () => {
    const type = 'JsonSchemaCredential'
    const wrap = (by) => issue({ issuer: by, format: 'vc+jwt', type, claims: { jsonSchema: schema } })
    const [author, other] = await Promise.all([newIdentity(), newIdentity()])
    expectValid(await check({ type }, await wrap(author)))
    expectInvalid(await check({ type }, await wrap(author), 1066), 'schema', 'SCHEMA_VIOLATION')
    expectInvalid(
      await check({ type }, await wrap({ ...author, signer: other.signer })),
      'schema',
      'SCHEMA_UNAVAILABLE',
    )
  })

  it('of the 2018 type may describe the subject alone', async () => {
    expectValid(await check({ type: 'JsonSchemaValidator2018' }, ofClaims))
    expectInvalid(await check({ type: 'JsonSchemaValidator2018' }, ofClaims, 1066), 'schema', 'SCHEMA_VIOLATION')
  })

  it('of an unknown type fails', async () => {
    expectInvalid(await check({ type: 'ShaclValidator2017' }, schema), 'schema', 'SCHEMA_UNAVAILABLE')
  })
})

it('checks a schema of the claims at issuance in any format', async () => {
  const issueWith = (year, given) => issue({ issuer, type: 'Degree', claims: { year }, schema: given })
  expectValid(await verify(await issueWith(1984, ofClaims)))
  await refusal(issueWith('1984', ofClaims), 'SCHEMA_VIOLATION', /"year" breaks the rule "type"/)
  await refusal(issueWith(1984, schema), 'INVALID_ARGUMENT', /has no credentialSchema/)
})

describe('SD-JWT VC type metadata', () => {
  const [vct, base] = ['https://t.example/degree', 'https://t.example/base']
  const claims = { name: 'Ada', level: 7, courses: ['Logic', 'Music'] }
  const rules = [
    { path: ['name'], sd: 'always', mandatory: true },
    { path: ['level'], sd: 'never', mandatory: true },
    { path: ['courses', null], sd: 'always' },
  ]
  const typeMetadata = { [vct]: { vct, claims: rules } }
  const issueWith = (more) => issue({ issuer, type: vct, claims, ...more })
  const required = (pages) => ({ requireTypeMetadata: true, fetch: fakeWeb(pages) })

  it('is not fetched, and cannot fail a verification, unless the caller asks', async () => {
    const [credential, fetch] = [await issueWith(), fakeWeb({})]
    expect(expectValid(await verify(credential, { fetch })).checks.schema).toBe('skipped')
    expect(fetch.requests).toEqual([])
    expectInvalid(await verify(credential, required({})), 'schema', 'SCHEMA_UNAVAILABLE')
  })

  it('decides at issuance what is disclosable, and lets the holder withhold a mandatory claim', async () => {
    const credential = await issueWith({ typeMetadata })
    expect(payloadOf(credential).level).toBe(7)
    expect(expectValid(await verify(credential, required(typeMetadata))).checks.schema).toBe('passed')
    const shown = await present(credential, { audience: 'a', nonce: 'n', disclose: [['courses', 1]] })
    expect(expectValid(await verify(shown, { typeMetadata })).claims.name).toBeUndefined()
    await refusal(issueWith({ typeMetadata, claims: { level: 7 } }), 'SCHEMA_VIOLATION', /"name" must be present/)
  })

  it.each([
    [{ disclosable: [['courses', null]] }, /"name" must be selectively/],
    [{ disclosable: [['name'], ['level'], ['courses', null]] }, /"level" must not be selectively/],
    [{ disclosable: [['name'], ['courses']] }, /"courses." must be selectively/],
    [{ claims: { name: 'Ada' } }, /"level" must be present/],
    [{ claims: { level: 7, courses: 'Logic' }, disclosable: [] }, /"courses" must be a list/],
  ])('refuses a credential issued with %j', async (more, message) => {
    const { errors } = expectInvalid(
      await verify(await issueWith(more), { typeMetadata }),
      'schema',
      'SCHEMA_VIOLATION',
    )
    expect(errors[0].message).toMatch(message)
  })

  it('inherits rules, and the schema of earlier drafts', async () => {
    const extending = { [vct]: { vct, extends: base } }
    for (const inherited of [{ claims: rules }, { schema: { properties: { level: { maximum: 3 } } } }]) {
      const pages = { ...extending, [base]: { vct: base, ...inherited } }
      expectInvalid(await verify(await issueWith(), required(pages)), 'schema', 'SCHEMA_VIOLATION')
    }
  })

  it.each([
    ['describes another type', { vct: base }],
    ['extends itself', { vct, extends: vct }],
    ['loosens a rule', { vct, extends: base, claims: [{ path: ['level'], sd: 'allowed' }] }],
    ['extends a changed document', { vct, extends: base, 'extends#integrity': sri('{}') }],
    ['has a malformed rule', { vct, claims: [{ path: [] }] }],
  ])('fails when it %s', async (_, metadata) => {
    const pages = { [vct]: metadata, [base]: { vct: base, claims: rules } }
    expectInvalid(await verify(await issueWith({ typeMetadata }), required(pages)), 'schema', 'SCHEMA_UNAVAILABLE')
  })

  it('is held to vct#integrity', async () => {
    const text = JSON.stringify({ vct })
    const credential = `${await forge(issuer, { iss: issuer.id, vct, 'vct#integrity': sri(text) }, { typ: 'dc+sd-jwt' })}~`
    expectValid(await verify(credential, required({ [vct]: text })))
    expectInvalid(await verify(credential, required({ [vct]: `${text}\n` })), 'schema', 'SCHEMA_UNAVAILABLE')
  })
})
