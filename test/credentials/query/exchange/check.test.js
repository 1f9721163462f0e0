import { describe, expect, it } from 'vitest'
import { issue, present, signPresentationJwt } from '../../../../src/credentials/index.ts'
import {
  buildSubmission,
  checkSubmission,
  definitionFor,
  matchDefinition,
  parseDefinition,
  selectMatches,
} from '../../../../src/credentials/query/exchange/index.ts'
import { certifiedIssuer, createRoot } from '../../../support/certificates.js'
import { forge, newIdentity, payloadOf } from '../../../support/tokens.js'
import { held } from './fixtures.js'

const [issuer, holder] = [await newIdentity(), await newIdentity()]
const challenge = { audience: 'https://verifier.example', nonce: 'n' }
const options = { ...challenge, trustedIssuers: [issuer.id] }
const claims = { name: 'Ada', points: 2, "it's": true }
const make = (type, format) => issue({ issuer, type, format, claims, holder: holder.id })

async function answer(definition, credentials, extra) {
  const chosen = selectMatches(definition, await matchDefinition(definition, await Promise.all(credentials.map(held))))
  const submitted = chosen.map(async ({ queryId, paths, credential: { format, credential } }) => ({
    queryId,
    format,
    presentation: await present(credential, { ...challenge, holder, disclose: paths, ...extra }),
    isWrapped: format === 'jwt_vc_json',
  }))
  return buildSubmission(definition, await Promise.all(submitted))
}

async function expectRefused(response, definition, message, code = 'QUERY_NOT_SATISFIED') {
  const { errors } = await checkSubmission(response, definition, options)
  expect(errors).toContainEqual({ code, message: expect.stringMatching(message) })
}

it('answers and checks a definition over two formats, as form fields', async () => {
  const definition = definitionFor(
    { type: 'Licence', claims: [{ path: 'points', filter: { type: 'number', maximum: 3 } }, "it's"] },
    { type: 'Permit', format: 'jwt_vc_json', claims: ['name'] },
  )
  await parseDefinition(definition, { strict: true })
  const response = await answer(definition, [await make('Permit', 'jwt_vc_json'), await make('Licence')])
  expect(response.presentation_submission.descriptor_map).toEqual([
    { id: 'Licence', format: 'vc+sd-jwt', path: '$[0]' },
    {
      id: 'Permit',
      format: 'jwt_vp',
      path: '$[1]',
      path_nested: { id: 'Permit', format: 'jwt_vc', path: '$.vp.verifiableCredential[0]' },
    },
  ])
  const form = Object.fromEntries(Object.entries(response).map(([name, value]) => [name, JSON.stringify(value)]))
  const { credentials, errors } = await checkSubmission(form, definition, options)
  expect(errors).toEqual([])
  expect(credentials.map(({ queryId, valid }) => [queryId, valid])).toEqual([
    ['Licence', true],
    ['Permit', true],
  ])
  expect(credentials[0].claims).not.toHaveProperty('name')
})

it('asks for an mdoc by its document type and namespace', async () => {
  const type = 'org.example.card'
  const root = await createRoot()
  const mdoc = await issue({
    issuer: await certifiedIssuer(root),
    type,
    format: 'mso_mdoc',
    claims,
    holder: holder.signer.publicJwk,
  })
  const definition = definitionFor({ type, format: 'mso_mdoc', claims: ['name'] })
  expect(definition.input_descriptors[0].constraints.fields).toEqual([
    { path: ["$['org.example.card']['name']"], intent_to_retain: false },
  ])
  const handover = { responseUri: 'https://verifier.example/r' }
  const trusting = { ...challenge, ...handover, trustAnchors: [root.certificate] }
  const checked = await checkSubmission(await answer(definition, [mdoc], handover), definition, trusting)
  expect(checked).toMatchObject({ errors: [], credentials: [{ claims: { [type]: { name: 'Ada' } } }] })
  const whole = await answer(definition, [mdoc], { ...handover, disclose: undefined })
  expect((await checkSubmission(whole, definition, trusting)).errors[0].message).toMatch(/limit_disclosure/)
})

