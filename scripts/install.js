// Installs what is missing or out of date, so that `npm start` and `npm test` work on a fresh clone.
// With --peers it also installs the other vendors' software, which each folder of test/interop keeps to itself,
// and the tools of test/package.
import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

const INSTALL = 'npm ci --ignore-scripts --include=dev --prefer-offline --no-audit --no-fund --loglevel=error'
const AT_ONCE = 4
const root = join(import.meta.dirname, '..')

async function succeeds(command, cwd) {
  const [status] = await once(spawn(command, { cwd, shell: true, stdio: ['ignore', 2, 2] }), 'exit')
  return status === 0
}

async function install(folder) {
  const stamp = join(folder, 'node_modules', '.installed-lock')
  const lock = readFileSync(join(folder, 'package-lock.json'))
  const lockHash = createHash('sha256').update(lock).digest('hex')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lockHash) return
  console.error(`Installing packages in ${folder}`)
  if (!(await succeeds(INSTALL, folder))) process.exit(1)
  // A peer with a native addon names its build step "setup". Tests that need the addon report its absence.
  const { scripts } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  if (!scripts?.setup || (await succeeds('npm run setup --silent', folder))) writeFileSync(stamp, lockHash)
}

function peerFolders() {
  const interop = join(root, 'test', 'interop')
  const folders = [...readdirSync(interop).map((name) => join(interop, name)), join(root, 'test', 'package')]
  return folders.filter((folder) => existsSync(join(folder, 'package-lock.json')))
}

const waiting = [root, ...(process.argv.includes('--peers') ? peerFolders() : [])]
async function work() {
  while (waiting.length > 0) await install(waiting.shift())
}
await Promise.all(Array.from({ length: AT_ONCE }, work))
