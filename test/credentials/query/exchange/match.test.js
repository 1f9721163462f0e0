import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { deepFreeze } from '../../../../src/core/json.ts'
import {
  matchDefinition,
  parseDefinition,
  selectMatches,
  unmetDescriptors,
} from '../../../../src/credentials/query/exchange/index.ts'
import { refusal } from '../../../support/errors.js'
import { definitionOf, descriptor } from './fixtures.js'

const sdJwt = (claims) => ({ format: 'dc+sd-jwt', types: ['T'], claims, isBound: true })
const jwtVc = (claims) => ({
  format: 'jwt_vc_json',
  types: ['VerifiableCredential', 'T'],
  claims: {
    type: ['VerifiableCredential', 'T'],
    issuer: 'did:x:i',
    credentialSubject: { id: 'did:x:s', a: 1 },
    ...claims,
  },
  isBound: true,
})
const match = async (credential, ...parts) =>
  (await matchDefinition(await parseDefinition(definitionOf(descriptor('q', ...parts))), [credential]))[0]
const at = (path, filter, rest) => ({ path: [path], filter, ...rest })

describe('fields', () => {
  it.each([
    ['$.vc.credentialSubject.a', ['credentialSubject', 'a']],
    ['$.credentialSubject.a', ['credentialSubject', 'a']],
    ["$.['credentialSubject'].a", ['credentialSubject', 'a']],
    ['$.vc.@context', ['@context']],
    ['$.iss', ['issuer']],
    ['$..a', ['credentialSubject', 'a']],
    ["$.type[?match(@, 'T|U')]", ['type', 1]],
    ["$.type[?search(@, 'able')]", ['type', 0]],
  ])('finds %s in a JWT credential', async (path, location) => {
    expect((await match(deepFreeze(jwtVc({ '@context': ['c'] })), [at(path)])).paths).toEqual([location])
  })

  it('does not take a member of the document for a JWT claim, nor an inherited member for a claim', async () => {
    expect(await match(jwtVc({ iss: 'did:x:good' }), [at('$.iss', { const: 'did:x:good' })])).toBeUndefined()
    for (const path of ['$.constructor', '$.type.length', '$.exp'])
      expect(await match(jwtVc(), [at(path)])).toBeUndefined()
  })

  it('discloses only the first value that passes', async () => {
    const field = { path: ['$.none', '$.n', '$.list[*]'], filter: { type: 'number', minimum: 5 } }
    expect((await match(sdJwt({ n: 1, list: [1, 7, 9] }), [field])).paths).toEqual([['list', 1]])
  })

  it('tests each name of a type list against a filter for a string', async () => {
    expect(await match(jwtVc(), [at('$.type', { type: 'string', const: 'T' })])).toBeDefined()
    expect(await match(jwtVc(), [at('$.type', { pattern: '^Other$' })])).toBeUndefined()
  })

  it('marks optional and retained claims, and withholds an optional value that fails', async () => {
    const fields = [at('$.a', undefined, { intent_to_retain: true }), ...'bcd'].map((one) =>
      one.path ? one : at(`$.${one}`, { const: 1 }, { optional: true }),
    )
    expect(await match(sdJwt({ a: 1, b: 1, c: 2 }), fields)).toMatchObject({
      paths: [['a'], ['b']],
      optional: [['b']],
      retained: [['a']],
    })
    expect(await match(jwtVc(), [at('$.credentialSubject.a', { const: 2 }, { optional: true })])).toBeUndefined()
  })

  it('never answers a required predicate with the value', async () => {
    const credential = sdJwt({ age: 30, adult: true })
    expect(await match(credential, [at('$.age', { minimum: 18 }, { predicate: 'required' })])).toBeUndefined()
    expect(await match(credential, [at('$.adult', { const: false }, { predicate: 'required' })])).toBeUndefined()
    expect(await match(credential, [at('$.adult', { const: true }, { predicate: 'required' })])).toBeDefined()
    expect(await match(credential, [at('$.age', { minimum: 18 }, { predicate: 'preferred' })])).toBeDefined()
  })
})