describe('a JWT presentation', async () => {
  const definition = definitionFor(...['Licence', 'Permit'].map((type) => ({ type, format: 'jwt_vc_json' })))
  const [licence, permit, card] = await Promise.all(
    ['Licence', 'Permit', 'Library'].map((type) => make(type, 'jwt_vc_json')),
  )
  const vp_token = await signPresentationJwt([licence, permit, card], holder, challenge)
  const nested = (id, path) => ({ id, format: 'jwt_vp', path: '$', path_nested: { format: 'jwt_vc', path } })
  const entry = (id, position) => nested(id, `$.verifiableCredential[${position}]`)
  const response = (...descriptor_map) => ({
    vp_token,
    presentation_submission: { id: 's', definition_id: definition.id, descriptor_map },
  })
  const good = response(entry('Licence', 0), entry('Permit', 1))

  it('is addressed with or without vp (field fault 14), and gives only what was asked', async () => {
    const both = response(entry('Licence', 0), nested('Permit', '$.vp.verifiableCredential[1]'))
    const { credentials, errors } = await checkSubmission(both, definition, options)
    expect(errors).toEqual([])
    expect(credentials.map(({ types }) => types[1])).toEqual(['Licence', 'Permit'])
  })

  it('may have the submission inside', async () => {
    const payload = payloadOf(vp_token)
    const entries = good.presentation_submission.descriptor_map.map(({ id, path_nested }) => ({ id, ...path_nested }))
    payload.vp.presentation_submission = response(...entries).presentation_submission
    expect((await checkSubmission({ vp_token: await forge(holder, payload) }, definition, options)).errors).toEqual([])
  })

  it.each([
    ['a valid credential that was not asked (field fault 15)', entry('Permit', 2), /not what was asked/],
    ['one credential for both', entry('Permit', 0), /not what was asked/],
    ['a missing answer', entry('Licence', 0), /does not meet .*Permit/],
    ['an unknown descriptor', entry('Library', 2), /was not asked/],
    ['a path past the end', entry('Permit', 3), /must lead to one credential/],
    ['a path to several', entry('Permit', '*'), /must lead to one credential/],
    ['a path to what was not verified', nested('Permit', '$.vp.holder'), /must lead to one credential/],
    ['a missing presentation', { ...entry('Permit', 1), path: '$[1]' }, /must lead to one presentation/],
    ['no path_nested', { id: 'Permit', format: 'jwt_vp', path: '$' }, /must say which/],
    ['a false format', { id: 'Permit', format: 'ldp_vc', path: '$.verifiableCredential[1]' }, /its format is/],
  ])('is refused with %s', (_, second, message) =>
    expectRefused(response(entry('Licence', 0), second), definition, message),
  )

  it('is refused for another definition, challenge or algorithm, and beside a stray presentation', async () => {
    await expectRefused(good, { ...definition, id: 'other' }, /definition_id/)
    await expectRefused({ vp_token }, definition, /presentation_submission/, 'MALFORMED')
    const replayed = await signPresentationJwt([licence, permit], holder, { ...challenge, nonce: 'old' })
    await expectRefused({ ...good, vp_token: replayed }, definition, /nonce/, 'NONCE_MISMATCH')
    for (const name of ['jwt_vc', 'jwt_vp']) {
      const input_descriptors = definition.input_descriptors.map((one) => ({
        ...one,
        format: { [name]: { alg: ['EdDSA'] } },
      }))
      await expectRefused(good, { ...definition, input_descriptors }, /algorithm/)
    }
    const stray = { ...response({ ...entry('Licence', 0), path: '$[0]' }), vp_token: [vp_token, card] }
    await expectRefused(stray, definition, /every presentation/)
  })
})

describe('an SD-JWT', async () => {
  const definition = definitionFor({
    type: 'Licence',
    claims: ['points', { path: 'name', filter: { const: 'Bo' }, optional: true }],
  })
  const licence = await make('Licence')
  it.each([
    ['a claim withheld', { disclose: [] }, /lacks the claim/],
    ['an optional value that fails', { disclose: [['points'], ['name']] }, /lacks the claim/],
    ['more than was asked', { disclose: [['points'], ["it's"]] }, /limit_disclosure/],
    ['no key binding', { holder: undefined }, /./, 'HOLDER_BINDING_FAILED'],
  ])('is refused with %s', async (_, extra, message, code) =>
    expectRefused(await answer(definition, [licence], extra), definition, message, code),
  )
})
