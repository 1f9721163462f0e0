import { availableParallelism } from 'node:os'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { Worker } from 'node:worker_threads'
import { LIMITS } from './limits.ts'
import type { Job, Pool, Threads } from './threads.ts'

/** A thread takes longer to start than a few hundred signatures take to check. */
const ITEMS_BEFORE_STARTING = 512
/** So that a worker does not run dry while the calling thread is busy with a batch of its own. */
const BATCHES_PER_WORKER = 4

interface Task<T, R> {
  batch: T[]
  /** Whether only the calling thread may run it. */
  staysHere: boolean
  resolve(results: R[] | Promise<R[]>): void
}

/** Whether a value reaches another thread as the same thing. */
function isPlainData(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null) return typeof value !== 'function' && typeof value !== 'symbol'
  if (value instanceof Uint8Array || value instanceof Date) return true
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
  return isPlain && depth < LIMITS.jsonDepth && Object.values(value).every((member) => isPlainData(member, depth + 1))
}

/** The calling thread works too, and takes over from a worker that cannot start or that fails. */
class WorkerPool<T, R> implements Pool<T, R> {
  readonly #job: Job<unknown, T, R>
  readonly #runHere: Pool<T, R>['run']
  readonly #workers: Worker[] = []
  /** The workers that are ready, each with its tasks in the order in which it answers them. */
  readonly #assigned = new Map<Worker, Task<T, R>[]>()
  readonly #waiting: Task<T, R>[] = []
  #unstarted: number
  #itemCount = 0
  #isBusyHere = false
  #isClosed = false

  constructor(job: Job<unknown, T, R>, runHere: Pool<T, R>['run'], workers: number) {
    this.#job = job
    this.#runHere = runHere
    this.#unstarted = isPlainData(job.settings) ? workers : 0
  }

  run(batch: T[]): Promise<R[]> {
    this.#itemCount += batch.length
    if (this.#unstarted > 0 && this.#itemCount > ITEMS_BEFORE_STARTING * (this.#workers.length + 1)) this.#startWorker()
    return new Promise((resolve) => {
      this.#waiting.push({ batch, staysHere: this.#workers.length === 0 || !isPlainData(batch), resolve })
      this.#dispatch()
    })
  }

  close(): void {
    this.#isClosed = true
    for (const worker of this.#workers) void worker.terminate()
  }

  #startWorker(): void {
    this.#unstarted--
    const workerData = { module: this.#job.module.href, settings: this.#job.settings }
    let worker: Worker
    try {
      worker = new Worker(new URL('./threads-worker.node.js', import.meta.url), { workerData })
    } catch {
      // Node's permission model may forbid threads.
      return
    }
    this.#workers.push(worker)
    const tasks: Task<T, R>[] = []
    worker.on('message', (results: R[]) => {
      if (this.#assigned.has(worker)) tasks.shift()?.resolve(results)
      else this.#assigned.set(worker, tasks)
      // A caller that stops reading halfway must not keep the process alive.
      if (tasks.length === 0) worker.unref()
      this.#dispatch()
    })
    // A fault of the work itself shows again when the calling thread repeats the batch.
    worker.on('error', () => {})
    worker.on('exit', () => {
      this.#assigned.delete(worker)
      this.#waiting.unshift(...tasks.map((task) => ({ ...task, staysHere: true })))
      this.#dispatch()
    })
  }

  #dispatch(): void {
    if (this.#isClosed) return
    if (!this.#isBusyHere && this.#waiting.length > 0) void this.#workHere(this.#waiting.shift() as Task<T, R>)
    for (const [worker, tasks] of this.#assigned) {
      while (tasks.length < BATCHES_PER_WORKER) {
        const index = this.#waiting.findIndex(({ staysHere }) => !staysHere)
        if (index < 0) return
        const [task] = this.#waiting.splice(index, 1) as [Task<T, R>]
        tasks.push(task)
        worker.ref()
        worker.postMessage(task.batch)
      }
    }
  }

  async #workHere({ batch, resolve }: Task<T, R>): Promise<void> {
    this.#isBusyHere = true
    // Between batches the event loop gets its turn, for the workers' answers and for the rest of the program.
    await nextTurn()
    const results = this.#runHere(batch)
    resolve(results)
    await results.catch(() => {})
    this.#isBusyHere = false
    this.#dispatch()
  }
}

export const threads: Threads = {
  cores: availableParallelism,
  openPool: (job, runHere, workers) => new WorkerPool(job, runHere, workers),
}
