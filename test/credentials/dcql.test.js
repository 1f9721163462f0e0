import { describe, expect, it } from 'vitest'
import { coverQuery, matchCredential, parseDcqlQuery } from '../../src/credentials/index.ts'
import { refusal } from '../support/errors.js'

const base = { id: 'a', format: 'dc+sd-jwt', meta: { vct_values: ['Degree'] } }
const held = {
  format: 'dc+sd-jwt',
  types: ['Degree'],
  isBound: true,
  claims: { name: 'Ada', year: 1833, degrees: [{ type: 'BSc' }, { type: 'MSc' }] },
}
const match = (changes, credential = held) =>
  matchCredential(parseDcqlQuery({ credentials: [{ ...base, ...changes }] }).credentials[0], credential)

describe('matching one credential', () => {
  it.each([
    [{}, []],
    [{ claims: [{ path: ['degrees', null, 'type'] }] }, [['degrees', null, 'type']]],
    [{ claims: [{ path: ['degrees', null, 'type'], values: ['MSc'] }] }, [['degrees', 1, 'type']]],
    [
      {
        claims: [
          { id: 'x', path: ['age'] },
          { id: 'y', path: ['year'] },
          { id: 'z', path: ['name'] },
        ],
        claim_sets: [['x'], ['y'], ['z']],
      },
      [['year']],
    ],
  ])('%j discloses %j', (changes, paths) => expect(match(changes)).toEqual({ paths }))

  it.each([
    { format: 'jwt_vc_json', meta: {} },
    { meta: { vct_values: ['Licence'] } },
    { claims: [{ path: ['age'] }] },
    { claims: [{ path: ['constructor'] }] },
    { claims: [{ path: ['degrees', 'length'] }] },
    { claims: [{ path: ['name', 0] }] },
    { claims: [{ path: ['year'], values: ['1833'] }] },
    { trusted_authorities: [{ type: 'aki', values: ['abc'] }] },
  ])('%j does not fit', (changes) => expect(match(changes).misfit).toBeTypeOf('string'))

  it.each([
    ['mso_mdoc', (type) => ({ doctype_value: type })],
    ['jwt_vc_json', (type) => ({ type_values: [[type]] })],
  ])('reads the type of a %s from its own member of meta alone', (format, naming) => {
    const misfitOf = (own, vct) =>
      match({ format, meta: { ...naming(own), vct_values: [vct] } }, { ...held, format }).misfit
    expect(misfitOf('Degree', 'Licence')).toBeUndefined()
    expect(misfitOf('Licence', 'Degree')).toMatch(/its type/)
  })

  it('wants holder binding unless told otherwise', () => {
    expect(match({}, { ...held, isBound: false }).misfit).toMatch(/not bound/)
    expect(match({ require_cryptographic_holder_binding: false }, { ...held, isBound: false })).toEqual({ paths: [] })
  })

  it('takes a W3C type by short name or by IRI', () => {
    const fits = (types, ...contexts) => {
      const claims = { '@context': ['https://www.w3.org/2018/credentials/v1', ...contexts] }
      const credential = { format: 'jwt_vc_json', types: ['VerifiableCredential', 'Degree'], claims, isBound: true }
      return !match({ format: 'jwt_vc_json', meta: { type_values: [types] } }, credential).misfit
    }
    expect(fits(['https://www.w3.org/2018/credentials#VerifiableCredential', 'Degree'])).toBe(true)
    expect(fits(['https://a.example/#Degree'], { Degree: 'https://a.example/#Degree' })).toBe(true)
    expect(fits(['https://a.example/#Degree'], 'https://a.example/context')).toBe(true)
    expect(fits(['https://a.example/#Degree'], { '@vocab': 'https://b.example/#' })).toBe(false)
    expect(fits(['https://a.example/#Degree'])).toBe(false)
    expect(fits(['Degree', 'Licence'])).toBe(false)
  })
})

it('covers credential sets', () => {
  const credentials = ['a', 'b', 'c', 'd'].map((id) => ({ ...base, id }))
  const query = {
    credentials,
    credential_sets: [{ options: [['a'], ['b', 'c']] }, { options: [['d']], required: false }],
  }
  expect(coverQuery(query, new Set('bcd'))).toEqual({ required: ['b', 'c'], optional: [['d']], missing: [] })
  expect(coverQuery(query, new Set('bd')).missing).toEqual(['a', 'c'])
  expect(coverQuery({ credentials }, new Set('abc')).missing).toEqual(['d'])
})

it.each([
  [{ credentials: [] }, /credentials/],
  [{ credentials: [base, base] }, /each id once/],
  [{ credentials: [{ ...base, id: 'a b' }] }, /credentials\.0\.id/],
  [{ credentials: [{ ...base, meta: undefined }] }, /meta/],
  [{ credentials: [{ ...base, meta: { type_values: [['Degree']] } }] }, /expected vct_values/],
  [{ credentials: [{ ...base, claims: [{ path: [-1] }] }] }, /path/],
  [{ credentials: [{ ...base, claim_sets: [['x']] }] }, /claim_sets/],
  [{ credentials: [base], credential_sets: [{ options: [['b']] }] }, /credential_sets/],
])('refuses the query %j', (query, message) => refusal(() => parseDcqlQuery(query), 'MALFORMED', message))
