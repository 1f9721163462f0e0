import { chromium } from 'playwright-core'
import { build } from 'vite'
import { listen } from './http.js'
import { describeIf, findOnPath } from './requirements.js'

const executablePath = process.env.CHROMIUM_PATH ?? findOnPath('chromium', 'chromium-browser', 'google-chrome')

export const describeInBrowser = describeIf(executablePath, 'Chromium on PATH or in CHROMIUM_PATH')

export function launchBrowser(args = []) {
  // No name but loopback resolves, so neither a page nor the browser itself can reach anything else.
  const offline = '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost, EXCLUDE *.localhost'
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic', offline, ...args] })
}

/** Bundles a module for the browser, as an application's bundler would, and opens a page where it is `window.subject`. */
export async function openModule(browser, entry, { isBuilt = false } = {}) {
  const [{ output }] = await build({
    configFile: false,
    logLevel: 'error',
    resolve: { conditions: [...(isBuilt ? [] : ['autonym-source']), 'browser', 'import', 'default'] },
    build: { write: false, minify: false, lib: { entry, formats: ['es'], fileName: 'subject' } },
  })
  const server = await listen((request, response) => {
    const chunk = output.find(({ fileName }) => `/${fileName}` === request.url)
    response.setHeader('content-type', chunk ? 'text/javascript' : 'text/html')
    response.end(chunk?.code ?? '<!doctype html><title>test</title>')
  })
  const page = await browser.newPage()
  page.on('close', server.close)
  await page.goto(server.url)
  await page.evaluate(
    `import('/${output.find((chunk) => chunk.isEntry).fileName}').then((m) => { window.subject = m })`,
  )
  return page
}
