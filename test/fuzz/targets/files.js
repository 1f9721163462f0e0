import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { encryptJwe } from 'autonym/jose'
import { rowReader } from '../../../dist/cli/credentials/csv-rows.js'
import { openTable } from '../../../dist/cli/credentials/csv-table.js'
import { readRecords } from '../../../dist/cli/credentials/records.js'
import { decode } from '../../../dist/server/api/decode.js'
import { checkProblem } from '../checks.js'
import { toJson } from '../hostile.js'
import { holder } from '../parties.js'
import { issued, presented } from './credentials.js'

const folder = mkdtempSync(join(tmpdir(), 'autonym-fuzz-'))
process.on('exit', () => rmSync(folder, { recursive: true, force: true }))

function fileWith(content) {
  const path = join(folder, 'input')
  writeFileSync(path, content)
  return path
}

/** As text, and as the bytes of each encoding that a spreadsheet or a shell writes. */
const spellingsOf = (text) => [text, text, Buffer.from(`\ufeff${text}`), Buffer.from(`\ufeff${text}`, 'utf16le')]

function csv() {
  const rows = [
    ['holder', 'until', 'name', 'address.city', 'points:number', 'valid:boolean', 'more:json'],
    [holder.id, '2030-01-31', '"Lovelace, ""Ada"""', 'London', '3.5', 'TRUE', '"{""a"":[1]}"'],
    [holder.id, '2030-01-31T12:00:00Z', '"two\nlines"', '="007"', '', 'false', 'null'],
  ]
  const tableOf = (delimiter, end) => rows.map((cells) => cells.join(delimiter) + end).join('')
  const tables = [tableOf(',', '\n'), `sep=;\r\n${tableOf(';', '\r\n')}`, `Class of 2030\n\n${tableOf('\t', '\n')}`]
  return tables.flatMap(spellingsOf).map((table) => async (change) => {
    const { header, rows: body } = await openTable(fileWith(await change(table, { isFlat: true })), {})
    const read = rowReader(
      header,
      { holderColumn: 'holder', validUntilColumn: 'until' },
      { address: { country: 'UK' } },
    )
    for await (const row of body) read(row)
    return true
  })
}

async function records() {
  const [token, document] = [await issued('dc+sd-jwt'), await issued('ldp_vc', { cryptosuite: 'ecdsa-jcs-2019' })]
  const lists = [
    `${token}\n${toJson(document)}\n`,
    `\`\`\`\n${token.replace(/.{76}/g, '$&\r\n')}\n\`\`\``,
    JSON.stringify([document, { credential: token }], null, 2),
  ]
  const reads = (file, options) => async (change) => {
    const found = []
    for await (const record of readRecords(fileWith(await change(file, options)))) found.push(record)
    return found.length > 0
  }
  return [...lists.flatMap(spellingsOf).map((file) => reads(file, { isFlat: true })), ...Array(4).fill(reads(lists[2]))]
}

function checkDecoded({ problem, contents = [] }) {
  if (problem) checkProblem(problem)
  contents.forEach(checkDecoded)
  return !problem
}

async function inspect() {
  const formats = ['dc+sd-jwt', 'jwt_vc_json', 'vc+cose', 'mso_mdoc', 'ldp_vc']
  const presentations = await Promise.all(formats.map(async (format) => presented(await issued(format))))
  const offer = toJson({ credential_issuer: 'https://issuer.example', credential_configuration_ids: ['Licence'] })
  const samples = [
    ...presentations.map((one) => (typeof one === 'string' ? one : toJson(one))),
    new Uint8Array(Buffer.from(presentations[2], 'base64')),
    await encryptJwe('hello', { key: holder.signer.publicJwk }),
    `openid-credential-offer://?${new URLSearchParams({ credential_offer: offer })}`,
    `openid4vp://?${new URLSearchParams({ client_id: holder.id, request: presentations[1] })}`,
  ]
  return samples.map((sample) => async (change) => {
    const decoded = await decode(await change(sample))
    // Both the command and the API print it.
    JSON.stringify(decoded)
    return checkDecoded(decoded)
  })
}

export const FILE_TARGETS = { csv, records, inspect }