describe('constraints', () => {
  const isHolder = [
    [at('$.issuer', undefined, { id: 'f' })],
    { is_holder: [{ field_id: ['f'], directive: 'required' }] },
  ]
  const active = { statuses: { active: { directive: 'required', type: ['S'] } } }
  it.each([
    ['limit_disclosure', sdJwt({}), jwtVc(), [[], { limit_disclosure: 'required' }]],
    ['jwt_vc', jwtVc(), sdJwt({}), [[], {}, { format: { jwt_vc: {} } }]],
    ['jwt_vp', jwtVc(), sdJwt({}), [[], {}, { format: { jwt_vp: {} } }]],
    ['vc+sd-jwt', sdJwt({}), jwtVc(), [[], {}, { format: { 'vc+sd-jwt': {} } }]],
    ['subject_is_issuer', jwtVc({ issuer: 'did:x:s' }), jwtVc(), [[], { subject_is_issuer: 'required' }]],
    ['is_holder', jwtVc(), { ...jwtVc(), isBound: false }, isHolder],
    ['statuses', jwtVc({ credentialStatus: { type: 'S' } }), jwtVc(), [[], active]],
    ['schema of version 1', jwtVc(), { ...jwtVc(), types: ['U'] }, [[], {}, { schema: [{ uri: 'T' }] }]],
    [
      'the document type',
      { ...sdJwt({}), format: 'mso_mdoc', types: ['q'] },
      { ...sdJwt({}), format: 'mso_mdoc' },
      [[]],
    ],
  ])('honours %s', async (_, fitting, other, parts) => {
    expect(await match(fitting, ...parts)).toBeDefined()
    expect(await match(other, ...parts)).toBeUndefined()
  })

  it('chooses credentials about one subject', async () => {
    const same_subject = [{ field_id: ['a', 'b'], directive: 'required' }]
    const definition = definitionOf(
      ...[...'ab'].map((id) => descriptor(id, [at(`$.${id}`, undefined, { id })], { same_subject })),
    )
    const held = [sdJwt({ sub: 'x', a: 1 }), sdJwt({ sub: 'y', a: 1 }), sdJwt({ sub: 'y', b: 1 })]
    const matches = await matchDefinition(definition, held)
    expect(selectMatches(definition, matches).map(({ credential }) => credential)).toEqual(held.slice(1))
    expect(unmetDescriptors(definition, [matches[0], matches[2]])).toEqual(['a', 'b'])
  })
})

const answers = (ids) => [...ids].map((queryId) => ({ queryId, credential: sdJwt({}) }))
const grouped = (groups, ...submission_requirements) => ({
  ...definitionOf(...Object.entries(groups).map(([id, names]) => descriptor(id, [], {}, { group: [...names] }))),
  submission_requirements,
})

