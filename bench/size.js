import { execSync } from 'node:child_process'
import { cpSync, lstatSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { bundleSize } from '../test/support/bundle.js'
import { printTable, ROOT, scratchFolder } from './measure.js'

const BUNDLES = [
  ["export * from 'autonym/browser'", 50],
  ["export * from 'autonym/client'", 40],
  ["export { verify } from 'autonym'", ''],
]
const TUNED = ['sodium-native', 'secp256k1']

const npm = (command, cwd) => execSync(`npm ${command} --ignore-scripts --prefer-offline --silent`, { cwd })

function weigh(name, folder, target = '') {
  const modules = join(folder, 'node_modules')
  const files = readdirSync(modules, { recursive: true }).map((path) => lstatSync(join(modules, path)))
  const bytes = files.reduce((sum, file) => sum + (file.isFile() ? file.size : 0), 0)
  const { packages } = JSON.parse(readFileSync(join(modules, '.package-lock.json')))
  return {
    Install: name,
    'MB of files': (bytes / 1e6).toFixed(1),
    Packages: Object.keys(packages).length,
    Target: target,
  }
}

/** The locked production dependencies, as npm installs them on this platform, and the package itself. */
function installs() {
  const folder = scratchFolder()
  for (const file of ['package.json', 'package-lock.json']) cpSync(join(ROOT, file), join(folder, file))
  npm('ci --omit=dev', folder)
  const withOwnFiles = (name, target) => {
    cpSync(join(ROOT, 'dist'), join(folder, 'node_modules/autonym/dist'), { recursive: true })
    const row = weigh(name, folder, target)
    return { ...row, Packages: row.Packages + 1 }
  }
  const whole = withOwnFiles('Autonym', '54 MB, 115')
  npm(`uninstall --omit=dev ${TUNED.join(' ')}`, folder)
  return [whole, withOwnFiles(`without ${TUNED.join(' and ')}`), weigh('Credo', join(ROOT, 'test/interop/credo'))]
}

export default async function size() {
  const rows = []
  for (const [code, target] of BUNDLES) {
    const { initial, total } = await bundleSize(code)
    rows.push({
      'Browser bundle': code,
      'At the start, kB gzipped': (initial / 1000).toFixed(1),
      Target: target,
      'With all lazy parts': (total / 1000).toFixed(1),
    })
  }
  printTable(rows)
  printTable(installs())
}
