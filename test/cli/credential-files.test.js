import { randomUUID } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { moment } from '../../src/cli/command.ts'
import { rowReader } from '../../src/cli/credentials/csv-rows.ts'
import { openTable } from '../../src/cli/credentials/csv-table.ts'
import { readRecords } from '../../src/cli/credentials/records.ts'
import { readCertificateFiles, readPublicKeys, readSigningKey } from '../../src/cli/key-files.ts'
import { readUserJson } from '../../src/core/user-json.node.ts'
import { issue, present } from '../../src/index.ts'
import * as keys from '../../src/keys/index.ts'
import { certificatesToPem } from '../../src/keys/x509/index.ts'
import { decode } from '../../src/server/api/decode.ts'
import { createRoot } from '../support/certificates.js'
import { refusal } from '../support/errors.js'
import { temporaryFolder } from '../support/folders.js'
import { encode, forge, newIdentity } from '../support/tokens.js'

const folder = temporaryFolder()
function saved(content) {
  const path = join(folder, randomUUID())
  writeFileSync(path, content)
  return path
}
const utf16 = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')
const wrapped = (text, width = 76) => text.match(new RegExp(`.{1,${width}}`, 'g')).join('\n')
async function all(source) {
  const items = []
  for await (const item of source) items.push(item)
  return items
}

const [issuer, holder] = await Promise.all([newIdentity(), newIdentity()])
const issueAs = (format) => issue({ issuer, format, type: 'Degree', claims: { name: 'Ada' }, holder: holder.id })
const shown = await present(await issueAs('dc+sd-jwt'), { holder, audience: 'a', nonce: 'n' })
const tokens = [await issueAs('jwt_vc_json'), shown, await issueAs('dc+sd-jwt'), await issueAs('vc+jwt')]

describe('a CSV file', () => {
  async function read(content, options = {}) {
    const { header, rows } = await openTable(saved(content), options)
    return (await all(rows)).map(rowReader(header, options, {}))
  }
  const plain = 'name,number\n"Zoë €, Jr",007\nBo,010\n'
  const expected = [{ claims: { name: 'Zoë €, Jr', number: '007' } }, { claims: { name: 'Bo', number: '010' } }]
  const windows1252 = Buffer.from(plain.replace('€', '\x80'), 'latin1')

  it.each([
    ['as it is', plain],
    ['with a mark, CRLF and no final newline', `\ufeff${plain.trim().replaceAll('\n', '\r\n')}`],
    ['with CR alone', plain.replaceAll('\n', '\r')],
    ['as UTF-16 with tabs', utf16('name\tnumber\nZoë €, Jr\t007\nBo\t010\n')],
    ['with semicolons', 'name;number\nZoë €, Jr;007\nBo;010\n'],
    ['with a sep line', 'sep=;\nname;number\nZoë €, Jr;007\nBo;010\n'],
    ['with a title and empty rows', 'Graduates, 2030;\n;\n\nname;number\nZoë €, Jr;007\n;\nBo;010\n\n'],
    ['with padding and empty columns', 'name , number,,\n "Zoë €, Jr", ="007",,\nBo ,010,,\n'],
    ['in a named code page', windows1252, { encoding: 'cp1252' }],
    ['with a named header line', `Report,2030\n${plain}`, { headerLine: 2 }],
  ])('is read %s', async (_, content, options) => expect(await read(content, options)).toEqual(expected))

  it('gives types, nesting and roles only where the header or a flag says so', async () => {
    const csv = 'did,until,a.b,n:number,ok:boolean,list:json,note\ndid:x:1,2030-01-31,1,1.5,TRUE,[1],\n'
    expect(await read(csv, { holderColumn: 'did', validUntilColumn: 'until' })).toEqual([
      { holder: 'did:x:1', validUntil: new Date('2030-01-31'), claims: { a: { b: '1' }, n: 1.5, ok: true, list: [1] } },
    ])
  })

  it.each([
    ['an unnamed code page', windows1252, /--encoding windows-1252/],
    ['two possible delimiters', 'a,b;c\n1,2;3\n', /--delimiter/],
    ['an unquoted comma', 'name,n\n"A\nB",1\nLovelace, Ada,1\n', /line 4: it has 3 cells/],
    ['an unquoted comma in its only column', 'name\nLovelace, Ada\nTuring, Alan\n', /--header-line/],
    ['an open quote', 'name,n\n"Ada,1\n', /line 2: a quote/],
    ['no header', 'Ada,007\nBo,010\n', /looks like data/],
    ['a column twice', 'a,a.b\n1,2\n', /two columns/],
    ['a decimal comma', 'a;n:number\nx;1,5\n', /line 2: .* no comma/],
    ['a number that a spreadsheet rounded', 'a,n\nx,1.23457E+15\n', /rounded/],
    ['a date that could be two days', 'a,d\nx,01/02/2030\n', /year first/, { validUntilColumn: 'd' }],
    ['a gap where the holder belongs', 'a,did\nx,\n', /filled in/, { holderColumn: 'did' }],
    ['a control character', 'a,b\nx,y\0\n', /control characters/],
    ['a workbook inside', 'PK\x03\x04', /workbook/],
  ])('is refused with %s', (_, content, message, options) => expect(read(content, options)).rejects.toThrow(message))
})

