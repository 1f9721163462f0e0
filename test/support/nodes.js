import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { temporaryFolder } from './folders.js'
import { spawnServer } from './server.js'

/** `FULL_SIZE=1` runs the tests under load at the sizes that docs/testing.md reports. */
export const IS_FULL_SIZE = process.env.FULL_SIZE === '1'
export const SECRETS = {
  AUTONYM_API_KEY: 'the key of the operator'.replaceAll(' ', '-'),
  AUTONYM_STORAGE_KEY: 'k'.repeat(43),
}

/** A server process that shares nothing with the others but the database and the two keys. */
export function spawnNode(database, more) {
  const home = temporaryFolder()
  const config = { url: 'https://id.example', port: 0, demo: true, rateLimit: { perMinute: 1e9 }, ...more }
  writeFileSync(join(home, 'config.json'), JSON.stringify(config))
  return spawnServer([], { ...SECRETS, AUTONYM_HOME: home, AUTONYM_DATABASE: database })
}
