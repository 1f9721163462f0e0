// npm run fuzz -- [--seconds N] [--seed S] [--case N] [target…]
import { randomInt } from 'node:crypto'
import { parseArgs } from 'node:util'
import { fuzz } from './supervise.js'

const text = { type: 'string' }
const { values, positionals: names } = parseArgs({
  options: { seconds: text, seed: text, case: text },
  allowPositionals: true,
})
if (!Object.values(values).every((value) => /^\d+$/.test(value))) {
  console.error('--seconds, --seed and --case take whole numbers')
  process.exit(2)
}
const seed = Number(values.seed ?? randomInt(2 ** 31))
const extent = values.case ? { first: Number(values.case), cases: 1 } : { seconds: Number(values.seconds ?? 300) }

const printRow = (name, ...cells) => console.log(name.padEnd(20) + cells.map((cell) => `${cell}`.padStart(12)).join(''))
console.log(`Seed ${seed}\n`)
printRow('target', 'cases', 'accepted', 'refused', 'faults', 'slowest ms', 'total ms')
const { targets, faults } = await fuzz({ seed, names, ...extent }, (counts) => printRow(...Object.values(counts)))

// One of each kind: the same first line, but for numbers and what it quotes.
const kindOf = ({ name, error }) => name + error.split('\n')[0].replace(/".*"|\d+/g, '')
for (const { error, input, replay } of new Map(faults.toReversed().map((fault) => [kindOf(fault), fault])).values()) {
  console.log(`\n${error}${input ? `\nInput: ${input}` : ''}${replay ? `\nReplay: ${replay}` : ''}`)
}
console.log(`\n${targets.reduce((sum, { cases }) => sum + cases, 0)} cases, ${faults.length} faults`)
process.exitCode = faults.length > 0 ? 1 : 0
