import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import decodeQR from 'qr/decode.js'
import { expect, onTestFinished, vi } from 'vitest'

/** How long any one state may take to come. Only a failure waits so long, so it can allow for a busy machine. */
export const PATIENCE = 60_000
vi.setConfig({ testTimeout: 300_000, hookTimeout: 300_000 })

export const poll = (read) => expect.poll(read, { timeout: PATIENCE })

export const see = (scope, text) => scope.getByText(text).first().waitFor()

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8')

export const SIZES = { phone: { width: 390, height: 844 }, desktop: { width: 1280, height: 900 } }

/**
 * Opens a page in a profile of its own. The test fails on a script error, a console error or warning that `expected`
 * does not match, a breach of the Content-Security-Policy, or a request to an origin other than its own and `origins`.
 */
export async function openPage(browser, url, { expected, origins = [], ...options } = {}) {
  const context = await browser.newContext({ viewport: SIZES.desktop, reducedMotion: 'reduce', ...options })
  const page = await context.newPage()
  const faults = []
  page.setDefaultTimeout(PATIENCE)
  page.on('pageerror', (error) => faults.push(String(error)))
  page.on('console', (message) => {
    const line = `${message.text()} ${message.location().url}`
    if (['error', 'warning'].includes(message.type()) && !expected?.test(line)) faults.push(line)
  })
  page.on('request', (request) => {
    if (![new URL(url).origin, ...origins].includes(new URL(request.url()).origin))
      faults.push(`request to ${request.url()}`)
  })
  await page.addInitScript(() =>
    addEventListener('securitypolicyviolation', (event) => console.error(`CSP: ${event.violatedDirective}`)),
  )
  onTestFinished(async () => {
    await context.close()
    expect(faults).toEqual([])
  })
  await page.goto(url)
  return page
}

/** The window grows to hold the page, since a picture of the full page would have a fixed bar across its middle. */
async function savePicture(page, size, path) {
  const height = await page.evaluate(() =>
    document.querySelector('dialog') ? 0 : document.documentElement.scrollHeight,
  )
  if (height > size.height) await page.setViewportSize({ ...size, height })
  await page.screenshot({ path })
  await page.setViewportSize(size)
}

/**
 * Runs axe on what the page shows and checks that it fits the width, on a desktop in light and a phone in dark.
 * With SCREENSHOTS set to a folder, it does so in all four combinations and saves a picture of each.
 * Axe does not reach into a frame from another origin, so give that as `frame`.
 */
export async function inspect(page, name, frame = page) {
  const folder = process.env.SCREENSHOTS
  const looks = [...(folder ? ['phone light', 'desktop dark'] : []), 'phone dark', 'desktop light']
  if (!(await frame.evaluate('"axe" in window'))) await frame.evaluate(AXE)
  for (const look of looks) {
    const [size, colorScheme] = look.split(' ')
    await page.setViewportSize(SIZES[size])
    await page.emulateMedia({ colorScheme })
    if (folder) await savePicture(page, SIZES[size], join(folder, `${size}-${colorScheme}-${name}.png`))
    const found = await frame.evaluate(async () => {
      const { violations } = await window.axe.run({ preload: false, resultTypes: ['violations'] })
      const overflow = document.documentElement.scrollWidth > innerWidth ? ['wider than the screen'] : []
      return [...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`), ...overflow]
    })
    expect(found, `${name}, ${look}`).toEqual([])
  }
}

/** Reads the QR code from the pixels on the screen, as a camera would. */
export async function scanQrCode(page) {
  const screenshot = await page.getByRole('img', { name: 'QR code' }).screenshot()
  const { pixels, ...size } = await page.evaluate(async (base64) => {
    const bitmap = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (char) => char.charCodeAt(0))]))
    const { width, height } = bitmap
    const canvas = new OffscreenCanvas(width, height).getContext('2d')
    canvas.drawImage(bitmap, 0, 0)
    return { width, height, pixels: canvas.getImageData(0, 0, width, height).data.join() }
  }, screenshot.toString('base64'))
  return decodeQR({ ...size, data: Uint8Array.from(pixels.split(',')) })
}
