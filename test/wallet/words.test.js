import { expect, it } from 'vitest'
import { AutonymError } from '../../src/core/errors.ts'
import { readable } from '../../web/wallet/flows/readable.ts'
import { sentenceOf } from '../../web/wallet/words.ts'

it.each([
  ['pay \u202e01\u200b\r', 'pay \\u{202e}01\\u{200b}\\u{d}'],
  ['two\n\tlines 👩\u200d💻', 'two\n\tlines 👩\u200d💻'],
  [{ to: 'a\u2066b' }, '{\n  "to": "a\\u{2066}b"\n}'],
  [new TextEncoder().encode('abc'), expect.stringMatching(/^3 bytes .* SHA-256: ba7816bf8f01cfea/)],
])('shows all of what an app asks to have signed: case %$', (data, shown) => expect(readable(data)).toEqual(shown))

it('tells the user of a wallet, who cannot upgrade a package, how to get the newer release', () => {
  expect(sentenceOf(new AutonymError('STORAGE_TOO_NEW', 'upgrade Autonym'))).toMatch(/Close every tab/)
})
