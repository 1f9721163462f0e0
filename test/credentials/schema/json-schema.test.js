import { describe, expect, it } from 'vitest'
import { findSchemaFault } from '../../../src/credentials/schema/json-schema.ts'
import { refusal } from '../../support/errors.js'

describe('findSchemaFault', () => {
  it.each([
    [{ required: ['name'] }, { name: 1 }, {}, 'the value must have the member "name"'],
    [{ properties: { a: { items: { maximum: 3 } } } }, { a: [3] }, { a: [1, 99] }, '"a.1" breaks the rule "maximum"'],
    [{ pattern: '^\\d{3}$' }, '007', '007\n', 'the value breaks the rule "pattern"'],
    [{ pattern: '\\u00e9|\\p{Lu}' }, 'café', 'cafe', 'the value breaks the rule "pattern"'],
    [{ not: { pattern: 'b' } }, 'a', 'abc', 'the value breaks the rule "not"'],
    [{ format: 'date', pattern: '^2' }, '2024-02-29', '2023-02-29', 'the value breaks the rule "format"'],
    [{ formatMaximum: '2006-01-01' }, '2006-01-01', '2006-01-02', 'the value breaks the rule "formatMaximum"'],
    [{ properties: { pattern: { const: 1 } } }, { pattern: 1 }, { pattern: 2 }, '"pattern" breaks the rule "const"'],
    [{ patternProperties: { '^x.': true }, additionalProperties: false }, { 'x(': 1 }, { x: 1 }, '"x" is not allowed'],
    [
      { patternProperties: { '^a': { type: 'number' }, b$: { minimum: 2 } } },
      { ab: 2 },
      { ab: 'text' },
      '"ab" breaks the rule "type"',
    ],
    [{ $defs: { n: { type: 'null' } }, items: { $ref: '#/$defs/n' } }, [null], [0], '"0" breaks the rule "type"'],
    [{ dependencies: { a: { required: ['b'] } } }, {}, { a: 1 }, 'the value breaks the rule "dependencies"'],
    [{ contains: { const: 'T' } }, ['S', 'T'], ['S'], /breaks the rule/],
  ])('evaluates %j', async (schema, fitting, misfit, fault) => {
    expect(await findSchemaFault(schema, fitting)).toBeUndefined()
    expect(await findSchemaFault(schema, misfit)).toMatch(fault)
  })

  it('answers patterns that would keep a backtracking engine busy for ever', async () => {
    const [pattern, text] = ['^(a+)+$', `${'a'.repeat(200)}!`]
    expect(await findSchemaFault({ pattern }, text)).toMatch('pattern')
    expect(
      await findSchemaFault({ dependencies: { const: { propertyNames: { pattern } } } }, { const: 1, [text]: 1 }),
    ).toBeDefined()
    expect(await findSchemaFault({ patternProperties: { [pattern]: false } }, { [text]: 1 })).toBeUndefined()
    expect(await findSchemaFault({ format: 'url' }, `http://${'a'.repeat(200)}!`)).toBeUndefined()
  })

  const doubling = (depth) => [`d${depth}`, { allOf: Array(2).fill({ $ref: `#/$defs/d${depth + 1}` }) }]
  const $defs = { ...Object.fromEntries(Array.from({ length: 60 }, (_, depth) => doubling(depth))), d60: {} }

  it.each([
    ['doubles its work at every level', { $defs, $ref: '#/$defs/d0' }, 1, /takes more than/],
    ['refers to itself', { $ref: '#' }, 1, /without end/],
    ['refers to another document', { $ref: 'https://s.example/a' }, 1, /leads nowhere/],
    ['looks ahead', { pattern: '(?=a)' }, 'a', /lookaround/],
    ['has a keyword of the wrong kind', { minimum: 'ten' }, 1, /"minimum"/],
    ['uses $dynamicRef', { $dynamicRef: '#a' }, 1, /not supported/],
    ['compares too many items', { uniqueItems: true }, [...Array(50_000).keys()], /too large/],
  ])('refuses a schema that %s', (_, schema, value, message) =>
    refusal(findSchemaFault(schema, value), 'SCHEMA_UNAVAILABLE', message),
  )

  it('loads the documents that a schema refers to, up to a limit', async () => {
    const load = async (url) => {
      expect(url).toBe('https://s.example/parts.json')
      return { $id: 'https://elsewhere.example/parts', $defs: { name: { type: 'string' } } }
    }
    const source = { url: 'https://s.example/main.json', load }
    expect(await findSchemaFault({ $ref: 'parts.json#/$defs/name' }, 'Ada', source)).toBeUndefined()
    expect(await findSchemaFault({ $ref: 'parts.json#/$defs/name' }, 1, source)).toMatch('type')
    const endless = { load: async (url) => ({ $ref: `${url}x` }) }
    await refusal(findSchemaFault({ $ref: 'https://s.example/x' }, 1, endless), 'SCHEMA_UNAVAILABLE', /at most 8/)
  })
})
