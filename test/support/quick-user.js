import { randomBytes, scryptSync } from 'node:crypto'
import { join } from 'node:path'
import { seal } from '../../src/storage/seal.ts'
import { SqliteStore } from '../../src/storage/sqlite.ts'
import { newUser } from './cli.js'

async function writeCheapLock(home, passphrase) {
  const [scrypt, salt] = [{ N: 2 ** 8, r: 8, p: 1 }, randomBytes(16)]
  const sealedKey = seal(scryptSync(passphrase, salt, 32, scrypt), 'passphrase', randomBytes(32))
  const store = new SqliteStore(join(home, 'wallet.db'))
  await store.put('vault', 'passphrase', { version: 1, scrypt, salt: salt.toString('base64url'), sealedKey })
  await store.close()
}

/** A user whose empty vault is quick to open, for tests that run many commands and are not about the passphrase. */
export function newQuickUser(settings) {
  const user = newUser(settings)
  const { AUTONYM_HOME: home, AUTONYM_PASSPHRASE: passphrase } = user.env
  const ready = passphrase ? writeCheapLock(home, passphrase) : Promise.resolve()
  return { ...user, ready, run: (...args) => ready.then(() => user.run(...args)) }
}
