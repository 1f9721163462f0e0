export interface Batching<T> {
  /** The most batches that are under way or waiting to be taken. */
  window: number
  /** The rough size of an item in bytes, so that large items make short batches. */
  sizeOf(item: T): number
}

const BATCH_ITEMS = 64
const BATCH_BYTES = 256 * 1024

/** Lets one loop sleep until another has changed something. */
class Signal {
  #wake?: () => void

  wait(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve
    })
  }

  notify(): void {
    this.#wake?.()
  }
}

/**
 * Runs `work` on batches of items and gives the results in order. A slow source is not waited for to fill a batch,
 * and where the source fails, the results of what it gave come first.
 */
export async function* mapInBatches<T, R>(
  items: Iterable<T> | AsyncIterable<T>,
  work: (batch: T[]) => Promise<R>,
  { window, sizeOf }: Batching<T>,
): AsyncGenerator<R> {
  const running: Promise<R>[] = []
  const [started, taken] = [new Signal(), new Signal()]
  let batch: T[] = []
  let bytes = 0
  let timer: ReturnType<typeof setTimeout> | undefined
  let isOver = false

  function start(): void {
    clearTimeout(timer)
    if (batch.length === 0 || isOver) return
    const result = work(batch)
    // A failure is thrown when its turn comes.
    result.catch(() => {})
    running.push(result)
    batch = []
    bytes = 0
    started.notify()
  }

  async function read(): Promise<void> {
    try {
      for await (const item of items) {
        if (batch.push(item) === 1) timer = setTimeout(start)
        bytes += sizeOf(item)
        if (batch.length >= BATCH_ITEMS || bytes >= BATCH_BYTES) start()
        while (running.length >= window && !isOver) await taken.wait()
        if (isOver) break
      }
    } finally {
      start()
      isOver = true
      started.notify()
    }
  }

  const reading = read()
  reading.catch(() => {})
  try {
    while (running.length > 0 || !isOver) {
      if (running.length === 0) await started.wait()
      else {
        const result = await running[0]
        running.shift()
        taken.notify()
        yield result as R
      }
    }
    await reading
  } finally {
    isOver = true
    taken.notify()
  }
}
