import { describe, expect, it } from 'vitest'
import { envelop } from '../../../src/credentials/index.ts'
import { checkSubmission } from '../../../src/credentials/query/exchange/index.ts'
import { issue, present, verify } from '../../../src/index.ts'
import { checkVpToken } from '../../../src/protocols/openid4vp/check-response.ts'
import { queryFor } from '../../../src/verifier/index.ts'
import { certifiedIssuer, createRoot } from '../../support/certificates.js'
import { expectValid, newIdentity } from '../../support/tokens.js'

// A query is held only to what the issuer signed and the signature proves.

const [issuer, holder] = [await newIdentity(), await newIdentity()]
const session = { audience: 'https://v.example', nonce: 'n' }
const options = { ...session, trustedIssuers: [issuer.id] }
const make = (more) => issue({ issuer, type: 'LibraryCard', claims: { name: 'Ada' }, holder: holder.id, ...more })
const show = (credential) => present(credential, { holder, ...session })
const codesOf = ({ errors }) => errors.map(({ code }) => code)
const UNSATISFIED = ['QUERY_NOT_SATISFIED']

async function underDcql(presented, wanted, given = options) {
  const [query] = queryFor({ id: 'a', ...wanted }).credentials
  return codesOf(await checkVpToken({ a: [presented] }, { credentials: [{ ...query, ...wanted.more }] }, given))
}

async function underDefinition(vp_token, format, descriptor, given = options) {
  const definition = { id: 'd', input_descriptors: [{ id: 'a', constraints: {}, ...descriptor }] }
  const presentation_submission = { id: 's', definition_id: 'd', descriptor_map: [{ id: 'a', format, path: '$' }] }
  return codesOf(await checkSubmission({ vp_token, presentation_submission }, definition, given))
}

describe('an inline context, which an RDF signature does not cover,', async () => {
  const format = 'ldp_vc'
  const card = await make({ format })
  const vocabulary = 'https://www.w3.org/ns/credentials/undefined-term#'
  async function showWith(context) {
    const presentation = await show({ ...card, '@context': [...card['@context'], context] })
    expectValid(await verify(presentation, options))
    return presentation
  }

  it('does not give a credential another type', async () => {
    const posing = await showWith({ LibraryCard: 'Licence', Licence: `${vocabulary}LibraryCard` })
    expect(await underDcql(posing, { format, type: 'LibraryCard' })).toEqual([])
    expect(await underDcql(posing, { format, type: 'Licence' })).toEqual(UNSATISFIED)
    expect(await underDefinition(posing, format, { schema: [{ uri: 'Licence' }] })).toEqual(UNSATISFIED)
  })

  it('does not put a prefix before its type', async () => {
    const credentialSubject = { '@context': { '@vocab': vocabulary }, ...card.credentialSubject }
    const contexts = [...card['@context'], { LibraryCard: { '@protected': false } }, { '@vocab': 'Staff' }]
    const posing = await show({ ...card, '@context': contexts, credentialSubject })
    expectValid(await verify(posing, options))
    expect(await underDcql(posing, { format, type: 'StaffLibraryCard' })).toEqual(UNSATISFIED)
  })

  it('does not pass for a claim', async () => {
    const posing = await showWith({ degree: 'Physics' })
    const asking = (path, value) => ({ constraints: { fields: [{ path: [path], filter: { const: value } }] } })
    expect(await underDefinition(posing, format, asking('$..name', 'Ada'))).toEqual([])
    expect(await underDefinition(posing, format, asking("$['@context'][0]", card['@context'][0]))).toEqual([])
    expect(await underDefinition(posing, format, asking('$..degree', 'Physics'))).toEqual(UNSATISFIED)
  })
})

it('holds a query for iss to the name that the certificate proves', async () => {
  const root = await createRoot()
  const trusting = { ...session, trustAnchors: [root.certificate] }
  const [wanted, other] = ['https://a.example', 'https://b.example']
  const more = { claims: [{ path: ['iss'], values: [wanted] }] }
  const constraints = { fields: [{ path: ['$.iss'], filter: { const: wanted } }] }
  for (const [id, codes] of [
    [wanted, []],
    [other, UNSATISFIED],
  ]) {
    const presented = await show(await make({ issuer: { ...(await certifiedIssuer(root, { id })), id: wanted } }))
    expect(await underDcql(presented, { type: 'LibraryCard', more }, trusting)).toEqual(codes)
    expect(await underDefinition(presented, 'dc+sd-jwt', { constraints }, trusting)).toEqual(codes)
  }
})

it('gives a verdict on an SD-JWT VC that comes in an envelope', async () => {
  const enveloped = await envelop(await show(await make()))
  for (const presented of [enveloped, enveloped.id]) {
    expect(await underDcql(presented, { type: 'LibraryCard' })).toEqual([])
    expect(await underDcql(presented, { type: 'Licence' })).toEqual(UNSATISFIED)
  }
})

it('demands holder binding under a definition unless it is turned off', async () => {
  const unbound = await show(await make({ format: 'jwt_vc_json', holder: undefined }))
  const under = (requireHolderBinding) => underDefinition(unbound, 'jwt_vp', {}, { ...options, requireHolderBinding })
  expect(await under(undefined)).toEqual(['HOLDER_BINDING_FAILED'])
  expect(await under(false)).toEqual([])
})

describe.each(['dc+sd-jwt', 'jwt_vc_json'])('a vp_token of %s', (format) => {
  const shown = async (type) => show(await make({ format, type }))
  const query = queryFor({ id: 'a', type: 'Licence', format }, { id: 'b', type: 'Permit', format })
  const check = async (token, asked = query) => codesOf(await checkVpToken(token, asked, options))

  it('does not meet a Licence and a Permit with a Licence and a Library card (field fault 15)', async () => {
    const a = [await shown('Licence')]
    expect(await check({ a, b: [await shown('Permit')] })).toEqual([])
    for (const token of [{ a, b: [await shown('LibraryCard')] }, { a, b: a }, { a }]) {
      expect(await check(token)).toEqual(UNSATISFIED)
    }
  })

  it('has one presentation for a query, unless that says multiple (field fault 13)', async () => {
    const token = { a: [await shown('Licence'), await shown('Licence')] }
    const asking = (multiple) => ({ credentials: [{ ...query.credentials[0], multiple }] })
    expect(await check(token, asking(undefined))).toEqual(UNSATISFIED)
    expect(await check(token, asking(true))).toEqual([])
  })
})
