import { execSync } from 'node:child_process'
import { chmodSync, rmSync } from 'node:fs'
import { delimiter, join } from 'node:path'

const root = join(import.meta.dirname, '..')
const env = { ...process.env, PATH: join(root, 'node_modules/.bin') + delimiter + process.env.PATH }
// Output goes to stderr: `npm pack` prints the name of the tarball on stdout, and scripts read it there.
const run = (command) => execSync(command, { cwd: root, env, stdio: ['ignore', 2, 2] })

rmSync(join(root, 'dist'), { recursive: true, force: true })
run('tsc')
run('node scripts/vendor.js')
run('node scripts/bundle.js')
run('vite build --config web/vite.config.js')
run('vite build --config web/wallet/vite.config.js')
chmodSync(join(root, 'dist/cli/main.js'), 0o755)
