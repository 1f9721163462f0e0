import { defineConfig } from 'vitest/config'

/** These replace modules, register algorithms, or load other vendors' software, which patches globals. */
const ISOLATED = ['test/interop/**/*.test.js', 'test/keys/{back-ends,stores}.test.js', 'test/core/parallel.test.js']
/** These take long. Isolated files start first, so neither core is left waiting for them at the end. */
const LONG = [
  'test/{install,docs}.test.js',
  'test/{browser,package}/*.test.js',
  'test/server/{crashes,cluster}.test.js',
]
const OWN_PROCESS = [...ISOLATED, ...LONG]

export default defineConfig({
  ssr: { resolve: { conditions: ['autonym-source', 'node'] } },
  test: {
    exclude: ['**/node_modules/**'],
    setupFiles: ['test/support/setup.js'],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    silent: 'passed-only',
    projects: [
      { extends: true, test: { name: 'isolated', include: OWN_PROCESS } },
      // Loading the library takes longer than most files take to run.
      { extends: true, test: { name: 'shared', include: ['test/**/*.test.js'], exclude: OWN_PROCESS, isolate: false } },
    ],
  },
})
