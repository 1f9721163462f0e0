import { availableParallelism } from 'node:os'
import { bulkRunners, perSecond } from './many.js'
import { printTable } from './measure.js'

const MILLION = 1_000_000

/** Long enough that starting a thread does not count. It takes five minutes, and needs an idle machine. */
export default async function million() {
  const cores = availableParallelism()
  const runners = await bulkRunners()
  const rows = []
  for (const [name, run] of Object.entries(runners)) {
    const [one, all] = [await run(MILLION, 1), await run(MILLION, cores)]
    const tenth = all.megabytes && (await run(MILLION / 10, cores))
    rows.push({
      'A million JWT credentials, ES256': name,
      'A second, 1 thread': perSecond(MILLION, one),
      [`A second, ${cores} threads`]: perSecond(MILLION, all),
      'Times as fast': (one.wall / all.wall).toFixed(2),
      'Peak MB': all.megabytes?.toFixed(0) ?? '',
      'Peak MB for a tenth': tenth?.megabytes.toFixed(0) ?? '',
    })
  }
  printTable(rows)
}
