import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { checkPackage, createPackageFromTarballData } from '@arethetypeswrong/core'
import { publint } from 'publint'
import { formatMessage } from 'publint/utils'
import { beforeAll, expect, it } from 'vitest'
import { createProgram } from '../../src/cli/program.ts'
import { ROOT, runProcess } from '../support/cli.js'
import { temporaryFolder } from '../support/folders.js'
import { testServer } from '../support/server.js'
import { settingPaths } from '../support/settings.js'
import { describeExports } from './declarations.js'

const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))

let tarball
beforeAll(async () => {
  const folder = temporaryFolder()
  const packed = await runProcess('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', folder], {
    cwd: ROOT,
  })
  tarball = new Uint8Array(readFileSync(join(folder, packed.stdout.trim())))
})

it('passes publint', async () => {
  const { messages, pkg } = await publint({ pack: { tarball: tarball.buffer }, level: 'warning' })
  expect(messages.map((message) => formatMessage(message, pkg))).toEqual([])
})

it('passes attw as a package of ES modules', async () => {
  const { problems, entrypoints } = await checkPackage(createPackageFromTarballData(tarball))
  expect(Object.keys(entrypoints)).toEqual(Object.keys(manifest.exports))
  // What its profile "esm-only" leaves out: `require`, and resolution that knows no "exports".
  const outsideProfile = ({ resolutionKind, resolutionOption }) =>
    ['node10', 'node16-cjs'].includes(resolutionKind ?? resolutionOption)
  expect(problems.filter((problem) => !outsideProfile(problem))).toEqual([])
}, 180_000)

function commandLines(command, above = '') {
  const name = `${above}${command.name()}`
  const flags = command.options.map(({ flags }) => `  ${flags}`).sort()
  const own = [`${name} ${command.usage()}`, ...flags].join('\n')
  return [own, ...command.commands.flatMap((inner) => commandLines(inner, `${name} `))]
}

const { imports, lists, shapes } = describeExports(ROOT, manifest.exports)

it('declares no type by a package that is not installed with it', () => {
  const isInstalled = (name) => Object.keys(manifest.dependencies).some((one) => `${name}/`.startsWith(`${one}/`))
  expect(imports.filter((name) => !/^(\.|node:)/.test(name) && !isInstalled(name))).toEqual([])
})

// A line that is removed or narrowed here breaks someone's program: see docs/architecture.md.
it('has the public API of the report', async () => {
  const sections = {
    Exports: lists,
    Types: shapes,
    Commands: commandLines(createProgram()),
    Routes: (await testServer()).routes.toSorted(),
    Settings: settingPaths(),
  }
  const report = Object.entries(sections).map(([title, lines]) => `# ${title}\n\n${lines.join('\n')}\n`)
  await expect(report.join('\n')).toMatchFileSnapshot('public-api.txt')
})
