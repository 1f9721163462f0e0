import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { readUserJson } from '../core/user-json.node.ts'
import { dataFolder } from '../storage/home.node.ts'
import type { CliSettings } from './settings-schema.ts'

/** --config or AUTONYM_CONFIG, or else config.json in the data folder if there is one. */
export function configurationFile(): string | undefined {
  const inHome = join(dataFolder(), 'config.json')
  return process.env.AUTONYM_CONFIG || (existsSync(inHome) ? inHome : undefined)
}

/** The part of the configuration file that concerns every command. The rest is for the server to check. */
export async function readSettings(): Promise<CliSettings> {
  const file = configurationFile()
  if (!file) return {}
  const { parseSettings } = await import('./settings-schema.ts')
  return parseSettings(await readUserJson(file), file)
}
