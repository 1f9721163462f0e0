import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { ROOT } from './support/cli.js'
import { runSample, samplesOf } from './support/samples.js'

const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith('.md'),
)

describe('code samples', () => {
  const samples = pages.flatMap((page) =>
    samplesOf(page).map((sample, index) => ({ ...sample, page, number: index + 1 })),
  )

  it.each(samples)('$page, sample $number', async ({ code, runBy, page }) => {
    if (runBy) return expect(readFileSync(join(ROOT, runBy), 'utf8')).toContain(`samplesOf('${page}')`)
    const { status, stderr } = await runSample(code)
    expect(status, stderr).toBe(0)
  })
})
