import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'

const HEAP_MEGABYTES = 256
const ALL_TARGETS = new URL('targets/index.js', import.meta.url).href

/**
 * Runs targets against dist/ in a child process. A case that stalls or fills the heap ends it, and is a fault too.
 * @param plan `seed`, and `cases` for each target or `seconds` for all; `names` and `first` narrow it.
 */
export async function fuzz({ stallSeconds = 20, ...plan }, onTarget = () => {}) {
  const settings = JSON.stringify({ module: ALL_TARGETS, ...plan })
  const args = [`--max-old-space-size=${HEAP_MEGABYTES}`, join(import.meta.dirname, 'child.js'), settings]
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('AUTONYM_')))
  const child = spawn(process.execPath, args, { env, stdio: ['ignore', 'ignore', 'pipe', 'pipe'] })
  const [targets, faults] = [[], []]
  let [running, log] = [undefined, '']
  child.stderr.on('data', (chunk) => (log = (log + chunk).slice(-6000)))
  let watchdog
  createInterface(child.stdio[3]).on('line', (line) => {
    const message = JSON.parse(line)
    running = message.running ?? running
    watchdog ??= setTimeout(() => {
      log = `no answer within ${stallSeconds} seconds`
      child.kill('SIGKILL')
    }, stallSeconds * 1000)
    watchdog.refresh()
    if (message.fault) faults.push(message.fault)
    if (message.done) onTarget(targets[targets.push(message.done) - 1])
  })
  const [status] = await once(child, 'close')
  clearTimeout(watchdog)
  if (status !== 0) faults.push({ ...running, error: `the process ended: ${log}` })
  const replayOf = ({ name, number }) => `npm run fuzz -- --seed ${plan.seed} --case ${number} ${name}`
  return { targets, faults: faults.map((fault) => ({ ...fault, replay: fault.name && replayOf(fault) })) }
}