describe('a file of many', () => {
  const inputsOf = async (content) => (await all(readRecords(saved(content)))).map(({ input }) => input)

  it.each([
    ['one on each line', tokens.join('\n')],
    ['UTF-16 with empty lines', utf16(`\n${tokens.join('\n\n')}\n`)],
    ['each wrapped', tokens.map((token) => wrapped(token)).join('\n')],
    ['a JSON array', JSON.stringify(tokens, null, 2)],
    ['the JSON lines of "issue"', tokens.map((credential) => JSON.stringify({ credential })).join('\n')],
  ])('is split as %s', async (_, content) => {
    expect((await inputsOf(content)).map((input) => input.replace(/\s/g, ''))).toEqual(tokens)
  })

  it('keeps one wrapped token whole, at any width', async () => {
    for (let width = 40; width < 200; width++) expect(await inputsOf(wrapped(shown, width))).toHaveLength(1)
  })

  it('loses no credential to a broken one beside it', async () => {
    const lines = ['Title', tokens[0], 'noise', tokens[1].slice(0, 100), tokens[2], '{"a":', '{"b":1}']
    expect(await inputsOf(lines.join('\n'))).toEqual(expect.arrayContaining([tokens[0], tokens[2], '{"b":1}']))
  })
})

describe('a key file', async () => {
  const jwk = await keys.generatePrivateKey('P-256')
  const { x, y } = jwk
  const publicJwk = keys.toPublicJwk(jwk)

  it.each([
    ['JWK in UTF-16', utf16(JSON.stringify(jwk, null, 2))],
    ['PEM with a mark and CRLF', `\ufeff${keys.privateKeyToPem(jwk).replaceAll('\n', '\r\n')}`],
    ['PEM from an environment file', JSON.stringify(keys.privateKeyToPem(jwk))],
    ['a quoted Multikey', `"${keys.privateKeyToMultikey(jwk)}"\n`],
    ['wrapped hex', `0x${wrapped(keys.privateKeyToHex(jwk), 32)}\n`, 'ES256'],
  ])('signs as %s', async (_, content, alg) => {
    expect((await readSigningKey(saved(content), alg)).signer.publicJwk).toMatchObject({ x, y })
  })

  it.each([
    ['JWKS', JSON.stringify({ keys: [publicJwk, publicJwk] }), 2],
    ['PEM twice', utf16(keys.publicKeyToPem(jwk).repeat(2)), 2],
    ['Multikey', keys.publicKeyToMultikey(jwk), 1],
  ])('is trusted as %s', async (_, content, count) => {
    expect(await readPublicKeys(saved(content))).toMatchObject(Array(count).fill({ x, y }))
  })

  it('is refused with its cause, and without its secret', async () => {
    await refusal(readSigningKey(saved(keys.privateKeyToHex(jwk))), 'INVALID_ARGUMENT', /--alg/)
    await refusal(readSigningKey(saved(JSON.stringify(publicJwk))), 'INVALID_KEY')
    const { message } = await refusal(readPublicKeys(saved(JSON.stringify(jwk))), 'INVALID_KEY', /public key/)
    expect(message).not.toContain(jwk.d)
  })
})

