import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { defineConfig } from 'vite'
import pages from '../vite.config.js'

const here = import.meta.dirname
const outDir = join(here, '../../dist/web-wallet')

/** Names the page so that any host serves it for its folder, and writes the service worker for exactly these files. */
function finishSite() {
  renameSync(join(outDir, 'wallet.html'), join(outDir, 'index.html'))
  const assets = readdirSync(join(outDir, 'assets')).map((name) => `assets/${name}`)
  const files = ['./', ...readdirSync(join(here, 'static')), ...assets]
  const release = createHash('sha256')
    .update(files.join())
    .update(readFileSync(join(outDir, 'index.html')))
    .digest('hex')
  const head = `const RELEASE = '${release.slice(0, 16)}'\nconst FILES = ${JSON.stringify(files)}\n`
  writeFileSync(join(outDir, 'worker.js'), head + readFileSync(join(here, 'worker.js'), 'utf8'))
}

export default defineConfig({
  ...pages,
  publicDir: join(here, 'static'),
  plugins: [{ name: 'finish-site', writeBundle: finishSite }],
  build: {
    ...pages.build,
    outDir,
    // The helper for preloading would add to the weight of every app that imports client.js.
    modulePreload: false,
    rolldownOptions: {
      checks: pages.build.rolldownOptions.checks,
      input: { wallet: join(here, '../wallet.html'), client: join(here, '../../src/client/index.ts') },
      preserveEntrySignatures: 'exports-only',
      output: { entryFileNames: ({ name }) => (name === 'client' ? 'client.js' : 'assets/[name]-[hash].js') },
    },
  },
})
