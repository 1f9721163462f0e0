import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { decodeBase64url, decodeBase64urlText, decodeUtf8, encodeBase64url } from '../../src/core/bytes.ts'
import { LookupCache } from '../../src/core/cache.ts'
import { codec as nodeCodec } from '../../src/core/codec.node.ts'
import { codec as webCodec } from '../../src/core/codec.web.ts'
import { compression as nodeCompression } from '../../src/core/compression.node.ts'
import { compression as webCompression } from '../../src/core/compression.web.ts'
import { parseJson, setMember } from '../../src/core/json.ts'
import { LIMITS } from '../../src/core/limits.ts'
import { addMulticodec, splitMulticodec } from '../../src/core/multiformats.ts'
import { decodeTextFile } from '../../src/core/text.ts'
import { checkValidity, parseDateTime } from '../../src/core/time.ts'
import { refusal } from '../support/errors.js'

describe('base64url', () => {
  it('is read alike in Node and in a browser', () => {
    fc.assert(
      fc.property(fc.stringMatching(/^[A-Za-z0-9_=+/ -]{0,9}$/), (text) => {
        expect(nodeCodec.fromBase64url(text)).toEqual(webCodec.fromBase64url(text))
      }),
      { seed: 1, numRuns: 2000 },
    )
  })

  it.each(['AA==', 'AB', 'A', 'A+/A', 'AA A'])('refuses %j', (text) => {
    expect(nodeCodec.fromBase64url(text)).toBeUndefined()
  })
})

it('refuses a padded multicodec', async () => {
  expect([...addMulticodec(0x1200, Uint8Array.of(7))]).toEqual([0x80, 0x24, 7])
  expect(splitMulticodec(Uint8Array.of(0xed, 0x01, 7), 'it').code).toBe(0xed)
  await refusal(() => splitMulticodec(Uint8Array.of(0xed, 0x81, 0x00, 7), 'it'), 'MALFORMED')
})

it('bounds JSON depth and keeps __proto__ a plain member', async () => {
  const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth)
  expect(parseJson(nested(LIMITS.jsonDepth), 'it')).toHaveLength(1)
  await refusal(() => parseJson(nested(100_000), 'it'), 'LIMIT_EXCEEDED')
  const target = {}
  setMember(target, '__proto__', { admin: true })
  expect([target.admin, Object.keys(target)]).toEqual([undefined, ['__proto__']])
})

it.each([nodeCompression, webCompression])('caps inflated size (%#)', async (compression) => {
  const bomb = await nodeCompression.compress(new Uint8Array(LIMITS.inflatedBytes + 1), 'gzip')
  await refusal(compression.decompress(bomb, 'gzip', 'it'), 'LIMIT_EXCEEDED')
  await refusal(compression.decompress(bomb, 'deflate', 'it'), 'MALFORMED')
})

it('reads text files as editors save them, and does not guess a code page', async () => {
  const utf16 = Buffer.from('\ufeff{"é"}', 'utf16le')
  const forms = [Buffer.from('\ufeff{"é"}'), utf16, utf16.subarray(2), Buffer.from(utf16).swap16()]
  expect(forms.map((bytes) => decodeTextFile(bytes, 'it'))).toEqual(forms.map(() => '{"é"}'))
  await refusal(() => decodeTextFile(Buffer.from('{"é"}', 'latin1'), 'it'), 'MALFORMED', /save it as UTF-8/)
})

describe('time', () => {
  it.each(['2030-02-30T00:00:00Z', '2030-01-01T00:00:00', '2030-01-01', 1800000000])('refuses %j', async (value) => {
    await refusal(() => parseDateTime(value, 'it'), 'MALFORMED')
  })

  it('does not take an invalid clock for "valid"', async () => {
    await refusal(() => checkValidity({ expires: 1 }, 'it', { now: new Date('x') }), 'INVALID_ARGUMENT')
  })
})

it('caches within bounds, merges look-ups and keeps no failure', async () => {
  const cache = new LookupCache({ maxEntries: 2, maxBytes: 1000 })
  let loads = 0
  const load = async () => ({ value: { load: ++loads }, seconds: 60, bytes: 1 })
  expect(await Promise.all([cache.get('a', load), cache.get('a', load)])).toEqual([{ load: 1 }, { load: 1 }])
  await expect(cache.get('b', () => Promise.reject(new Error('down')))).rejects.toThrow('down')
  expect(await cache.get('b', load)).toEqual({ load: 2 })
  await cache.get('c', load)
  expect(cache.peek('a')).toBeUndefined()
})

it('decodes base64url to text exactly as it decodes to bytes and then to text', () => {
  const outcome = (decode) => {
    try {
      return decode()
    } catch ({ message }) {
      return { message }
    }
  }
  const encoded = [
    fc.uint8Array(),
    fc.string({ unit: 'binary' }),
    fc.constantFrom('\ufeffa', '\ufffd', 'a'.repeat(2e4)),
  ]
  const altered = fc.string({ unit: fc.constantFrom(...'AQYWg_-+/= \n\u0141') })
  fc.assert(
    fc.property(fc.oneof(altered, ...encoded.map((data) => data.map(encodeBase64url))), (text) => {
      expect(outcome(() => decodeBase64urlText(text, 'it'))).toEqual(
        outcome(() => decodeUtf8(decodeBase64url(text, 'it'), 'it')),
      )
    }),
    { numRuns: 1000 },
  )
})
