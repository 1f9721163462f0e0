import { z } from 'zod'
import { httpUrl, ledgerSettingsSchema } from './methods/ledger-settings.ts'

/** The resolution options that a configuration file can hold, under `resolver`. */
export const resolverSettingsSchema = z.strictObject({
  universalResolver: httpUrl.optional(),
  esplora: httpUrl.optional(),
  ipfsGateway: httpUrl.optional(),
  minConf: z.int().positive().optional(),
  allowMissingInvocationTarget: z.boolean().optional(),
  sidecar: z.array(z.record(z.string(), z.unknown())).optional(),
  ...ledgerSettingsSchema.shape,
})
