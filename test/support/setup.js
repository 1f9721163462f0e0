import { afterAll, vi } from 'vitest'
import { cleanUp } from './cleanup.js'

// Test files share a process, so each leaves it as it found it.
afterAll(async () => {
  vi.useRealTimers().restoreAllMocks().unstubAllEnvs().unstubAllGlobals()
  await cleanUp()
})
