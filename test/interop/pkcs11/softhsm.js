import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { temporaryFolder } from '../../support/folders.js'
import { describeIf, findOnPath } from '../../support/requirements.js'

const PEERS = join(import.meta.dirname, 'node_modules')
const library =
  process.env.SOFTHSM2_LIBRARY ??
  ['/usr/lib', '/usr/lib64', '/usr/local/lib', '/opt/homebrew/lib']
    .map((folder) => `${folder}/softhsm/libsofthsm2.so`)
    .find(existsSync)

export const describeWithSoftHsm = describeIf(
  library && findOnPath('softhsm2-util') && existsSync(join(PEERS, 'pkcs11js/build/Release/pkcs11.node')),
  'SoftHSM2, and a compiler for pkcs11js in test/interop/pkcs11',
)

/** A new, empty token. `config` is for `openKeyStore`, and `env` is what the process that opens it needs. */
export function createToken() {
  const folder = temporaryFolder()
  const [token, pin] = ['autonym test', 'pin-7731-secret']
  const env = { SOFTHSM2_CONF: join(folder, 'softhsm2.conf'), HSM_PIN: pin, NODE_PATH: PEERS }
  mkdirSync(join(folder, 'tokens'))
  writeFileSync(env.SOFTHSM2_CONF, `directories.tokendir = ${join(folder, 'tokens')}\nlog.level = ERROR\n`)
  const args = ['--init-token', '--free', '--label', token, '--pin', pin, '--so-pin', 'officer-pin']
  execFileSync('softhsm2-util', args, { env: { ...process.env, ...env } })
  return { config: { type: 'pkcs11', library, token, pinEnv: 'HSM_PIN' }, env }
}
