import { z } from 'zod'
import { parseWith } from '../core/schema.ts'
import { documentSettingsSchema } from '../credentials/settings.ts'
import { resolverSettingsSchema } from '../did/settings.ts'
import { keyStoreConfigSchema } from '../keys/config.ts'

const settingsSchema = z.object({
  keyStore: keyStoreConfigSchema.optional(),
  resolver: resolverSettingsSchema.optional(),
  documents: documentSettingsSchema.optional(),
})

export type CliSettings = z.output<typeof settingsSchema>

export function parseSettings(value: unknown, file: string): CliSettings {
  return parseWith(settingsSchema, value, file, 'INVALID_CONFIGURATION')
}
