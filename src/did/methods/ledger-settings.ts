import { z } from 'zod'
import { isObject } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import type { IpfsAccess } from './ipid/access.ts'
import type { LedgerOptions } from './ledgers.ts'

const IPFS_FUNCTIONS = ['getRecord', 'putRecord', 'getBlock', 'putBlock'] satisfies (keyof IpfsAccess)[]

export const httpUrl = z.url({ protocol: /^https?$/, error: 'expected an http or https URL' })
const allowLocal = z.union([z.boolean(), z.literal('loopback')]).optional()
const networkName = z.string().regex(/^[a-z][a-z0-9-]{0,31}$/, 'expected a short name in lower case')

export const ethereumAddress = z.string().regex(/^0x[0-9a-fA-F]{40}$/, 'expected 0x and 40 hex digits')

const ethrNetwork = z.strictObject({
  chainId: z.int().positive(),
  rpcUrl: httpUrl,
  name: z
    .string()
    .regex(/^[a-z][\w-]*(:[\w-]+)*$/, 'expected a name such as sepolia or polygon:test')
    .optional(),
  registry: ethereumAddress.optional(),
  legacyNonce: z.boolean().optional(),
  maxFee: z
    .string()
    .regex(/^\d{1,12}(\.\d{1,18})?$/, 'expected an amount such as "0.01"')
    .optional(),
  payerKeyId: z.string().optional(),
  waitSeconds: z.number().positive().optional(),
})

const ipfsAccess = z.custom<IpfsAccess>(
  (value) => isObject(value) && IPFS_FUNCTIONS.every((name) => typeof value[name] === 'function'),
  'expected an IpfsAccess, such as heliaAccess(node)',
)

/** The `ethr`, `ion`, `ipid` and `near` settings, as options and as part of a configuration file. */
export const ledgerSettingsSchema = z.object({
  ethr: z.strictObject({ networks: z.array(ethrNetwork), allowLocal }).optional(),
  ion: z
    .strictObject({ networks: z.array(z.strictObject({ name: networkName.optional(), url: httpUrl })), allowLocal })
    .optional(),
  ipid: z
    .strictObject({
      ipfs: ipfsAccess.optional(),
      kuboUrl: httpUrl.optional(),
      gatewayUrl: httpUrl.optional(),
      routingUrl: httpUrl.optional(),
      lifetimeHours: z.number().positive().max(876_000).optional(),
      allowLocal,
    })
    .optional(),
  near: z
    .strictObject({
      networks: z.array(z.strictObject({ name: networkName, rpcUrl: httpUrl, registry: z.string().optional() })),
      allowLocal,
    })
    .optional(),
}) satisfies z.ZodType<LedgerOptions>

/** The checked settings of one method. */
export function settingsOf<Name extends keyof LedgerOptions>(name: Name, options: LedgerOptions): LedgerOptions[Name] {
  const given = { [name]: options[name] }
  return parseWith<LedgerOptions>(ledgerSettingsSchema, given, 'the settings', 'INVALID_CONFIGURATION')[name]
}
