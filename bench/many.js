import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { verifyMany } from 'autonym'
import { CONTENT, issued, newIssuer } from './credentials.js'
import { measureProcess, printTable, ROOT, scratchFolder, times } from './measure.js'

const DISTINCT = 2000
const LINES = 100_000

/** Gives the two ways to verify a stream of credentials, each a function of the count and the threads. */
export async function bulkRunners() {
  const issuer = await newIssuer('ES256')
  const tokens = await times(DISTINCT, (index) => issued(issuer, CONTENT.jwt(index)))
  const block = Buffer.from(`${tokens.join('\n')}\n`)
  const env = { AUTONYM_HOME: scratchFolder() }
  return {
    async verifyMany(count, threads) {
      const start = performance.now()
      const inputs = Array.from({ length: count }, (_, index) => tokens[index % DISTINCT])
      for await (const { valid } of verifyMany(inputs, { trustedIssuers: [issuer.id], threads })) {
        if (!valid) throw new Error('verifyMany refused a valid input')
      }
      return { wall: performance.now() - start }
    },
    'autonym verify': (count, threads) =>
      measureProcess([join(ROOT, 'dist/cli/main.js'), 'verify', '-', '--trust', issuer.id, '--threads', `${threads}`], {
        env,
        input: Readable.from(Array(count / DISTINCT).fill(block)),
      }),
  }
}

export const perSecond = (count, { wall }) => Math.round((count / wall) * 1000)

/** By the clock on the wall, starting the threads included, so it needs an idle machine. */
export default async function many() {
  const cores = availableParallelism()
  const rows = []
  for (const [name, run] of Object.entries(await bulkRunners())) {
    const [one, all] = [await run(LINES, 1), await run(LINES, cores)]
    rows.push({
      [`${LINES} JWT credentials, ES256`]: name,
      'A second, 1 thread': perSecond(LINES, one),
      [`A second, ${cores} threads`]: perSecond(LINES, all),
      'Times as fast': (one.wall / all.wall).toFixed(2),
      'Target on two cores': 1.7,
    })
  }
  printTable(rows)
}
