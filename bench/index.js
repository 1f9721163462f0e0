// `npm run bench` runs every benchmark; `npm run bench -- verify` runs those named.
import { cpus } from 'node:os'

const ALL = ['verify', 'btcr2']
const chosen = process.argv.slice(2)

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model}\n`)
for (const name of chosen.length > 0 ? chosen : ALL) await (await import(`./${name}.js`)).default()
