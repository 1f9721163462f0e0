import { z } from 'zod'
import { SIGNATURE_ALGORITHMS } from './algorithms.ts'

// A value that is not a variable's name is probably the secret itself, so no message repeats it.
const variableName = z.string().regex(/^[A-Z_][A-Z0-9_]*$/, 'expected the name of an environment variable, in capitals')
const text = z.string().min(1)

const backEnds = [
  z.strictObject({ type: z.literal('software'), passphraseEnv: variableName.optional() }),
  z.strictObject({ type: z.literal('memory') }),
  z.strictObject({ type: z.literal('pkcs11'), library: text, token: text, pinEnv: variableName }),
  z.strictObject({
    type: z.literal('azure'),
    vaultUrl: z.url({ protocol: /^https$/, error: 'expected an https URL' }),
    hsm: z.boolean().optional(),
    accessTokenEnv: variableName.optional(),
    verifyChallengeResource: z.boolean().optional(),
  }),
  z.strictObject({ type: z.literal('module'), path: text, options: z.record(z.string(), z.unknown()).optional() }),
] as const

const routing = z
  .strictObject({
    type: z.literal('routing'),
    backEnds: z.record(text, z.discriminatedUnion('type', backEnds)),
    default: text,
    algorithms: z
      .partialRecord(z.enum([...SIGNATURE_ALGORITHMS, 'BIP340', 'ECDH-ES', 'RSA-OAEP', 'RSA-OAEP-256']), text)
      .optional(),
  })
  .superRefine((config, context) => {
    const names = Object.keys(config.backEnds)
    const checkName = (path: string[], name: string | undefined): void => {
      if (name === undefined || names.includes(name)) return
      context.addIssue({ code: 'custom', path, message: `expected one of the back ends: ${names.join(', ')}` })
    }
    checkName(['default'], config.default)
    for (const [alg, name] of Object.entries(config.algorithms ?? {})) checkName(['algorithms', alg], name)
    if (Object.values(config.backEnds).filter(({ type }) => type === 'software').length > 1) {
      context.addIssue({ code: 'custom', path: ['backEnds'], message: 'expected at most one of type software' })
    }
  })

/** Where keys are kept. It holds no secret, only the names of environment variables that do. */
export const keyStoreConfigSchema = z.discriminatedUnion('type', [...backEnds, routing])

export type KeyStoreConfig = z.infer<typeof keyStoreConfigSchema>
