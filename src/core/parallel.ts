import { threads } from '#platform/core/threads'
import { mapInBatches } from './batches.ts'
import { AutonymError } from './errors.ts'
import type { Job } from './threads.ts'

const MAX_THREADS = 256
/** Results leave in order, so the others need this much room to go on while one thread is slow. */
const BATCHES_PER_THREAD = 12

/** Runs a job over a stream on several threads, and gives the results in order, a batch at a time. */
export async function* mapInParallel<Settings, T, R>(
  items: Iterable<T> | AsyncIterable<T>,
  job: Job<Settings, T, R>,
  options: { threads?: number; sizeOf(item: T): number },
): AsyncGenerator<R[]> {
  const count = options.threads ?? Math.min(threads.cores(), MAX_THREADS)
  if (!Number.isInteger(count) || count < 1 || count > MAX_THREADS) {
    throw new AutonymError('INVALID_ARGUMENT', `threads must be a whole number from 1 to ${MAX_THREADS}`)
  }
  // Nothing is awaited before the reading starts: a readline interface drops the lines that nobody listens for.
  const work = Promise.resolve(job.createWork(job.settings))
  work.catch(() => {})
  const pool = threads.openPool<T, R>(job, async (batch) => Promise.all(batch.map(await work)), count - 1)
  try {
    yield* mapInBatches(items, (batch) => pool.run(batch), {
      window: count * BATCHES_PER_THREAD,
      sizeOf: options.sizeOf,
    })
  } finally {
    pool.close()
  }
}
