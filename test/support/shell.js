import { AsyncLocalStorage } from 'node:async_hooks'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { onTestFinished, vi } from 'vitest'
import { createProgram } from '../../src/cli/program.ts'
import { cleanEnvironment, ROOT, runProcess } from './cli.js'
import { spawnServer } from './server.js'

const WORD = /(?:'[^']*'|"[^"]*"|<[\w ]+>|[^\s'"])+/g
const ASSIGNMENT = /^([A-Z_]+)=(.*)$/s
const UNFILLED = /…|\.\.\.|<[\w ]+>|example\.com|\.example\b|\.internal|0\.0\.0\.0|:[34]000\b/

/** The result of the command whose code is running, so that one in the background keeps its own output. */
const current = new AsyncLocalStorage()

/** Lends this process to the command line until the test ends, with a user at the terminal who says yes. */
function lendProcess(folder) {
  const [before, keyboard] = [process.cwd(), Object.assign(new PassThrough(), { isTTY: true })]
  const spies = ['stdout', 'stderr'].map((name) => {
    const write = process[name].write.bind(process[name])
    return vi.spyOn(process[name], 'write').mockImplementation((text, ...rest) => {
      const result = current.getStore()
      if (!result) return write(text, ...rest)
      result[name] += text
      result.onOutput()
      if (String(text).endsWith('[y/N] ')) setImmediate(() => keyboard.write('y\n'))
      return true
    })
  })
  spies.push(vi.spyOn(process, 'stdin', 'get').mockReturnValue(keyboard))
  for (const name of Object.keys(process.env)) if (name.startsWith('AUTONYM_')) vi.stubEnv(name, undefined)
  process.chdir(folder)
  onTestFinished(() => {
    process.chdir(before)
    vi.unstubAllEnvs()
    for (const spy of spies) spy.mockRestore()
  })
}

/** In this process, since starting one costs more than most commands do. */
async function autonym(args, env, inBackground) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  const result = { stdout: '', stderr: '' }
  const hasSpoken = new Promise((onOutput) => Object.assign(result, { onOutput }))
  result.ended = current.run(result, async () => {
    await createProgram().parseAsync(args, { from: 'user' })
    const status = process.exitCode
    process.exitCode = undefined
    if (status) throw new Error(`autonym ${args[0]} exited with ${status}: ${result.stdout}${result.stderr}`)
  })
  await (inBackground ? Promise.race([hasSpoken, result.ended]) : result.ended)
  return result
}

async function curl(args, env) {
  const result = await runProcess('curl', args, { env: { ...env, no_proxy: '*' } })
  if (result.status !== 0) throw new Error(`curl exited with ${result.status}: ${result.stderr}`)
  return result
}

/** Gives its first line, and stops it when the test ends. */
async function example([file, ...args], env) {
  const options = { env: cleanEnvironment(env), stdio: ['ignore', 'pipe', 'inherit'] }
  const child = spawn(process.execPath, [join(ROOT, file), ...args], options)
  const exited = once(child, 'exit')
  onTestFinished(() => child.kill() && exited)
  const [stdout] = await Promise.race([once(child.stdout, 'data'), exited.then(() => [])])
  if (!stdout) throw new Error(`${file} did not start`)
  return { stdout: String(stdout), stderr: '' }
}

function wordsOf(line) {
  const words = line.match(WORD)
  const comment = words.indexOf('#')
  return comment < 0 ? words : words.slice(0, comment)
}

/**
 * Runs blocks of the manual as `user`, in that user's folder, for the length of one test. It knows as much of the shell
 * as the manual uses: quotes, variables, `export`, `X=$(…)`, `>` and `&`. A command that fails throws.
 * `serve(args, env)` stands for `autonym serve`.
 */
export async function openShell(user, { serve = spawnServer } = {}) {
  await user.ready
  lendProcess(user.home)
  const variables = { ...user.env }

  function variable(_, name) {
    if (!variables[name]) throw new Error(`nothing has set $${name}`)
    return variables[name]
  }
  const unquoted = (word) =>
    word.replace(/'([^']*)'|"([^"]*)"|[^'"]+/g, (all, literal, inQuotes = all) =>
      literal === undefined ? inQuotes.replace(/\$(\w+)/g, variable) : literal,
    )

  async function execute(words, inBackground) {
    const isExport = words[0] === 'export' && words.shift()
    const env = isExport ? variables : { ...variables }
    while (ASSIGNMENT.test(words[0] ?? '')) {
      const [, name, value] = ASSIGNMENT.exec(words.shift())
      env[name] = value
    }
    const [program, ...args] = words
    if (isExport) return { stdout: '', stderr: '' }
    if (program === 'autonym' && args[0] === 'serve') return serve(args.slice(1), env)
    if (program === 'autonym') return autonym(args, env, inBackground)
    if (program === 'curl') return curl(args, env)
    if (program === 'node') return example(args, env)
    throw new Error(`no test can run "${words.join(' ')}"`)
  }

  async function runLine(line, fill) {
    const [, captured, command = line] = /^(\w+)=\$\((.*?)\)/.exec(line) ?? []
    const words = wordsOf(command).map(unquoted).map(fill)
    const inBackground = words.at(-1) === '&' && words.pop()
    const [, file] = words.at(-2) === '>' ? words.splice(-2) : []
    const result = await execute(words, inBackground)
    if (file) writeFileSync(file, result.stdout)
    if (captured) variables[captured] = result.stdout.trimEnd()
    return result
  }

  /**
   * Gives the result of each line. `fills` maps a placeholder to its text, or to a function of the results so far.
   * A placeholder or an example's address that is left over throws before its command runs.
   * `before(line, results)` does what the reader would do between two lines.
   */
  return async function run(lines, fills = {}, before = () => {}) {
    const results = []
    function fill(word) {
      const placeholder = Object.keys(fills).find((text) => word.includes(text))
      if (UNFILLED.test(word.replace(placeholder ?? '', ''))) throw new Error(`nothing stands in for "${word}"`)
      if (!placeholder) return word
      const value = fills[placeholder]
      return word.replace(placeholder, () => (typeof value === 'function' ? value(results) : value))
    }
    for (const line of lines) {
      await before(line, results)
      results.push(await runLine(line, fill))
    }
    await Promise.all(results.map(({ ended }) => ended))
    return results
  }
}
