import { join } from 'node:path'
import { expect, it } from 'vitest'
import { runSample, samplesOf } from '../../support/samples.js'

const packages = ['did-jwt', 'did-jwt-vc', 'did-resolver'].map((name) =>
  join(import.meta.dirname, 'node_modules', name),
)

it.each(samplesOf('docs/migrating.md'))('runs sample %$ of docs/migrating.md', async ({ code }) => {
  const { status, stderr } = await runSample(code, {}, packages)
  expect(status, stderr).toBe(0)
})
