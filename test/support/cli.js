import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { temporaryFolder } from './folders.js'

export const ROOT = join(import.meta.dirname, '../..')
export const CLI = join(ROOT, 'dist/cli/main.js')

/** The environment without the developer's own Autonym settings. */
export function cleanEnvironment(settings = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('AUTONYM_'))
  return { ...Object.fromEntries(inherited), ...settings }
}

export async function runProcess(command, args, { env, input = '', cwd } = {}) {
  const child = spawn(command, args, { env: cleanEnvironment(env), cwd })
  child.stdin.on('error', () => {}).end(input)
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')])
  return { status, stdout, stderr, json: () => JSON.parse(stdout) }
}

/** The built command line, with a data folder of its own. */
export function newUser(settings = {}, cli = CLI) {
  const home = temporaryFolder()
  const env = { AUTONYM_HOME: home, AUTONYM_PASSPHRASE: 'correct horse battery', ...settings }
  const run = (args, options = {}) =>
    runProcess(process.execPath, [cli, ...args], { ...options, env: { ...env, ...options.env } })
  return { home, env, run }
}
