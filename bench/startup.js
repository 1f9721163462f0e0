import { join } from 'node:path'
import { CONTENT, issued, newIssuer } from './credentials.js'
import { measureProcess, printTable, ROOT } from './measure.js'

const RUNS = 3

/** Whole processes, so Node's own start is counted on both sides. */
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
  printTable([
    {
      Work: 'Start, import and verify once',
      'Autonym ms': best.ours.toFixed(0),
      'Credo, import only, ms': best.peer.toFixed(0),
      'Times as fast': (best.peer / best.ours).toFixed(1),
      Target: 10,
      'Empty Node ms': best.node.toFixed(0),
    },
  ])
}
