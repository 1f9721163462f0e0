import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { extname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { ROOT } from '../support/cli.js'
import { listen } from '../support/http.js'
import { SIZES } from './support.js'

export const PASSPHRASE = 'tulip anchor velvet'

/** A DID on loopback is tried over https first, and a refusal is an answer that the pages deal with. */
const EXPECTED = /Failed to load resource|net::ERR_/

/** A browser profile of its own. `faults` collects script errors, console errors and breaches of a policy. */
export async function newProfile(browser, faults, options) {
  const context = await browser.newContext({
    viewport: SIZES.desktop,
    reducedMotion: 'reduce',
    locale: 'en-GB',
    ...options,
  })
  context.setDefaultTimeout(40_000)
  context.on('weberror', (error) => faults.push(String(error.error())))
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

export const press = (page, name) =>
  page
    .getByRole('button', { name, exact: typeof name === 'string' })
    .last()
    .click()
export const type = (page, label, text) => page.getByLabel(label, { exact: true }).fill(text)
export const see = (page, text) => page.getByText(text).first().waitFor()
export const goTo = (page, tab) => page.getByRole('link', { name: tab }).click()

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

/** Stands in for a camera that is pointed at the QR code on another page. */
export async function pointCameraAt(page, other) {
  const picture = await other.getByRole('img', { name: 'QR code' }).screenshot()
  await page.evaluate(async (base64) => {
    const bitmap = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (char) => char.charCodeAt(0))]))
    const canvas = Object.assign(document.createElement('canvas'), { width: 640, height: 480 })
    setInterval(() => canvas.getContext('2d').drawImage(bitmap, 100, 20, 440, 440), 100)
    navigator.mediaDevices.getUserMedia = async () => canvas.captureStream()
  }, picture.toString('base64'))
}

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

/** The built wallet on a host that knows nothing about it and sets no header. */
export function staticWallet() {
  return listen(async (request, response) => {
    const path = new URL(request.url, 'http://localhost').pathname.replace(/\/$/, '/index.html')
    const body = await readFile(join(ROOT, 'dist/web-wallet', path)).catch(() => undefined)
    response
      .writeHead(body ? 200 : 404, { 'content-type': TYPES[extname(path)] ?? 'application/octet-stream' })
      .end(body)
  })
}

export async function startChat(walletUrl) {
  const child = spawn(process.execPath, [join(ROOT, 'examples/chat/server.js'), walletUrl, '0'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const [url] = await once(createInterface(child.stdout), 'line')
  return { url, close: () => child.kill() }
}
