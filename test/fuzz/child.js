// Runs the cases, in a process whose heap and time its parent limits.
import { writeSync } from 'node:fs'
import { inspect } from 'node:util'
import fc from 'fast-check'
import { attempts } from './no-network.js'

// Imported only now, so that no module can have kept a way to the network.
const { unlessRefused } = await import('./checks.js')
const { toJson } = await import('./hostile.js')
const { sha256 } = await import('./layers.js')
const { edits, mutate } = await import('./mutate.js')

/** A target is set up afresh after so many cases, since a server rightly keeps what it is given. */
const CASES_PER_SETUP = 2000
const PROTOTYPES = [Object.prototype, Array.prototype, Function.prototype, Object]

const { module, names, seed, first = 0, cases = Infinity, seconds = Infinity } = JSON.parse(process.argv[2])
const { TARGETS } = await import(module)
const anyCase = fc.record({ probe: fc.nat(), choices: edits })

/** Written at once, so that the parent knows the case even if it never ends. */
const tell = (message) => writeSync(3, `${JSON.stringify(message)}\n`)
const countInherited = () => PROTOTYPES.flatMap(Reflect.ownKeys).length

async function setUp(name) {
  const probes = await TARGETS[name]()
  // A corpus that is refused anyway would test nothing.
  for (const probe of probes.areProven ? [] : new Set(probes)) {
    if (!(await probe(async (sample) => sample)))
      throw new Error(`sample ${probes.indexOf(probe)} of ${name} is refused unchanged`)
  }
  return probes
}

async function runCase(name, number, probes) {
  const caseSeed = sha256(`${seed} ${name} ${number}`).readInt32BE()
  const [{ probe, choices }] = fc.sample(anyCase, { seed: caseSeed, numRuns: 1, unbiased: true })
  const inherited = countInherited()
  let input
  try {
    const change = async (sample, options) => (input = await mutate(sample, choices, options))
    const isAccepted = await unlessRefused(() => probes[probe % probes.length](change))
    if (attempts.length > 0) throw attempts[0]
    if (countInherited() !== inherited) throw new Error('a prototype was polluted')
    return isAccepted ? 'accepted' : 'refused'
  } catch (error) {
    const shown = input instanceof Uint8Array ? Buffer.from(input).toString('hex') : textOf(input)
    tell({ fault: { name, number, error: inspect(error).slice(0, 3000), input: shown.slice(0, 6000) } })
    attempts.length = 0
    return 'faults'
  }
}

function textOf(input) {
  try {
    return toJson(input)
  } catch {
    return inspect(input, { depth: 8 })
  }
}

const chosen = names?.length > 0 ? names : Object.keys(TARGETS)
for (const name of chosen) {
  if (!Object.hasOwn(TARGETS, name)) throw new Error(`the targets are ${Object.keys(TARGETS).join(', ')}`)
  const start = performance.now()
  const isInTime = () => performance.now() - start < (seconds * 1000) / chosen.length
  const counts = { cases: 0, accepted: 0, refused: 0, faults: 0, slowest: 0 }
  let probes
  for (; counts.cases < cases && isInTime(); counts.cases++) {
    const number = first + counts.cases
    tell({ running: { name, number } })
    if (counts.cases % CASES_PER_SETUP === 0) probes = await setUp(name)
    const caseStart = performance.now()
    counts[await runCase(name, number, probes)]++
    counts.slowest = Math.max(counts.slowest, Math.round(performance.now() - caseStart))
  }
  tell({ done: { name, ...counts, milliseconds: Math.round(performance.now() - start) } })
}
if (attempts.length > 0) throw attempts[0]
process.exit()
