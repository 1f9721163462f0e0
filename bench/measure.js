const ROUNDS = 7

/**
 * CPU microseconds for one operation, for each contender. They take turns, so that a busy moment hits all alike, and
 * each one's best round counts. A contender is `{ inputs, run }`; every input is used once in a round.
 */
export async function measure(contenders) {
  const best = Object.fromEntries(Object.keys(contenders).map((name) => [name, Infinity]))
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, { inputs, run }] of Object.entries(contenders)) {
      const start = process.cpuUsage()
      for (const input of inputs) if (!(await run(input))) throw new Error(`${name} refused a valid input`)
      const { user, system } = process.cpuUsage(start)
      best[name] = Math.min(best[name], (user + system) / inputs.length)
    }
  }
  return best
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
