import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { defaultClientConditions, defineConfig } from 'vite'

const root = import.meta.dirname

export default defineConfig({
  root,
  // The public URL may have a path, and it is not known until the server starts.
  base: './',
  publicDir: false,
  logLevel: 'warn',
  resolve: {
    conditions: ['autonym-source', ...defaultClientConditions],
    // The usual build of the CBOR library under @owf/mdoc probes for `eval`, which the page's policy reports.
    alias: [{ find: /^cbor-x$/, replacement: 'cbor-x/index-no-eval' }],
  },
  build: {
    outDir: join(root, '../dist/web'),
    emptyOutDir: true,
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    reportCompressedSize: false,
    // The pages hold copies of other people's code, and so must hold their licences.
    license: { fileName: 'licenses.md' },
    rolldownOptions: {
      // Some imports are dynamic only so that autonym/browser can leave them out.
      checks: { ineffectiveDynamicImport: false },
      input: readdirSync(root)
        // The wallet is built apart, into a folder that any static host can serve.
        .filter((name) => name.endsWith('.html') && name !== 'wallet.html')
        .map((name) => join(root, name)),
    },
  },
})