describe('a certificate file', async () => {
  const chain = [(await createRoot()).certificate, (await createRoot()).certificate]
  const pem = certificatesToPem(chain)

  it.each([
    ['PEM in UTF-16, under a comment', utf16(`# Roots\n${pem}`), chain],
    ['PEM from an environment file', JSON.stringify(pem), chain],
    ['DER', Buffer.from(chain[0], 'base64'), [chain[0]]],
  ])('is read as %s', async (_, content, expected) =>
    expect(await readCertificateFiles([saved(content)])).toEqual(expected),
  )

  it.each([
    ['', /is empty/],
    [pem.slice(0, -100), /cut short/],
    ['AAAA', /X.509/],
  ])('is refused with its cause (%#)', (content, message) =>
    refusal(readCertificateFiles([saved(content)]), 'MALFORMED', message),
  )
})

it('takes no year or date without hyphens for a count of seconds', () => {
  for (const text of ['2030', '20300131']) expect(() => moment(text)).toThrow(/2030-01-31/)
  expect(['0', '1896048000', '2030-01-31'].map((text) => moment(text).getTime() / 1000)).toEqual([
    0, 1896048000, 1896048000,
  ])
})

it.each([
  ['{“a”: 1}', /straight double quotes/],
  ['{a:1}', /a shell/],
  ['{\n"a": 1,\n}', /trailing commas \(see line 3\)/],
  [Buffer.from('{"a":"é"}', 'latin1'), /save it as UTF-8/],
])('names what is wrong with the JSON file %s', (content, message) =>
  refusal(readUserJson(saved(content)), 'MALFORMED', message),
)

describe('decoding without verifying', () => {
  it('shows every part of an SD-JWT, and the credentials of a presentation', async () => {
    expect(await decode(shown)).toMatchObject({
      kind: 'dc+sd-jwt',
      disclosures: [[expect.any(String), 'name', 'Ada']],
      keyBinding: { payload: { nonce: 'n' } },
      claims: { name: 'Ada' },
    })
    const presentation = await present(await issueAs('vc+cose'), { holder, audience: 'a', nonce: 'n' })
    expect(await decode(presentation)).toMatchObject({
      kind: 'vp+cose',
      header: { alg: 'ES256' },
      contents: [{ kind: 'vc+cose' }],
    })
  })

  it('shows a token that breaks its format, with the reason', async () => {
    const broken = await forge(issuer, { vc: { type: 'Degree' } })
    expect(await decode(broken)).toMatchObject({
      payload: { vc: { type: 'Degree' } },
      problem: { code: 'INVALID_CREDENTIAL' },
    })
    expect(await decode(`${encode({ alg: 'dir', enc: 'A256GCM' })}..AA.AA.AA`)).toMatchObject({ kind: 'jwe' })
  })

  it('reads offers and requests, and names what it did not fetch', async () => {
    const offer = { credential_issuer: 'https://i.example', credential_configuration_ids: ['Degree'] }
    const link = `openid-credential-offer://?credential_offer=${encodeURIComponent(JSON.stringify(offer))}`
    expect(await decode(wrapped(link))).toMatchObject({
      kind: 'credential offer',
      payload: { credential_offer: offer },
    })
    expect(await decode(JSON.stringify(offer))).toMatchObject({ kind: 'credential offer' })
    expect(await decode('openid4vp://?client_id=c&request_uri=https%3A%2F%2Fv.example%2Fr')).toMatchObject({
      kind: 'request',
      reference: 'https://v.example/r',
    })
    const request = await forge(issuer, { client_id: 'c', response_type: 'vp_token' })
    expect((await decode(`openid4vp://?client_id=c&request=${request}`)).contents).toMatchObject([{ kind: 'request' }])
  })
})
