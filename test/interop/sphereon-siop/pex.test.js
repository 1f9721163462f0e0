import { createHash } from 'node:crypto'
import { PEX } from '@sphereon/pex'
import { expect, it } from 'vitest'
import { issue, present, signPresentationJwt } from '../../../src/credentials/index.ts'
import * as exchange from '../../../src/credentials/query/exchange/index.ts'
import { definitionOf, descriptor, held } from '../../credentials/query/exchange/fixtures.js'
import { newIdentity } from '../../support/tokens.js'

const pex = new PEX({ hasher: (data) => createHash('sha256').update(data).digest() })
const [issuer, holder] = [await newIdentity(), await newIdentity()]
const challenge = { audience: 'https://verifier.example', nonce: 'n' }
const make = (type, format, claims) => issue({ issuer, type, format, claims, holder: holder.id })
const wallet = [
  await make('Licence', 'jwt_vc_json', { name: 'Ada', points: 2, classes: ['A', 'B'], born: '1990-01-01' }),
  await make('Licence', 'jwt_vc_json', { name: 'Bo', points: 9, classes: ['C'], born: '2012-01-01' }),
  await make('Permit', 'jwt_vc_json', { name: 'Ada', zone: 'north' }),
  await make('Card', 'dc+sd-jwt', { name: 'Ada', level: 3 }),
]
const credentials = await Promise.all(wallet.map(held))

const subject = (name, filter, rest) => ({
  path: [`$.credentialSubject.${name}`, `$.vc.credentialSubject.${name}`],
  ...(filter && { filter }),
  ...rest,
})
const one = (fields, constraints, rest) => definitionOf(descriptor('q', fields, constraints, rest))
const grouped = (...submission_requirements) => ({
  ...definitionOf(
    ...Object.entries({ points: 'A', zone: 'A', absent: 'B' }).map(([name, group]) =>
      descriptor(name, [subject(name)], {}, { group: [group] }),
    ),
  ),
  submission_requirements,
})
const within = (group, ...requirements) => {
  const definition = grouped(...requirements)
  return { ...definition, input_descriptors: definition.input_descriptors.filter((one) => one.group.includes(group)) }
}
const [all, pick] = [(from) => ({ rule: 'all', from }), (from, count) => ({ rule: 'pick', count, from })]

it.each([
  ['presence', one([subject('zone')]), [2]],
  ['a path in JWT form', one([{ path: ['$.vc.credentialSubject.zone'] }]), [2]],
  ['a number', one([subject('points', { type: 'number', maximum: 3 })]), [0]],
  ['a pattern', one([subject('name', { type: 'string', pattern: '^A' })]), [0, 2]],
  ['an enum', one([subject('name', { type: 'string', enum: ['Bo'] })]), [1]],
  ['a negation', one([subject('name', { type: 'string', not: { const: 'Bo' } })]), [0, 2]],
  ['a date', one([subject('born', { type: 'string', format: 'date', formatMaximum: '2000-01-01' })]), [0]],
  ['contains', one([subject('classes', { type: 'array', contains: { const: 'B' } })]), [0]],
  ['a wildcard', one([subject('classes[*]', { type: 'string', const: 'B' })]), [0]],
  ['two fields', one([subject('points'), subject('zone')]), []],
  ['an SD-JWT', one([{ path: ['$.level'] }], { limit_disclosure: 'required' }), [3]],
  ['limit_disclosure of a JWT', one([subject('zone')], { limit_disclosure: 'required' }), []],
  ['a format', one([subject('zone')], {}, { format: { ldp_vc: { proof_type: ['Ed25519Signature2018'] } } }), []],
  ['subject_is_issuer', one([subject('zone')], { subject_is_issuer: 'required' }), []],
  ['all', within('A', all('A')), [0, 1, 2]],
  ['pick', within('A', pick('A', 2)), [0, 1, 2]],
  ['pick, unmet', grouped(pick('A', 1), pick('B', 1)), []],
  ['nested requirements', grouped({ rule: 'pick', count: 1, from_nested: [all('B'), pick('A', 2)] }), [0, 1, 2]],
])('selects as PEX does by %s', async (_, definition, expected) => {
  const matches = await exchange.matchDefinition(await exchange.parseDefinition(definition), credentials)
  const ours = exchange.selectMatches(definition, matches).length > 0 ? matches : []
  const theirs = pex.selectFrom(structuredClone(definition), wallet)
  // PEX gives its candidates as paths, and an SD-JWT already cut down.
  const pathsIn = (match) => [...match.vc_path, ...(match.from_nested ?? []).flatMap(pathsIn)]
  const candidates = theirs.areRequiredCredentialsPresent === 'error' ? [] : theirs.matches.flatMap(pathsIn)
  const indexOf = (path) => {
    const [signed] = theirs.verifiableCredential[/\d+/.exec(path)[0]].split('~')
    return wallet.findIndex((one) => one.startsWith(signed))
  }
  expect({
    ours: ours.map(({ credential }) => credentials.indexOf(credential)),
    theirs: candidates.map(indexOf).sort(),
  }).toEqual({ ours: expected, theirs: expected })
})

it.each([
  [
    'a pick that may be empty, which PEX refuses',
    grouped(all('A'), { rule: 'pick', min: 0, max: 1, from: 'B' }),
    2,
    'error',
  ],
  [
    'an absent optional field, which PEX demands',
    one([subject('points'), subject('absent', undefined, { optional: true })]),
    1,
    'error',
  ],
  ['an unmet all, of which PEX only warns', grouped(all('A'), all('B')), 0, 'warn'],
])('follows the specification in %s', async (_, definition, count, status) => {
  expect(exchange.selectMatches(definition, await exchange.matchDefinition(definition, credentials))).toHaveLength(
    count,
  )
  expect(pex.selectFrom(structuredClone(definition), wallet).areRequiredCredentialsPresent).toBe(status)
})

const definition = exchange.definitionFor(
  { type: 'Permit', format: 'jwt_vc_json', claims: ['zone'] },
  { type: 'Card', claims: ['level'] },
)

it('builds a submission that PEX accepts', async () => {
  const older = structuredClone(definition)
  // PEX knows SD-JWT VC only by its earlier name.
  delete older.input_descriptors[1].format['dc+sd-jwt']
  expect(PEX.validateDefinition(older)).toMatchObject([{ status: 'info' }])
  const chosen = exchange.selectMatches(older, await exchange.matchDefinition(older, credentials))
  const submitted = chosen.map(async ({ queryId, paths, credential: { format, credential } }) => ({
    queryId,
    format,
    presentation: await present(credential, { ...challenge, holder, disclose: paths }),
    isWrapped: format === 'jwt_vc_json',
  }))
  const { vp_token, presentation_submission } = exchange.buildSubmission(older, await Promise.all(submitted))
  const result = pex.evaluatePresentation(older, vp_token, { presentationSubmission: presentation_submission })
  expect(result).toMatchObject({ errors: [], areRequiredCredentialsPresent: 'info' })
})

it('accepts a submission that PEX builds', async () => {
  const asked = { ...definition, input_descriptors: definition.input_descriptors.slice(0, 1) }
  pex.selectFrom(asked, [wallet[2]])
  const response = {
    vp_token: await signPresentationJwt([wallet[2]], holder, challenge),
    presentation_submission: pex.presentationSubmissionFrom(asked, [wallet[2]], { presentationSubmissionLocation: 0 }),
  }
  expect(await exchange.checkSubmission(response, asked, challenge)).toMatchObject({
    errors: [],
    credentials: [{ queryId: 'Permit' }],
  })
})
