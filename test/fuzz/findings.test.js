// Inputs that once ended in an uncoded exception or in INTERNAL_ERROR.
import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { describe, expect, it } from 'vitest'
import { openTable } from '../../src/cli/credentials/csv-table.ts'
import { readRecords } from '../../src/cli/credentials/records.ts'
import { quote } from '../../src/core/errors.ts'
import { parseJson } from '../../src/core/json.ts'
import { findSchemaFault } from '../../src/credentials/index.ts'
import { bitstringEntry } from '../../src/credentials/status/entries.ts'
import { Updater } from '../../src/did/methods/btcr2/index.ts'
import { issue, resolve, verify } from '../../src/index.ts'
import { parsePublicJwk } from '../../src/keys/index.ts'
import { encodeParameters } from '../../src/protocols/parameters.ts'
import { newDid } from '../did/btcr2/support/dids.js'
import { refusal } from '../support/errors.js'
import { temporaryFolder } from '../support/folders.js'
import { encode, expectInvalid, forge, newIdentity, payloadOf } from '../support/tokens.js'
import { dcql_query, parties } from '../verifier/support.js'

const issuer = await newIdentity()
const DEEP_JSON = '['.repeat(20_000) + ']'.repeat(20_000)

function saved(content) {
  const path = join(temporaryFolder(), 'input')
  writeFileSync(path, content)
  return path
}

describe('an object that cannot be made into text', () => {
  const textless = { toString: null }

  it('is refused as the content type of a credential', async () => {
    const payload = payloadOf(await issue({ issuer, format: 'vc+jwt', type: 'A', claims: { a: 1 } }))
    expectInvalid(
      await verify(await forge(issuer, payload, { typ: 'vc+jwt', cty: textless })),
      'signature',
      'WRONG_TYPE',
    )
  })

  it('is refused as the type of a status entry', () =>
    refusal(() => bitstringEntry({ type: textless }), 'STATUS_UNAVAILABLE'))

  it('is refused as the country of an mdoc', () => {
    const content = { format: 'mso_mdoc', type: 'org.iso.18013.5.1.mDL', claims: { issuing_country: textless } }
    return refusal(issue({ issuer, holder: issuer.id, ...content }), 'INVALID_ARGUMENT')
  })

  it('names no dialect of JSON Schema', async () => {
    expect(await findSchemaFault({ $schema: textless, required: ['a'] }, {})).toMatch(/must have the member "a"/)
  })

  it("is a Universal Resolver's failure, and not ours", async () => {
    const fetch = () => Response.json({ didDocument: null, didResolutionMetadata: { error: { type: textless } } })
    const { didResolutionMetadata } = await resolve('did:example:1', { universalResolver: 'https://r.example', fetch })
    expect(didResolutionMetadata.error).toBe('FETCH_FAILED')
  })

  it.each([
    ['client_id', 'MALFORMED', { client_id: textless, response_uri: undefined }],
    ['response_uri', 'MALFORMED', { response_uri: textless }],
    ['response_mode', 'MALFORMED', { response_mode: textless }],
    ['response_mode of 1.0', 'MALFORMED', { response_mode: textless, dcql_query }],
    ['registration_uri', 'PROTOCOL_ERROR', { response_type: 'id_token', scope: 'openid', registration_uri: textless }],
  ])('is refused as the %s of a request', async (_, code, changes) => {
    const { wallet } = await parties()
    const uri = 'https://v.example/response'
    const request = { client_id: `redirect_uri:${uri}`, response_uri: uri, response_mode: 'direct_post', nonce: 'n' }
    const object = `${encode({ alg: 'none', typ: 'oauth-authz-req+jwt' })}.${encode({ ...request, ...changes })}.`
    const client_id = changes.client_id ? undefined : request.client_id
    await refusal(wallet.readRequest(`openid4vp://?${encodeParameters({ client_id, request: object })}`), code)
  })
})

describe('deep nesting', () => {
  it('is quoted in a message without overflowing the stack', async () => {
    expect(quote(JSON.parse(DEEP_JSON))).toBe(`${'['.repeat(200)}…`)
    const wide = Array.from({ length: 500 }, (_, n) => ({ n }))
    expect(quote(wide)).toBe(`${JSON.stringify(wide).slice(0, 200)}…`)
    await refusal(() => parsePublicJwk({ kty: 'EC', crv: JSON.parse(DEEP_JSON) }), 'INVALID_KEY')
  })

  it('is refused in a patch', async () => {
    const { document } = await newDid()
    await refusal(() => Updater.construct(document, JSON.parse(DEEP_JSON), 1), 'INVALID_DID_UPDATE', /64 levels/)
  })

  it('spoils one record of a file, or the list that it is in', async () => {
    const inputs = []
    for await (const { input } of readRecords(saved(`{"a":${DEEP_JSON}}\n{"b":1}\n`))) inputs.push(input)
    expectInvalid(await verify(inputs[0]), 'signature', 'LIMIT_EXCEEDED')
    expect(inputs[1]).toBe('{"b":1}')
    await refusal(readRecords(saved(DEEP_JSON)).next(), 'LIMIT_EXCEEDED', /line 1/)
  })
})

it('refuses to put half of a surrogate pair into a link', async () => {
  const { verifier } = await parties()
  await refusal(verifier.createRequest({ idToken: { scopes: ['\ud800'] } }), 'MALFORMED', /scope/)
  expect(encodeParameters({ scope: '😀' })).toBe('scope=%F0%9F%98%80')
})

// Under each wrong delimiter, every one of these quotes once cost a copy of the line so far.
it('finds the delimiter of a CSV file with very many quoted cells', async () => {
  const line = `${Array(20_000).fill('"a b"').join(';')}\n`
  expect((await openTable(saved(line + line), {})).header.cells).toHaveLength(20_000)
})

describe('very many small values', () => {
  it('are refused before they fill a heap of 256 MB', async () => {
    const args = ['--max-old-space-size=256', join(import.meta.dirname, 'largest-inputs.js')]
    const codes = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout)
    expect(Object.values(codes)).toEqual(Array(7).fill('LIMIT_EXCEEDED'))
  })

  it('are read up to the limit, and are not counted inside a string', async () => {
    const zeros = (count) => JSON.stringify(Array(count).fill(0))
    expect(parseJson(zeros(1_000_000), 'it')).toHaveLength(1_000_000)
    await refusal(() => parseJson(zeros(1_000_001), 'it'), 'LIMIT_EXCEEDED', /1000000 values/)
    expect(parseJson(JSON.stringify(`"${','.repeat(1_000_001)}`), 'it')).toHaveLength(1_000_002)
  })
})
