import { once } from 'node:events'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { Worker } from 'node:worker_threads'
import { verifyMany } from 'autonym'
import { CONTENT, issued, newIssuer } from './credentials.js'
import { measureProcess, printTable, ROOT, scratchFolder, times } from './measure.js'

const DISTINCT = 2000
const LINES = 100_000
const RUNS = 3

const BARE_CHECKS = `
  const { generateKeyPairSync, sign, verify } = require('node:crypto')
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const signature = sign('sha256', 'data', privateKey)
  for (let left = require('node:worker_threads').workerData; left > 0; left--) verify('sha256', 'data', publicKey, signature)`

/** Threads that share nothing: the most that this machine's cores can give. */
async function bareChecks(count, threads) {
  const start = performance.now()
  const run = () => once(new Worker(BARE_CHECKS, { eval: true, workerData: count / threads }), 'exit')
  await times(threads, run)
  return { wall: performance.now() - start }
}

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
  for (const [name, run] of Object.entries({ ...(await bulkRunners()), 'bare checks': bareChecks })) {
    const [one, all] = [{ wall: Infinity }, { wall: Infinity }]
    for (let round = 0; round < RUNS; round++) {
      one.wall = Math.min(one.wall, (await run(LINES, 1)).wall)
      all.wall = Math.min(all.wall, (await run(LINES, cores)).wall)
    }
    rows.push({
      [`${LINES} JWT credentials, ES256`]: name,
      'A second, 1 thread': perSecond(LINES, one),
      [`A second, ${cores} threads`]: perSecond(LINES, all),
      'Times as fast': (one.wall / all.wall).toFixed(2),
      'Target on two cores': run === bareChecks ? '' : 1.7,
    })
  }
  printTable(rows)
}
