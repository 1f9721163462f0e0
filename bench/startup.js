import { join } from 'node:path'
import { CONTENT, issued, newIssuer } from './credentials.js'
import { measureProcess, printTable, ROOT } from './measure.js'

const RUNS = 5

/** Whole processes, once with Node's own start on both sides and once without. */
export default async function startup() {
  const token = await issued(await newIssuer('ES256'), CONTENT.jwt(0))
  const programs = {
    ours: [`import { verify } from 'autonym'; if (!(await verify('${token}')).valid) process.exit(1)`, ROOT],
    peer: [
      "import '@credo-ts/core'; import '@credo-ts/node'; import '@credo-ts/openid4vc'",
      join(ROOT, 'test/interop/credo'),
    ],
    node: ['', ROOT],
  }
  const best = {}
  for (let run = 0; run < RUNS; run++) {
    for (const [name, [code, cwd]] of Object.entries(programs)) {
      const { cpu } = await measureProcess(['--input-type=module', '--eval', `${code};`], { cwd })
      best[name] = Math.min(best[name] ?? Infinity, cpu)
    }
  }
  const row = (Work, less) => ({
    Work,
    'Autonym ms': (best.ours - less).toFixed(0),
    'Credo, import only, ms': (best.peer - less).toFixed(0),
    'Times as fast': ((best.peer - less) / (best.ours - less)).toFixed(1),
    Target: less ? 10 : '',
  })
  printTable([row('Import and verify once', best.node), row('the same, with the start of Node', 0)])
}
