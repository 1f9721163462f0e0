import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'

export const ROOT = join(import.meta.dirname, '..')
export const ROUNDS = 7

function ownCpu() {
  const { user, system } = process.cpuUsage()
  return user + system
}

/**
 * CPU microseconds for one operation, for each contender. They take turns, so that a busy moment hits all alike, and
 * each one's best round counts. A contender is `{ inputs, run, cpu? }`: every input is used once in a round, `inputs`
 * may be a function of the round, and `cpu` reads the clock of another process.
 */
export async function measure(contenders) {
  const best = Object.fromEntries(Object.keys(contenders).map((name) => [name, Infinity]))
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, { inputs, run, cpu = ownCpu }] of Object.entries(contenders)) {
      const batch = typeof inputs === 'function' ? inputs(round) : inputs
      const start = await cpu()
      for (const input of batch) if (!(await run(input))) throw new Error(`${name} refused a valid input`)
      best[name] = Math.min(best[name], ((await cpu()) - start) / batch.length)
    }
  }
  return best
}

const REPORT_USAGE = `data:text/javascript,${encodeURIComponent(`
  import { writeSync } from 'node:fs'
  import { isMainThread } from 'node:worker_threads'
  if (isMainThread) process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())))`)}`

/** Runs Node to its end, and gives its wall and CPU time in milliseconds and its peak memory in megabytes. */
export async function measureProcess(args, { cwd = ROOT, env, input } = {}) {
  const start = performance.now()
  const stdio = [input ? 'pipe' : 'ignore', 'ignore', 'pipe', 'pipe']
  const child = spawn(process.execPath, ['--import', REPORT_USAGE, ...args], {
    cwd,
    env: { ...process.env, ...env },
    stdio,
  })
  input?.pipe(child.stdin)
  const [[status], log, usage] = await Promise.all([once(child, 'exit'), text(child.stderr), text(child.stdio[3])])
  if (status !== 0) throw new Error(`the measured process failed: ${log}`)
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(usage)
  return { wall: performance.now() - start, cpu: (userCPUTime + systemCPUTime) / 1000, megabytes: maxRSS / 1000 }
}

/** A folder that is removed when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'autonym-bench-'))
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }))
  return folder
}

export const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)))

/** Prints rows of equal members as a Markdown table. */
export function printTable(rows) {
  const columns = Object.keys(rows[0])
  const lines = [columns, columns.map(() => '---'), ...rows.map(Object.values)]
  const widths = columns.map((_, column) => Math.max(...lines.map((line) => String(line[column]).length)))
  for (const line of lines)
    console.log(`| ${line.map((cell, column) => String(cell).padEnd(widths[column])).join(' | ')} |`)
  console.log()
}
