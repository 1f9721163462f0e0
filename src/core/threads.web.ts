import type { Threads } from './threads.ts'

export const threads: Threads = {
  cores: () => 1,
  openPool: (_, run) => ({ run, close() {} }),
}
