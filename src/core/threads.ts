export type Work<T, R> = (item: T) => Promise<R>

/** Work that any thread can set itself up for. */
export interface Job<Settings, T, R> {
  /** The module that exports `createWork`. */
  module: URL
  settings: Settings
  createWork(settings: Settings): Work<T, R> | Promise<Work<T, R>>
}

export interface Pool<T, R> {
  run(batch: T[]): Promise<R[]>
  close(): void
}

export interface Threads {
  cores(): number
  /** Shares batches between `runHere` and `workers` further threads. */
  openPool<T, R>(job: Job<unknown, T, R>, runHere: Pool<T, R>['run'], workers: number): Pool<T, R>
}
