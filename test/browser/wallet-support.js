import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { extname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { afterEach, beforeEach, expect } from 'vitest'
import { ROOT } from '../support/cli.js'
import { listen } from '../support/http.js'
import { PATIENCE, SIZES } from './support.js'

export const PASSPHRASE = 'tulip anchor velvet'

/** A DID on loopback is tried over https first, and a refusal is an answer that the pages deal with. */
const EXPECTED = /Failed to load resource|net::ERR_/

/** The tests' own servers, and the site whose social proof is asked for. */
const HOSTS = ['127.0.0.1', 'localhost', 'ada.example']

/**
 * For a suite in which each test starts where the last has ended. After a failure the rest could only wait in vain, so
 * they are skipped. Gives the list for `newProfile`, which must be empty after each test.
 */
export function asOneStory() {
  const faults = []
  let isBroken = false
  beforeEach(({ skip, onTestFailed }) => {
    skip(isBroken, 'an earlier step failed')
    onTestFailed(() => {
      isBroken = true
    })
  })
  afterEach(() => expect(faults.splice(0)).toEqual([]))
  return faults
}

/** A browser profile of its own. `faults` collects script errors, console errors and requests to third parties. */
export async function newProfile(browser, faults, options) {
  const context = await browser.newContext({
    viewport: SIZES.desktop,
    reducedMotion: 'reduce',
    locale: 'en-GB',
    ...options,
  })
  context.setDefaultTimeout(PATIENCE)
  context.on('weberror', (error) => faults.push(String(error.error())))
  context.on('request', (request) => {
    const { protocol, hostname, href } = new URL(request.url())
    if (protocol.startsWith('http') && !HOSTS.includes(hostname)) faults.push(`request to ${href}`)
  })
  context.on('console', (message) => {
    if (message.type() === 'error' && !EXPECTED.test(message.text())) faults.push(message.text())
  })
  return context
}

export async function open(context, url) {
  const page = await context.newPage()
  await page.goto(url)
  return page
}

/** Chromium draws a page that is behind another once a second, and a click waits for two frames. */
async function click(locator) {
  await locator.page().bringToFront()
  await locator.click()
}

export const press = (page, name) => click(page.getByRole('button', { name, exact: typeof name === 'string' }).last())
export const type = (page, label, text) => page.getByLabel(label, { exact: true }).fill(text)
export const goTo = (page, tab) => click(page.getByRole('link', { name: tab }))

/** A wallet syncs when its user comes back to it, which saves waiting for its timer. */
export async function seeOnReturn(page, text) {
  const comeBack = async () => {
    await page.evaluate(() => dispatchEvent(new Event('focus')))
    return page.getByText(text).count()
  }
  await expect.poll(comeBack, { timeout: PATIENCE, interval: 500 }).toBeGreaterThan(0)
}

export async function protect(page, name) {
  await type(page, 'Name of this device', name)
  await type(page, 'Passphrase', PASSPHRASE)
  await type(page, 'Type it again', PASSPHRASE)
  await press(page, 'Continue')
}

export async function unlock(page, passphrase = PASSPHRASE) {
  await type(page, 'Passphrase', passphrase)
  await press(page, 'Unlock')
}

export async function paste(page, link) {
  await goTo(page, 'Wallet')
  await press(page, 'Scan or paste')
  await type(page, 'Or paste the link', link)
  await press(page, 'Continue')
}

/** Presses a button of an app, and gives the wallet window that opens. */
export async function popupOf(page, button) {
  const [popup] = await Promise.all([page.waitForEvent('popup'), press(page, button)])
  return popup
}

/** Stands in for a camera. Gives the function that points it at the QR code on another page. */
export async function attachCamera(page) {
  await page.evaluate(() => {
    const canvas = Object.assign(document.createElement('canvas'), { width: 640, height: 480 })
    const view = Object.assign(canvas.getContext('2d'), { fillStyle: 'tan' })
    const camera = { streams: [] }
    setInterval(
      () => (camera.sees ? view.drawImage(camera.sees, 100, 20, 440, 440) : view.fillRect(0, 0, 640, 480)),
      100,
    )
    navigator.mediaDevices.getUserMedia = async () => {
      camera.streams.push(canvas.captureStream())
      return camera.streams.at(-1)
    }
    window.camera = camera
  })
  return async (other) => {
    const picture = await other.getByRole('img', { name: 'QR code' }).screenshot()
    await page.evaluate(async (base64) => {
      camera.sees = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (char) => char.charCodeAt(0))]))
    }, picture.toString('base64'))
  }
}

export const isCameraOn = (page) => page.evaluate(() => camera.streams.some(({ active }) => active))

/** Everything that the origin of a page has stored. */
export function storageOf(page) {
  return page.evaluate(async () => {
    const answerOf = (request) =>
      new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)))
    const stored = [{ ...localStorage }, { ...sessionStorage }, document.cookie]
    for (const { name } of await indexedDB.databases()) {
      const database = await answerOf(indexedDB.open(name))
      for (const table of database.objectStoreNames)
        stored.push(await answerOf(database.transaction(table).objectStore(table).getAll()))
      database.close()
    }
    return stored
  })
}

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' }

/**
 * The built wallet on a host that knows nothing about it, and sets no header but the one for `client.js`.
 * `settings` fills its meta elements.
 */
export function staticWallet(settings = {}) {
  const withSettings = (html) =>
    html.replace(/(?<=name="autonym-([\w-]+)" content=")(?=")/g, (_, name) => settings[name] ?? '')
  return listen(async (request, response) => {
    const path = new URL(request.url, 'http://localhost').pathname.replace(/\/$/, '/index.html')
    const body = await readFile(join(ROOT, 'dist/web-wallet', path)).catch(() => undefined)
    if (extname(path) === '.js') response.setHeader('access-control-allow-origin', '*')
    response
      .writeHead(body ? 200 : 404, { 'content-type': TYPES[extname(path)] ?? 'application/octet-stream' })
      .end(path === '/index.html' ? withSettings(String(body)) : body)
  })
}

export async function startChat(walletUrl) {
  const child = spawn(process.execPath, [join(ROOT, 'examples/chat/server.js'), walletUrl, '0'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const [url] = await once(createInterface(child.stdout), 'line')
  return { url, close: () => child.kill() }
}
