// Some libraries install megabytes of maps, manuals and other builds, of which Autonym runs a small part. Those are
// devDependencies, and this builds the parts that dist/ imports into dist/vendor, with their licences.
import { readdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'vite'

const root = join(import.meta.dirname, '..')
const dist = join(root, 'dist')
const { dependencies, devDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))

const IMPORT = /^import (.+) from '([^']+)';$|\bimport\('([^']+)'\)/gm
const NODE_ONLY = /^(cli|server)[\\/]/
const ENTRY = 'virtual:vendor/'

const packageOf = (specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)?.[0]
const fileNameOf = (specifier) => specifier.replace(/^@|\.js$/g, '').replaceAll('/', '-')

/** What an import clause takes from its module. */
function namesIn(clause) {
  if (!clause || clause.startsWith('*')) return ['*']
  if (!clause.startsWith('{')) return ['default']
  return [...clause.matchAll(/[{,] (\w+)/g)].map(([, name]) => name)
}

/** Points each import of such a library to dist/vendor, and gives what is used of each. */
function redirectImports() {
  const used = new Map()
  for (const file of readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.js'))) {
    const code = readFileSync(join(dist, file), 'utf8')
    const changed = code.replace(IMPORT, (statement, clause, fixed, lazy) => {
      const specifier = fixed ?? lazy
      if (!Object.hasOwn(devDependencies, packageOf(specifier))) return statement
      const use = used.get(specifier) ?? used.set(specifier, { names: new Set(), inBrowser: false }).get(specifier)
      for (const name of namesIn(clause)) use.names.add(name)
      use.inBrowser ||= !NODE_ONLY.test(file)
      return statement.replace(`'${specifier}'`, `'#vendor/${fileNameOf(specifier)}'`)
    })
    if (changed !== code) writeFileSync(join(dist, file), changed)
  }
  return used
}

function entriesFor(used) {
  return {
    name: 'vendor-entries',
    enforce: 'pre',
    async resolveId(id, importer, options) {
      if (id.startsWith(ENTRY)) return id
      if (importer?.startsWith(ENTRY)) return this.resolve(id, import.meta.filename, options)
      const name = packageOf(id)
      // A browser has no `require`, so what a CommonJS library requires is built in with it.
      if (!Object.hasOwn(dependencies, name) || options.kind === 'require-call') return null
      // A library that needs another version of one of our dependencies has to bring it along.
      const resolved = await this.resolve(id, importer, options)
      const isOurs = join(resolved.id).startsWith(realpathSync(join(root, 'node_modules', name)))
      return isOurs ? { id, external: true } : resolved
    },
    load(id) {
      if (!id.startsWith(ENTRY)) return null
      const specifier = id.slice(ENTRY.length)
      const exported = [...used.get(specifier).names].map((name) => (name === '*' ? name : `{ ${name} }`))
      return exported.map((names) => `export ${names} from '${specifier}'`).join('\n')
    },
  }
}

function buildFor(platform, used) {
  const specifiers = [...used.keys()].filter((specifier) => platform === 'node' || used.get(specifier).inBrowser)
  return build({
    configFile: false,
    root,
    logLevel: 'warn',
    plugins: [entriesFor(used)],
    // The usual build of the CBOR library under @owf/mdoc probes for `eval` and for a native addon.
    resolve: { alias: [{ find: /^cbor-x$/, replacement: 'cbor-x/index-no-eval' }] },
    ssr: { noExternal: true },
    build: {
      outDir: join(dist, 'vendor'),
      emptyOutDir: false,
      ssr: platform === 'node',
      minify: true,
      modulePreload: false,
      reportCompressedSize: false,
      license: { fileName: `licenses.${platform}.md` },
      rolldownOptions: {
        input: Object.fromEntries(specifiers.map((specifier) => [fileNameOf(specifier), ENTRY + specifier])),
        preserveEntrySignatures: 'strict',
        output: { entryFileNames: `[name].${platform}.js`, chunkFileNames: '[name]-[hash].js', keepNames: true },
      },
    },
  })
}

const used = redirectImports()
for (const platform of ['node', 'web']) await buildFor(platform, used)
