// Inputs within the size limits that would take the most memory. Prints the code of each refusal.
import { createHash } from 'node:crypto'
import './no-network.js'
import { verify } from 'autonym'
import { encode, Tagged } from 'cborg'
import { parseUserJson } from '../../dist/core/user-json.node.js'

const MEBIBYTE = 2 ** 20
const hex = (text) => Buffer.from(text, 'hex')
const segment = (text) => Buffer.from(text).toString('base64url')
const emptyObjects = (count) => `[${'{},'.repeat(count)}0]`
const emptyMaps = (count) => Buffer.concat([hex(`9a${count.toString(16).padStart(8, '0')}`), Buffer.alloc(count, 0xa0)])
const mdocOf = (spaces) => Buffer.concat([hex('a1'), encode('nameSpaces'), spaces])
const embedded = (count) => Array(count).fill(new Tagged(24, emptyMaps(100_000)))

function sdJwtOf(value) {
  const disclosures = ['a', 'b', 'c', 'd'].map((name) => segment(`["salt","${name}",${value}]`))
  const _sd = disclosures.map((one) => createHash('sha256').update(one).digest('base64url'))
  const parts = [
    { alg: 'ES256', typ: 'dc+sd-jwt' },
    { iss: 'did:example:1', vct: 'A', _sd },
  ]
  return `${parts.map((part) => segment(JSON.stringify(part))).join('.')}.AA~${disclosures.join('~')}~`
}

const INPUTS = {
  disclosures: () => verify(sdJwtOf(emptyObjects(480_000))),
  nested: () => parseUserJson('['.repeat(8 * MEBIBYTE) + ']'.repeat(8 * MEBIBYTE), 'it'),
  wide: () => parseUserJson(emptyObjects(5 * MEBIBYTE), 'it'),
  jwt: () => verify(`${segment('{"alg":"ES256"}')}.${segment(`{"a":${emptyObjects(2_000_000)}}`)}.AA`),
  cose: () => verify(Buffer.concat([hex('d28440a101'), emptyMaps(7 * MEBIBYTE), hex('4040')])),
  mdoc: () => verify(mdocOf(emptyMaps(7 * MEBIBYTE))),
  embedded: () => verify(mdocOf(encode(embedded(70)))),
}

const codes = {}
for (const [name, read] of Object.entries(INPUTS)) {
  try {
    codes[name] = (await read()).errors[0].code
  } catch (error) {
    codes[name] = error.code
  }
}
console.log(JSON.stringify(codes))
