import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, it, vi } from 'vitest'
import { createProgram } from '../src/cli/program.ts'
import { ERROR_CODES } from '../src/index.ts'
import { parseConfig } from '../src/server/config.ts'
import { ROOT } from './support/cli.js'
import { commandsOf, runSample, samplesOf } from './support/samples.js'
import { settingPaths } from './support/settings.js'

const manual = readdirSync(join(ROOT, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`)
const pages = ['README.md', 'SECURITY.md', ...manual]
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8')
const matches = (page, pattern) => [...textOf(page).matchAll(pattern)].map(([, found]) => found)

describe('code samples', () => {
  const samples = pages.flatMap((page) =>
    samplesOf(page).map((sample, index) => ({ ...sample, page, number: index + 1 })),
  )

  it.each(samples)('$page, sample $number', async ({ code, runBy, page }) => {
    if (runBy) return expect(textOf(runBy)).toContain(`samplesOf('${page}')`)
    const { status, stderr } = await runSample(code)
    expect(status, stderr).toBe(0)
  })

  it.each(['html', 'nginx'])('in %s name the test that runs them', (language) => {
    const named = pages.flatMap((page) => samplesOf(page, language).map(({ runBy }) => ({ page, runBy })))
    const isRun = ({ page, runBy }) => runBy && textOf(runBy).includes(`samplesOf('${page}', '${language}')`)
    expect([named.length > 0, named.filter((sample) => !isRun(sample))]).toEqual([true, []])
  })

  describe('in the shell', () => {
    /** These are the project's own npm scripts and Vitest, which a test cannot run from inside them. */
    const OWN_TOOLS = [
      'README.md 1',
      'docs/console.md 1',
      'docs/demo.md 1',
      'docs/performance.md 1',
      'docs/testing.md 1',
    ]
    const blocks = pages.flatMap((page) =>
      samplesOf(page, 'sh').map(({ runBy = 'test/cli/manual.test.js' }, index) => ({ runBy, page, number: index + 1 })),
    )

    it('are each run by a test, unless they call our own tools', () => {
      const notRun = blocks.filter(
        ({ runBy, page, number }) => !textOf(runBy).includes(`commandsOf('${page}', ${number})`),
      )
      expect(notRun.map(({ page, number }) => `${page} ${number}`).sort()).toEqual(OWN_TOOLS)
    })

    it.each(OWN_TOOLS)('%s calls only scripts and tests that exist', (block) => {
      const { scripts } = JSON.parse(textOf('package.json'))
      const exists = (line) => {
        const [, script, names = ''] = /^npm (?:run )?(\w+)(?: -- ([\w -]+))? *(?:#|$)/.exec(line) ?? []
        const isBenchmark = (name) => textOf('bench/index.js').includes(`'${name}'`)
        if (script) return Object.hasOwn(scripts, script) && (names.match(/\S+/g) ?? []).every(isBenchmark)
        const [, project, path] = /\bnpx .*vitest run (?:--project (\w+)|(\S+))'?$/.exec(line) ?? []
        if (project) return textOf('vitest.config.js').includes(`name: '${project}'`)
        return path && [path, `${path}.test.js`].some((file) => existsSync(join(ROOT, file)))
      }
      expect(commandsOf(...block.split(' ')).filter((line) => !exists(line))).toEqual([])
    })
  })

  it('are marked js or sh, so that they are run', () => {
    expect(
      pages.filter((page) => /```(ts|typescript|javascript|mjs|bash|shell|console|zsh)\b/.test(textOf(page))),
    ).toEqual([])
  })

  it.each(['docs/configuration.md', 'docs/deployment.md', 'docs/issuing.md'])('of settings in %s are valid', (page) => {
    vi.stubEnv('AUTONYM_CLAIMS_SECRET', 's'.repeat(32))
    const samples = matches(page, /```json\n([^`]+)```/g)
    expect(samples.map((sample) => parseConfig(JSON.parse(sample)))).not.toEqual([])
  })

  it('use only commands and flags that exist', () => {
    const lines = pages.flatMap((page) => matches(page, /(?:^|`)autonym ((?:[^`\n#]|\\\n)+)/gm))
    // One such text is not a command, but the label from which pairwise keys are derived.
    const unknown = lines.filter((line) => {
      if (line.startsWith('pairwise key')) return false
      let command = createProgram()
      const words = line.replace(/'[^']*'/g, '').split(/[\s[\]]+/)
      while (command?.commands.length > 0 && /^[a-z-]+$/.test(words[0] ?? '')) {
        const name = words.shift()
        command = command.commands.find((inner) => inner.name() === name)
      }
      const known = ['--help', ...(command?.options.map(({ long }) => long) ?? [])]
      return !command || words.some((word) => /^--[a-z]/.test(word) && !known.includes(word))
    })
    expect([lines.length > 50, unknown]).toEqual([true, []])
  })
})

describe('the manual', () => {
  const anchorsOf = (page) =>
    matches(page, /^#+ (.+)$/gm).map((title) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )

  it.each(pages)('has no broken link in %s', (page) => {
    const broken = matches(page, /\]\((?!https:)([^)]+)\)/g).filter((link) => {
      const [file, anchor] = link.split('#')
      const target = file ? join(dirname(page), file) : page
      return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor))
    })
    expect(broken).toEqual([])
  })

  it('is listed whole in the README', () => {
    expect(manual.filter((page) => !textOf('README.md').includes(`(${page})`))).toEqual([])
  })

  it('has every error code with its meaning', () => {
    const rows = [...textOf('docs/errors.md').matchAll(/^\| `([A-Z_]+)` +\| (.+?) +\|$/gm)]
    expect(Object.fromEntries(rows.map(([, code, meaning]) => [code, meaning]))).toEqual(ERROR_CODES)
  })

  it('has every command', () => {
    const names = createProgram().commands.map((command) => command.name())
    expect(names.filter((name) => !new RegExp(`\`autonym ${name}[ \`]`).test(textOf('docs/cli.md')))).toEqual([])
  })

  it('has every setting', () => {
    const [reference, all] = [textOf('docs/configuration.md'), manual.map(textOf).join()]
    const missing = settingPaths().filter((path) => {
      const name = path.split('.').at(-1)
      return name !== '$schema' && !new RegExp(`\\b${name}\\b`).test(path === name ? reference : all)
    })
    expect(missing).toEqual([])
  })
})
