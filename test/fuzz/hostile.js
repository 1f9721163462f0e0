import { encode } from 'cborg'

const DEEP = 20_000
const hex = (text) => Buffer.from(text, 'hex')

/** What no serializer would write, as JSON and as CBOR. In a tree, a marker stands for each. */
const RAW = [
  ['['.repeat(DEEP) + ']'.repeat(DEEP), hex(`${'81'.repeat(DEEP)}80`)],
  [`${'{"a":'.repeat(DEEP)}1${'}'.repeat(DEEP)}`, hex(`${'a16161'.repeat(DEEP)}01`)],
  ['['.repeat(58) + ']'.repeat(58), hex(`${'81'.repeat(58)}80`)],
  [`[${Array(30_000).fill(0)}]`, hex(`997530${'00'.repeat(30_000)}`)],
  ['1e999', hex('f97c00')],
  ['-1e999', hex('f97e00')],
  ['18446744073709551615', hex('1bffffffffffffffff')],
  ['-0', hex('3bffffffffffffffff')],
  ['{"a":1,"a":2}', hex('a2616101616102')],
  ['{"__proto__":{"polluted":1}}', hex('9bffffffffffffffff')],
  ['{"toString":null,"valueOf":null}', hex('5affffffff')],
  ['[{"toString":1}]', hex('a1a001')],
  ['{"constructor":{"prototype":{"polluted":1}}}', hex('d81843d81840')],
  ['{"length":1e9}', hex('c11b7fffffffffffffff')],
  ['{"toJSON":1,"then":1}', hex('f7')],
  ['"\\ud800"', hex('63eda080')],
  ['[[]]', hex('40')],
  ['[null]', hex('d81c81d81d00')],
]

const MARKERS = RAW.map((_, index) => `<raw ${index}>`)

export const isMarker = (value) => MARKERS.includes(value)

/** An edit may copy a marker hundreds of times, which would fill the heap before the product saw any of it. */
export function toJson(value) {
  let count = 0
  return JSON.stringify(value ?? null).replace(
    /"<raw (\d+)>"/g,
    (_, index) => (++count <= 4 && RAW[index]?.[0]) || 'null',
  )
}

/** The value as a parser would hand it over. */
export const asParsed = (value) => JSON.parse(toJson(value))

export function toCbor(value) {
  let bytes = Buffer.from(encode(value, { mapSorter: null }))
  if (!bytes.includes('<raw ')) return new Uint8Array(bytes)
  for (const [index, marker] of MARKERS.entries()) {
    const encoded = encode(marker)
    const at = bytes.indexOf(encoded)
    if (at >= 0) bytes = Buffer.concat([bytes.subarray(0, at), RAW[index][1], bytes.subarray(at + encoded.length)])
  }
  return new Uint8Array(bytes)
}

export const NAMES_OF_PROTOTYPE = ['__proto__', 'constructor', 'toString', 'valueOf', 'hasOwnProperty', 'length']

export const FRAGMENTS = [
  ...'.~:/?#&=%+,;"\'\\{}[]()*$@<>- \t\n\r\0',
  ...[
    '%00',
    '%zz',
    '%ff',
    '%2F',
    '%ED%A0%80',
    '../',
    '//',
    '..',
    '==',
    '\ud800',
    '\udfff',
    '\ufeff',
    '\u202e',
    'İ',
    '😀',
  ],
  ...['9'.repeat(30), '(a+)+$', '[*]', '[?@]', '__proto__'],
]

/** Those that break careless code most often: it reads a member of them, makes text of them, or recurses into them. */
export const SHARPEST = [
  null,
  '\ud800',
  ...MARKERS.filter((_, index) => /toString|^\[null|^\[{99}/.test(RAW[index][0])),
]

export const VALUES = [
  ...[null, null, null, true, false, '', ' ', [], [], {}, {}, [''], [{}], [1], { '': '' }, { id: 1 }, { type: [] }],
  ...[0, 1, -1, 0.5, 2 ** 31, 2 ** 32, 2 ** 53, -(2 ** 53), 8.64e12 + 1, 1e21, 1e308, -1e308],
  ...['0', '-1', 'none', 'null', 'A', 'AA', 'z', 'u', '#', '\0', 'a\udc00', 'A'.repeat(70_000), '<script>'],
  ...[
    'did:',
    'did:key:z',
    'did:web:other.example',
    'did:web:%',
    'did:jwk:e30',
    'urn:x',
    'data:,',
    'e30.e30.',
    'e30.e30.~',
  ],
  ...[
    'https://other.example/a',
    'http://other.example',
    'https://',
    'https://a:b@other.example:99999',
    'https://[',
    '/a',
  ],
  ...['0000-00-00T00:00:00Z', '2030-02-30T00:00:00Z', '+275760-09-13T00:00:01Z', '9999-12-31T23:59:60-23:59'],
  ...NAMES_OF_PROTOTYPE,
  ...MARKERS,
  ...MARKERS,
]

/** Optional members that change how an object is read, and that the samples may lack. */
export const NAMES = [
  ...NAMES_OF_PROTOTYPE,
  ...NAMES_OF_PROTOTYPE,
  ...`alg typ cty kid crit b64 jwk x5c jku zip enc epk apu p2c iss sub aud exp nbf iat jti nonce cnf status vc vp vct
    vct#integrity _sd _sd_alg ... id type @context @id @type @graph @value @list proof previousProof expires holder issuer
    controller credentialStatus credentialSchema validUntil expirationDate verifiableCredential publicKey publicKeyJwk
    revoked d key_ops use format scope error display client_metadata client_id_scheme redirect_uri request_uri
    transaction_data claims registration authorization_details tx_code interval $ref pattern 0`.split(/\s+/),
  '',
]
