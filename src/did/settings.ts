import { z } from 'zod'
import { ledgerSettingsSchema } from './methods/ledger-settings.ts'

const url = z.url({ protocol: /^https?$/, error: 'expected an http or https URL' })

/** The resolution options that a configuration file can hold, under `resolver`. */
export const resolverSettingsSchema = z.strictObject({
  universalResolver: url.optional(),
  esplora: url.optional(),
  ipfsGateway: url.optional(),
  minConf: z.int().positive().optional(),
  allowMissingInvocationTarget: z.boolean().optional(),
  sidecar: z.array(z.record(z.string(), z.unknown())).optional(),
  ...ledgerSettingsSchema.shape,
})
