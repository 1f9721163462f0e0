import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { ROOT, runProcess } from './cli.js'
import { temporaryFolder } from './folders.js'

const SAMPLE = /(?:<!-- run by (\S+) -->\n+)?```(\w+)\n([\s\S]*?)```/g

/** The blocks of a page in one language. One that needs a service follows `<!-- run by test/x.test.js -->`, and that test runs it. */
export function samplesOf(page, language = 'js') {
  return [...readFileSync(join(ROOT, page), 'utf8').matchAll(SAMPLE)]
    .filter(([, , written]) => written === language)
    .map(([, runBy, , code]) => ({ runBy, code }))
}

/** The commands of a page's shell block, one to a line. The first block is number 1. */
export function commandsOf(page, number) {
  return samplesOf(page, 'sh')[number - 1].code.replaceAll('\\\n', '').trim().split('\n')
}

/** Runs a sample against the built package, in an empty folder. `packages` are the folders of others that it imports. */
export async function runSample(code, env = {}, packages = []) {
  const cwd = temporaryFolder()
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(ROOT, join(cwd, 'node_modules', 'autonym'), 'junction')
  for (const folder of packages) symlinkSync(folder, join(cwd, 'node_modules', basename(folder)), 'junction')
  writeFileSync(join(cwd, 'sample.mjs'), code)
  return runProcess(process.execPath, ['sample.mjs'], { cwd, env: { AUTONYM_HOME: cwd, ...env } })
}
