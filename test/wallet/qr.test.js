import { join } from 'node:path'
import { crc32, deflateSync } from 'node:zlib'
import jpeg from 'jpeg-js'
import { encode, renderSVG } from 'uqr'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { readQrCode } from '../../src/wallet/qr.ts'
import { describeInBrowser, launchBrowser, openModule } from '../support/browser.js'
import { refusal } from '../support/errors.js'

// The codes come from uqr, which shares nothing with the decoder, and the screenshots from Chromium.
const LINK = `openid4vp://?client_id=did%3Aweb%3Averifier.example&request_uri=https%3A%2F%2Fverifier.example%2Fr%2F${'aB3_'.repeat(11)}`
const { data: modules, size } = encode(LINK, { border: 0 })

function pixels({ scale = 4, degrees = 0, side = Math.ceil(size * scale * 1.5), dark = [0], light = [255] } = {}) {
  const [cos, sin] = [Math.cos, Math.sin].map((of) => of((degrees * Math.PI) / 180) / scale)
  const data = new Uint8Array(side * side * dark.length)
  for (let at = 0; at < side * side; at++) {
    const [x, y] = [(at % side) + 0.5 - side / 2, Math.floor(at / side) + 0.5 - side / 2]
    const isDark = modules[Math.floor(size / 2 + y * cos - x * sin)]?.[Math.floor(size / 2 + x * cos + y * sin)]
    data.set(isDark ? dark : light, at * dark.length)
  }
  return { width: side, height: side, data }
}

const uint32 = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex')
function png({ width, height = width, depth = 8, type = 0 }, rows, extra = {}) {
  const IHDR = [...uint32(width), ...uint32(height), depth, type, 0, 0, 0]
  const chunks = Object.entries({ IHDR, ...extra, IDAT: deflateSync(Buffer.from(rows)), IEND: [] }).flatMap(
    ([name, data]) => {
      const body = Buffer.concat([Buffer.from(name), Buffer.from(data)])
      return [uint32(data.length), body, uint32(crc32(body))]
    },
  )
  return Buffer.concat([Buffer.from('89504e470d0a1a0a', 'hex'), ...chunks])
}

/** A PNG of the code, with the bits of a dark and of a light pixel given. */
function codePng(header, dark, light, extra) {
  const { width, data } = pixels({ scale: 3 })
  const rows = Array.from({ length: width }, (_, y) => {
    const bits = Array.from(data.subarray(y * width, (y + 1) * width), (value) => (value ? light : dark)).join('')
    return [0, ...bits.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2))]
  })
  return png({ width, ...header }, rows.flat(), extra)
}

const rgba = { dark: [0, 0, 0, 255], light: [255, 255, 255, 255] }
const photo = jpeg.encode(pixels({ ...rgba, degrees: 10 }), 30).data

it.each([
  { scale: 1 },
  { scale: 2.5 },
  { scale: 17 },
  { scale: 4, side: size * 4 },
  ...[17, 45, 90, 180, 250].map((degrees) => ({ degrees })),
  { dark: [255], light: [20] },
  { dark: [20, 40, 120], light: [250, 240, 200] },
  { dark: [0, 0, 0, 255], light: [0, 0, 0, 0] },
])('reads pixels with %j', async (shape) => expect(await readQrCode(pixels(shape))).toBe(LINK))

it.each([
  ['1-bit grey', () => codePng({ depth: 1 }, '0', '1')],
  ['16-bit grey', () => codePng({ depth: 16 }, '0'.repeat(16), '1'.repeat(16))],
  ['grey with alpha', () => codePng({ type: 4 }, '0'.repeat(8) + '1'.repeat(8), '0'.repeat(16))],
  ['a transparent palette', () => codePng({ depth: 2, type: 3 }, '01', '00', { PLTE: [0, 0, 0, 0, 0, 0], tRNS: [0] })],
  ['a colour profile that is never inflated', () => codePng({ depth: 1 }, '0', '1', { iCCP: [97, 0, 0, 1, 2, 3] })],
  ['a coarse JPEG', () => new Uint8Array(photo).buffer],
])('reads a file with %s', async (_, file) => expect(await readQrCode(file())).toBe(LINK))

it.each([
  ['no code', 'NOT_FOUND', () => pixels({ dark: [255] })],
  ['another format', 'UNSUPPORTED', () => Buffer.from('GIF89a')],
  ['an empty file', 'UNSUPPORTED', () => new Uint8Array()],
  ['a link', 'INVALID_ARGUMENT', () => LINK],
  ['too few bytes', 'INVALID_ARGUMENT', () => ({ width: 9, height: 9, data: new Uint8Array(5) })],
  ['a cut PNG', 'MALFORMED', () => codePng({ depth: 1 }, '0', '1').subarray(0, 200)],
  ['a cut JPEG', 'MALFORMED', () => photo.subarray(0, 300)],
  ['a PNG that claims to be huge', 'LIMIT_EXCEEDED', () => png({ width: 60_000 }, [0])],
  ['a PNG that inflates past its size', 'LIMIT_EXCEEDED', () => png({ width: 10 }, Buffer.alloc(5_000_000))],
  ['a JPEG that claims to be huge', 'LIMIT_EXCEEDED', () => Buffer.from('ffd8ffc0000b08ffffffff01011100', 'hex')],
  ['a JPEG of endless scans', 'LIMIT_EXCEEDED', () => Buffer.from(`ffd8${'ffda0008'.repeat(500)}`, 'hex')],
  ['an oversized file', 'LIMIT_EXCEEDED', () => Buffer.concat([photo, Buffer.alloc(17 << 20)])],
])('refuses %s', (_, code, image) => refusal(readQrCode(image()), code))

describeInBrowser('screenshots', () => {
  let browser
  beforeAll(async () => {
    browser = await launchBrowser()
  })
  afterAll(() => browser?.close())

  async function screenshot(style, type, viewport = { width: 1280, height: 720 }) {
    const page = await browser.newPage({ viewport })
    const text = `<p>${'Scan the code with your wallet. '.repeat(40)}</p>`
    await page.setContent(
      `<h1>Sign in</h1>${text}<div style="margin:60px 300px;width:230px;${style}">${renderSVG(LINK)}</div>${text}`,
    )
    return page.screenshot({ type }).finally(() => page.close())
  }

  it.each([
    ['', 'png'],
    ['width:137px', 'png'],
    ['rotate:33deg', 'jpeg'],
    ['transform:perspective(600px) rotateY(20deg);filter:blur(0.6px)', 'jpeg'],
    ['width:500px', 'png', { width: 4400, height: 700 }],
  ])('are read with the style "%s" as %s', async (...shot) =>
    expect(await readQrCode(await screenshot(...shot))).toBe(LINK),
  )

  it('are read in the browser too, as files and from a canvas', async () => {
    const page = await openModule(browser, join(import.meta.dirname, '../../src/wallet/qr.ts'))
    for (const type of ['png', 'jpeg']) {
      const texts = await page.evaluate(
        async (base64) => {
          const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0))
          const canvas = new OffscreenCanvas(1280, 720).getContext('2d')
          canvas.drawImage(await createImageBitmap(new Blob([bytes])), 0, 0)
          return Promise.all([bytes, canvas.getImageData(0, 0, 1280, 720)].map(window.subject.readQrCode))
        },
        (await screenshot('', type)).toString('base64'),
      )
      expect(texts).toEqual([LINK, LINK])
    }
  })
})
