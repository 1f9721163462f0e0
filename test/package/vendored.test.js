import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { encode as encodePng } from 'fast-png'
import { encode } from 'uqr'
import { expect, it, onTestFinished } from 'vitest'
import { describeInBrowser, launchBrowser, openModule } from '../support/browser.js'
import { ROOT, runProcess } from '../support/cli.js'

const MODULE = join(import.meta.dirname, 'vendored.js')
const LINK = 'openid4vp://?client_id=a'

function pictureOf(text) {
  const { data: modules, size } = encode(text, { border: 4 })
  const width = size * 4
  const shade = (_, at) => (modules[Math.floor(at / width / 4)][Math.floor((at % width) / 4)] ? 0 : 255)
  return [...encodePng({ width, height: width, channels: 1, data: Uint8Array.from({ length: width ** 2 }, shade) })]
}

const EXPECTED = {
  ...{ jsonld: [], bbs: [], mdoc: [], cbor: [] },
  pattern: expect.stringContaining('pattern'),
  path: [[['name']]],
  address: expect.stringMatching(/^did:pkh:eip155:1:0x[0-9a-fA-F]{40}$/),
  contract: 'ENDPOINT_NOT_CONFIGURED',
  name: expect.stringMatching(/^did:ipid:\w{46,}$/),
  picture: LINK,
}

it('runs the libraries that are built into the package, in Node', async () => {
  const code = `console.log(JSON.stringify(await (await import('./vendored.js')).useEach([${pictureOf(LINK)}])))`
  const run = await runProcess(process.execPath, ['--input-type=module', '-e', code], { cwd: import.meta.dirname })
  expect(run.status, run.stderr).toBe(0)
  expect(run.json()).toMatchObject(EXPECTED)
})

describeInBrowser('the libraries that are built into the package', () => {
  it('run in a browser', async () => {
    const browser = await launchBrowser()
    onTestFinished(() => browser.close())
    const page = await openModule(browser, MODULE, { isBuilt: true })
    expect(await page.evaluate((picture) => window.subject.useEach(picture), pictureOf(LINK))).toMatchObject(EXPECTED)
  })
})

it('carries their licences', () => {
  const licences = readFileSync(join(ROOT, 'dist/vendor/licenses.node.md'), 'utf8')
  for (const name of ['jsonld', '@owf/mdoc', 'pino']) expect(licences).toContain(`## ${name} - `)
})
