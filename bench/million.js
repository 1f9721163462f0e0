import { availableParallelism } from 'node:os'
import { bulkRunners, perSecond } from './many.js'
import { printTable } from './measure.js'

export default async function million() {
  const run = (await bulkRunners())['autonym verify']
  const rows = []
  for (const count of [100_000, 1_000_000]) {
    const usage = await run(count, availableParallelism())
    rows.push({ Lines: count, 'A second': perSecond(count, usage), 'Peak memory MB': usage.megabytes.toFixed(0) })
  }
  printTable(rows)
}
