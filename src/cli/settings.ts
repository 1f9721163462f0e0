import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { readUserJson } from '../core/files.node.ts'
import type { ResolverSettings } from '../did/settings.ts'
import type { KeyStoreConfig } from '../keys/config.ts'
import { dataFolder } from '../storage/home.node.ts'

export interface CliSettings {
  keyStore?: KeyStoreConfig
  resolver?: ResolverSettings
}

/** --config or AUTONYM_CONFIG, or else config.json in the data folder if there is one. */
export function configurationFile(): string | undefined {
  const inHome = join(dataFolder(), 'config.json')
  return process.env.AUTONYM_CONFIG || (existsSync(inHome) ? inHome : undefined)
}

/** The part of the configuration file that concerns every command. The rest is for the server to check. */
export async function readSettings(): Promise<CliSettings> {
  const file = configurationFile()
  if (!file) return {}
  const [{ z }, { parseWith }, { resolverSettingsSchema }, { keyStoreConfigSchema }] = await Promise.all([
    import('zod'),
    import('../core/schema.ts'),
    import('../did/settings.ts'),
    import('../keys/config.ts'),
  ])
  const schema = z.object({ keyStore: keyStoreConfigSchema.optional(), resolver: resolverSettingsSchema.optional() })
  return parseWith(schema, await readUserJson(file), file, 'INVALID_CONFIGURATION')
}
