import { once } from 'node:events'
import { note } from '../output.ts'

/** Enough to overlap the waits for DID documents, status lists and key stores. */
const IN_FLIGHT = 16
const TERMINAL_INTERVAL = 200
const LOG_INTERVAL = 5000

/** Runs `work` on each item, several at a time, and gives the results in the order of the items. */
export async function* mapInOrder<T, R>(items: AsyncIterable<T>, work: (item: T) => Promise<R>): AsyncGenerator<R> {
  const running: Promise<R>[] = []
  let readFailure: { error: unknown } | undefined
  async function* untilFailure(): AsyncGenerator<T> {
    try {
      yield* items
    } catch (error) {
      readFailure = { error }
    }
  }
  for await (const item of untilFailure()) {
    const result = work(item)
    // A failure is thrown when its turn comes.
    result.catch(() => {})
    if (running.push(result) >= IN_FLIGHT) yield await (running.shift() as Promise<R>)
  }
  for (const result of running) yield await result
  if (readFailure) throw readFailure.error
}

/** Waits for a slow reader, so that output does not pile up in memory. */
export async function outputDrained(): Promise<void> {
  if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain')
}

/** A count on stderr: redrawn in a terminal, and a line now and then in a log. */
export class Progress {
  count = 0
  readonly #describe: (count: number) => string
  // Where the results scroll by on the same screen, they are the progress.
  readonly #redraws = process.stderr.isTTY && !process.stdout.isTTY
  #shownAt = Date.now()

  constructor(describe: (count: number) => string) {
    this.#describe = describe
  }

  step(): void {
    this.count++
    if (Date.now() - this.#shownAt < (this.#redraws ? TERMINAL_INTERVAL : LOG_INTERVAL)) return
    this.#shownAt = Date.now()
    if (this.#redraws) process.stderr.write(`\r${this.#describe(this.count)}`)
    else note(this.#describe(this.count))
  }

  end(): void {
    if (this.#redraws) process.stderr.write('\r\x1b[K')
  }
}
