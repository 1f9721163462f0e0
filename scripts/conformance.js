// Prints, as Markdown, how many cases of each set of public vectors pass, and why any case is left out.
import { spawnSync } from 'node:child_process'
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const ROOT = join(import.meta.dirname, '..')
const VECTORS = join(ROOT, '../shared/vectors')
const SUITE = /^vectors: (.+)$/

function vectorTestFiles(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name)
    if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : vectorTestFiles(path)
    return path.endsWith('.test.js') && readFileSync(path, 'utf8').includes('describeVectors(') ? [path] : []
  })
}

function runVitest(files) {
  const folder = mkdtempSync(join(tmpdir(), 'autonym-conformance-'))
  const report = join(folder, 'report.json')
  const flags = ['--reporter=json', `--outputFile=${report}`, '--testNamePattern=vectors: ']
  try {
    // Under CI=true a missing set fails, where it would otherwise be skipped.
    const { status } = spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...flags, ...files], {
      cwd: ROOT,
      env: { ...process.env, CI: 'true' },
      stdio: ['ignore', 'ignore', 'inherit'],
    })
    return { status, files: JSON.parse(readFileSync(report, 'utf8')).testResults }
  } finally {
    rmSync(folder, { recursive: true, force: true })
  }
}

/** The titles of the cases in each set, by outcome. A set that no test reads is listed too. */
function tally(files) {
  const names = readdirSync(VECTORS).filter((name) => existsSync(join(VECTORS, name, 'SOURCE.md')))
  const sets = new Map()
  const setNamed = (name) => sets.get(name) ?? sets.set(name, { passed: [], failed: [], excluded: [] }).get(name)
  names.forEach(setNamed)
  for (const { ancestorTitles, title, status } of files.flatMap((file) => file.assertionResults)) {
    const name = ancestorTitles.map((suite) => SUITE.exec(suite)?.[1]).find(Boolean)
    if (name) setNamed(name)[status === 'passed' || status === 'failed' ? status : 'excluded'].push(title)
  }
  return [...sets].sort(([a], [b]) => a.localeCompare(b))
}

/** An excluded case is named "case: reason". Those with one reason share a line. */
function notesOf({ passed, failed, excluded }) {
  if (passed.length + failed.length + excluded.length === 0) return ['No test reads this set.']
  const byReason = new Map()
  for (const title of excluded) {
    const [, name = title, reason = ''] = /^(.*?): (.*)$/s.exec(title) ?? []
    byReason.set(reason, [...(byReason.get(reason) ?? []), name])
  }
  return [
    ...failed.map((title) => `**Failed:** ${title}`),
    ...[...byReason].map(([reason, names]) => [names.join(', '), reason].filter(Boolean).join(': ')),
  ]
}

function tableOf(sets) {
  const score = (list) => {
    const count = (outcome) => list.reduce((sum, set) => sum + set[outcome].length, 0)
    return `${count('passed')} / ${count('passed') + count('failed') + count('excluded')}`
  }
  const cell = (notes) => notes.map((note) => note.replace(/[|<]/g, '\\$&')).join('<br>')
  return [
    '| Set | Passed / total | Excluded, and why |',
    '| --- | --- | --- |',
    ...sets.map(([name, set]) => `| ${name} | ${score([set])} | ${cell(notesOf(set))} |`),
    `| **All** | ${score(sets.map(([, set]) => set))} | |`,
  ].join('\n')
}

if (!existsSync(VECTORS)) {
  console.error('The public vectors must be in ../shared/vectors, beside the repository.')
  process.exit(2)
}
const { status, files } = runVitest(vectorTestFiles(join(ROOT, 'test')))
console.log(tableOf(tally(files)))
for (const { name, message } of files) if (message) console.error(`${name} could not run: ${message}`)
process.exitCode = status === 0 ? 0 : 1
