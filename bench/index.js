// `npm run bench` runs the usual benchmarks; `npm run bench -- verify million` runs those named.
import { cpus } from 'node:os'

const USUAL = ['verify', 'server', 'startup', 'many', 'size']
const ON_REQUEST = ['million', 'data-integrity', 'btcr2', 'scale']
const chosen = process.argv.slice(2)

const unknown = chosen.find((name) => !USUAL.includes(name) && !ON_REQUEST.includes(name))
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${[...USUAL, ...ON_REQUEST].join(', ')}`)
  process.exit(2)
}
console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model}\n`)
for (const name of chosen.length > 0 ? chosen : USUAL) await (await import(`./${name}.js`)).default()
