// Installs what is missing or out of date, so that `npm start` and `npm test` work on a fresh clone.
// With --peers it also installs the other vendors' software, which each folder of test/interop keeps to itself.
import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

const root = join(import.meta.dirname, '..')

function install(folder) {
  const stamp = join(folder, 'node_modules', '.installed-lock')
  const lockHash = createHash('sha256')
    .update(readFileSync(join(folder, 'package-lock.json')))
    .digest('hex')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lockHash) return
  console.error(`Installing packages in ${folder}`)
  const command = 'npm ci --ignore-scripts --include=dev --no-audit --no-fund --loglevel=error'
  const { status } = spawnSync(command, { cwd: folder, shell: true, stdio: ['ignore', 2, 2] })
  if (status !== 0) process.exit(status ?? 1)
  // A peer with a native addon names its build step "setup". Tests that need the addon report its absence.
  spawnSync('npm run setup --if-present --silent', { cwd: folder, shell: true, stdio: ['ignore', 2, 2] })
  writeFileSync(stamp, lockHash)
}

install(root)
if (process.argv.includes('--peers')) {
  const interop = join(root, 'test', 'interop')
  for (const name of existsSync(interop) ? readdirSync(interop) : []) {
    if (existsSync(join(interop, name, 'package-lock.json'))) install(join(interop, name))
  }
}
