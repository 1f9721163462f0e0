import { gzipSync } from 'node:zlib'
import { build } from 'vite'

const ENTRY = 'virtual:application'

/**
 * Gzipped bytes of a minified application that consists of `code`, built against dist/: what it loads at the start,
 * each file counted by itself, and everything that it could ever load.
 */
export async function bundleSize(code) {
  const { output } = await build({
    configFile: false,
    logLevel: 'error',
    plugins: [
      {
        name: 'application',
        resolveId(id, importer) {
          if (id === ENTRY) return id
          return importer === ENTRY ? this.resolve(id, import.meta.filename) : null
        },
        load: (id) => (id === ENTRY ? code : null),
      },
    ],
    build: { write: false, modulePreload: false, rolldownOptions: { input: ENTRY, preserveEntrySignatures: 'strict' } },
  })
  const chunks = output.filter(({ type }) => type === 'chunk')
  const initial = new Set(chunks.filter(({ isEntry }) => isEntry))
  for (const { imports } of initial)
    for (const chunk of chunks) if (imports.includes(chunk.fileName)) initial.add(chunk)
  const sum = (some) => [...some].reduce((bytes, chunk) => bytes + gzipSync(chunk.code).length, 0)
  return { initial: sum(initial), total: sum(chunks) }
}