describe('submission requirements', () => {
  const nested = grouped(
    { a: 'A', b: 'A', c: 'B', d: 'B', e: 'B' },
    {
      rule: 'pick',
      count: 1,
      from_nested: [
        { rule: 'all', from: 'A' },
        { rule: 'pick', count: 2, from: 'B' },
      ],
    },
  )
  it.each([
    ['abcde', 'ab'],
    ['acde', 'cd'],
    ['ac', ''],
  ])('of %s chooses "%s"', (held, chosen) => {
    expect(selectMatches(nested, answers(held))).toEqual(answers(chosen))
  })

  it('refuses too many as well as too few', () => {
    expect(unmetDescriptors(nested, answers('de'))).toEqual([])
    for (const ids of ['abcd', 'cde', 'a']) expect(unmetDescriptors(nested, answers(ids))).not.toEqual([])
  })

  it('finds a choice whenever some subset meets overlapping groups', () => {
    const rule = fc.record({
      rule: fc.constantFrom('all', 'pick'),
      count: fc.integer({ min: 1, max: 2 }),
      from: fc.constantFrom(...'ABC'),
    })
    fc.assert(
      fc.property(fc.array(rule, { minLength: 1, maxLength: 3 }), fc.subarray([...'abcde']), (rules, held) => {
        const definition = grouped({ a: 'A', b: 'AB', c: 'BC', d: 'C', e: 'AC' }, ...rules)
        const subsets = held.reduce((all, id) => all.flatMap((ids) => [ids, [...ids, id]]), [[]])
        const isPossible = subsets.some((ids) => unmetDescriptors(definition, answers(ids)).length === 0)
        expect(unmetDescriptors(definition, selectMatches(definition, answers(held))).length === 0).toBe(isPossible)
      }),
    )
  })

  it.each([
    [{ rule: 'any', from: 'A' }, /rule/],
    [{ rule: 'all' }, /either from or from_nested/],
    [{ rule: 'all', from: 'A', from_nested: [{ rule: 'all', from: 'A' }] }, /either from or from_nested/],
    [{ rule: 'all', from: 'Z' }, /group of an input descriptor/],
    [{ rule: 'pick', min: 2, max: 1, from: 'A' }, /max/],
  ])('refuses %j', (rule, message) => refusal(parseDefinition(grouped({ a: 'A' }, rule)), 'MALFORMED', message))
})

describe("a stranger's definition", () => {
  it.each([
    '$[(globalThis.wasRun = true)]',
    "$[?(@.constructor.constructor('globalThis.wasRun = true')())]",
    `$${'.a'.repeat(300)}`,
  ])('cannot run code: %#', async (path) => {
    await refusal(match(sdJwt({ a: 1 }), [at(path)]), 'MALFORMED')
    expect(globalThis.wasRun).toBeUndefined()
  })

  it('runs patterns in linear time, in paths and in filters', async () => {
    const credential = sdJwt({ a: `${'a'.repeat(200)}!` })
    for (const field of [
      at("$[?match(@, '(a+)+')]"),
      at("$[?search(@, '(a|a)+$')]"),
      at('$.a', { pattern: '^(a+)+$' }),
    ]) {
      expect(await match(credential, [field])).toBeUndefined()
    }
  })

  const deep = Array.from({ length: 40 }).reduce((inner) => [inner], 0)
  it.each([`$.a${'[0,0,0,0]'.repeat(30)}`, `$${'..*'.repeat(20)}`, `$${'..[?$'.repeat(12)}${']'.repeat(12)}`])(
    'is stopped when a path multiplies: %#',
    (path) => refusal(match(sdJwt({ a: deep }), [at(path)]), 'LIMIT_EXCEEDED'),
  )

  it('is stopped when many cheap paths add up', async () => {
    const fields = Array(256).fill({ path: Array(256).fill('$..*..none'), optional: true })
    const credential = sdJwt({ a: Array(2000).fill([1]) })
    await refusal(matchDefinition(definitionOf(descriptor('q', fields)), [credential]), 'LIMIT_EXCEEDED', /in all/)
  })

  it.each([{ $ref: '#' }, { $ref: 'https://schemas.example/s' }, { pattern: '(a)\\1' }])(
    'cannot use the filter %j',
    (filter) => refusal(match(sdJwt({ a: 1 }), [at('$.a', filter)]), 'MALFORMED', /schema cannot be evaluated/),
  )

  it('is stopped when its requirements make the search explode', async () => {
    const groups = Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`d${n}`, 'A']))
    const definition = grouped(groups, { rule: 'pick', count: 30, from: 'A' }, { rule: 'pick', count: 29, from: 'A' })
    await refusal(() => selectMatches(definition, answers(Object.keys(groups))), 'LIMIT_EXCEEDED')
  })
})
