import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { AutonymError } from '../core/errors.ts'
import { isObject, type JsonObject } from '../core/json.ts'
import { once } from '../core/once.ts'
import { readUserJson } from '../core/user-json.node.ts'
import { dataFolder } from '../storage/home.node.ts'
import type { CliSettings } from './settings-schema.ts'

/** --config or AUTONYM_CONFIG, or else config.json in the data folder if there is one. */
function configurationFile(): string | undefined {
  const inHome = join(dataFolder(), 'config.json')
  return process.env.AUTONYM_CONFIG || (existsSync(inHome) ? inHome : undefined)
}

/** The whole configuration file, for the server to check. */
export async function serverSettings(): Promise<JsonObject> {
  const file = configurationFile()
  const settings = file ? await readUserJson(file) : {}
  if (!isObject(settings)) throw new AutonymError('INVALID_CONFIGURATION', `${file} must hold a JSON object`)
  return settings
}

/** The part of the configuration file that concerns every command. It is read once, since it may be a pipe. */
export const readSettings = once(async (): Promise<CliSettings> => {
  const file = configurationFile()
  if (!file) return {}
  const { parseSettings } = await import('./settings-schema.ts')
  return parseSettings(await readUserJson(file), file)
})
