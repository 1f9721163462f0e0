import { describe, expect, it } from 'vitest'
import { present } from '../../src/index.ts'
import { sessionOf } from '../../src/protocols/openid4vp/index.ts'
import { encodeParameters, parametersOfLink } from '../../src/protocols/parameters.ts'
import { definitionFor } from '../../src/verifier/index.ts'
import { refusal } from '../support/errors.js'
import { dcql_query, LICENCE, parties } from './support.js'

const ask = (...wanted) => ({ presentation_definition: definitionFor(...wanted) })
const PERMIT = { id: 'permit', type: 'Permit', format: 'jwt_vc_json' }

it('sends a definition as a pure request of draft 24, and is answered with a submission', async () => {
  const { run, hold, sent, identity } = await parties()
  await hold({ type: 'Permit', format: 'jwt_vc_json' })
  const { preview, result } = await run(ask(LICENCE, PERMIT))
  expect(result).toMatchObject({ status: 'verified', credentials: [{ queryId: 'pid' }, { queryId: 'permit' }] })
  expect(result.credentials[0].claims.name).toBeUndefined()
  expect(preview.request.client_id).toBe(identity.id)
  expect(Object.keys(preview.request.client_metadata)).toEqual(['vp_formats'])
  expect(JSON.parse(sent.at(-1).form.presentation_submission).descriptor_map.map(({ path }) => path)).toEqual([
    '$[0]',
    '$[1]',
  ])
})

describe("a submission is only the wallet's word", () => {
  async function submit(request, types, descriptor_map, format = 'jwt_vc_json') {
    const { open, hold, wallet, post, verifier } = await parties()
    const { id, preview } = await open(request)
    const options = { holder: await wallet.identity(), ...sessionOf(preview.request), disclose: [['class']] }
    const shown = []
    for (const type of types) shown.push(await present((await hold({ type, format })).credential, options))
    const submission = { id: 's', definition_id: request.presentation_definition.id, descriptor_map }
    await post(preview.request.response_uri, {
      state: preview.request.state,
      vp_token: shown.length > 1 ? JSON.stringify(shown) : shown[0],
      presentation_submission: JSON.stringify(submission),
    })
    return (await verifier.result(id)).status
  }
  const entry = (id, path, inner = '$.verifiableCredential[0]') => ({
    id,
    format: 'jwt_vp_json',
    path,
    path_nested: { format: 'jwt_vc_json', path: inner },
  })

  it.each([
    ['$.vp.verifiableCredential[0]', 'verified'],
    ['$.verifiableCredential[0]', 'verified'],
    ['$.verifiableCredential[1]', 'failed'],
    ['$.vp', 'failed'],
  ])('path_nested %s is %s (field fault 14)', async (inner, status) => {
    expect(await submit(ask(PERMIT), ['Permit'], [entry('permit', '$', inner)])).toBe(status)
  })

  it('a bare SD-JWT needs no path_nested (field fault 14)', async () => {
    expect(await submit(ask(LICENCE), ['Licence'], [{ id: 'pid', format: 'vc+sd-jwt', path: '$' }], 'dc+sd-jwt')).toBe(
      'verified',
    )
  })

  it('a licence and a library card are not a licence and a permit (field fault 15)', async () => {
    const request = ask({ ...LICENCE, format: 'jwt_vc_json' }, PERMIT)
    const map = [entry('pid', '$[0]'), entry('permit', '$[1]')]
    expect(await submit(request, ['Licence', 'Permit'], map)).toBe('verified')
    expect(await submit(request, ['Licence', 'LibraryCard'], map)).toBe('failed')
    expect(await submit(request, ['Licence'], [entry('pid', '$'), entry('permit', '$')])).toBe('failed')
    expect(await submit(request, ['Licence'], [entry('pid', '$')])).toBe('failed')
  })
})

it('has the wallet leave optional fields out unless chosen, and tell what will be kept', async () => {
  const { open, wallet, verifier } = await parties()
  const claims = [
    { path: 'class', intentToRetain: true },
    { path: 'name', optional: true },
  ]
  const { id, preview } = await open(ask({ ...LICENCE, claims }))
  expect(preview.selection.map(({ revealed, retained }) => [revealed.name, retained])).toEqual([
    [undefined, [['class']]],
  ])
  await wallet.present(preview, preview.choices.slice(1))
  expect((await verifier.result(id)).credentials[0].claims.name).toBe('Ada')
})

it('has a transaction approved only by a credential that can sign it', async () => {
  const { run, open, hold } = await parties({}, { transactionTypes: { payment: () => true } })
  await hold({ type: 'Permit', format: 'jwt_vc_json' })
  const approvedBy = (id) => [{ type: 'payment', credential_ids: [id] }]
  expect((await run({ ...ask(LICENCE), transactionData: approvedBy('pid') })).result.status).toBe('verified')
  expect((await open({ ...ask(PERMIT), transactionData: approvedBy('permit') })).preview.missing).toEqual(['permit'])
})

it('has the wallet fetch a definition by reference, but not take two queries', async () => {
  const { verifier, fetch } = await parties()
  const { id, uri } = await verifier.createRequest({ ...ask(LICENCE), clientIdPrefix: 'redirect_uri' })
  const { presentation_definition: definition, ...rest } = parametersOfLink(uri)
  const presentation_definition_uri = 'https://v.example/definition'
  const serving = (url, init) => (url === presentation_definition_uri ? new Response(definition) : fetch(url, init))
  const { wallet } = await parties({}, { fetch: serving })
  const read = (more) =>
    wallet.readRequest(`openid-vc://?${encodeParameters({ ...rest, presentation_definition_uri, ...more })}`)
  await refusal(read({ presentation_definition: definition }), 'MALFORMED', /beside/)
  await refusal(read({ dcql_query }), 'MALFORMED', /either/)
  await wallet.present(await read())
  expect((await verifier.result(id)).status).toBe('verified')
})

it.each([
  [{}, 'INVALID_ARGUMENT', /either/],
  [{ ...ask(LICENCE), dcql_query }, 'INVALID_ARGUMENT', /either/],
  [{ ...ask(LICENCE), version: '1.0' }, 'INVALID_ARGUMENT', /1\.0/],
  [{ ...ask(LICENCE), responseMode: 'dc_api' }, 'INVALID_ARGUMENT', /DCQL/],
  [ask({ type: 'Licence', format: 'mso_mdoc' }), 'INVALID_ARGUMENT', /direct_post\.jwt/],
  [{ presentation_definition: { id: 'd' } }, 'MALFORMED', /input_descriptors/],
  [
    {
      presentation_definition: {
        ...definitionFor(),
        format: { ac_vp: {} },
        input_descriptors: [{ id: 'a', constraints: {} }],
      },
    },
    'UNKNOWN_FORMAT',
    /"a"/,
  ],
])('refuses to make request %#', async (request, code, message) => {
  await refusal((await parties()).verifier.createRequest(request), code, message)
})
