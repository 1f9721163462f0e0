// Builds `autonym/browser`: the same sources, with a refusal in the place of every part that would load on first use.
// Dependencies stay outside, for the application's bundler to share and for its owner to update.
import { dirname, join, normalize, relative } from 'node:path'
import { build } from 'vite'

const root = join(import.meta.dirname, '..')
const source = join(root, 'src')
const RELATIVE_IMPORT = /\bimport\('(\.[^']+)\.ts'\)/g
const REFUSAL = 'virtual:left-out'

const REPLACED = new Map([
  [
    REFUSAL,
    `import { AutonymError } from ${JSON.stringify(join(source, 'core/errors.ts'))}
     export async function leftOut(part) {
       throw new AutonymError('UNSUPPORTED', 'autonym/browser leaves out ' + part + '; import from "autonym" instead')
     }`,
  ],
  [
    join(source, 'credentials/formats/data-integrity/listing.ts'),
    'export const LINKED_DATA_FORMATS = { issuable: [], others: [] }',
  ],
  [join(source, 'credentials/formats/mdoc/listing.ts'), 'export const MDOC_FORMATS = { issuable: [] }'],
])

const leaveOutLazyParts = {
  name: 'leave-out-lazy-parts',
  enforce: 'pre',
  resolveId: (id) => (id === REFUSAL ? id : null),
  load: (id) => REPLACED.get(id === REFUSAL ? id : normalize(id)),
  transform(code, id) {
    const partOf = (path) => relative(source, join(dirname(id), path)).replaceAll('\\', '/')
    const changed = code.replace(RELATIVE_IMPORT, (_, path) => `leftOut('${partOf(path)}')`)
    return changed === code ? null : `import { leftOut } from '${REFUSAL}'\n${changed}`
  },
}

await build({
  configFile: false,
  root,
  logLevel: 'warn',
  plugins: [leaveOutLazyParts],
  resolve: { conditions: ['autonym-source', 'browser', 'import', 'default'] },
  build: {
    emptyOutDir: false,
    minify: false,
    lib: { entry: join(source, 'browser.ts'), formats: ['es'], fileName: 'browser.bundle' },
    rolldownOptions: { external: [/^@noble\//, /^@scure\//, 'canonicalize'], output: { codeSplitting: false } },
  },
})
