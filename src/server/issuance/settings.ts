import { z } from 'zod'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { isObject } from '../../core/json.ts'
import { claimsWebhook, claimsWebhookSchema } from '../../issuer/claims-webhook.ts'
import { openIdSettingsSchema, openIdSignIn } from '../../issuer/openid-sign-in.ts'
import { type IssuerOptions, issuerSettingsSchema } from '../../issuer/options.ts'
import type { Verifier } from '../../verifier/verifier.ts'
import { presentationSettingsSchema, presentationSignIn } from './presentation-sign-in.ts'

/** Lets a secret come from the environment instead of the file. */
function withSecret<T extends z.ZodType>(member: string, variable: string, schema: T) {
  const fill = (value: z.input<T>) =>
    isObject(value) && process.env[variable] ? { [member]: process.env[variable], ...value } : value
  return z.preprocess(fill, schema)
}

/** `issuer` in the server's configuration. @param certificates reads a list of certificates or their files. */
export function issuanceConfigSchema<Input>(certificates: z.ZodType<string[], Input>) {
  const levels = z.array(z.string().min(1)).min(1).optional()
  const providers = z.strictObject({ trustAnchors: certificates })
  const signIn = z
    .strictObject({
      openid: withSecret('clientSecret', 'AUTONYM_SIGN_IN_SECRET', openIdSettingsSchema).optional(),
      presentation: presentationSettingsSchema.optional(),
    })
    .refine(({ openid, presentation }) => !openid !== !presentation, 'expected either openid or presentation')
  return z.strictObject({
    ...issuerSettingsSchema.shape,
    authorizationServer: withSecret(
      'clientSecret',
      'AUTONYM_INTROSPECTION_SECRET',
      issuerSettingsSchema.shape.authorizationServer,
    ).optional(),
    signIn: signIn.optional(),
    claimsWebhook: withSecret('secret', 'AUTONYM_CLAIMS_SECRET', claimsWebhookSchema).optional(),
    walletAttestation: providers.optional(),
    keyAttestation: providers.extend({ keyStorage: levels, userAuthentication: levels }).optional(),
  })
}

export function issuanceOptionsOf(
  { signIn, claimsWebhook: webhook, ...settings }: z.output<ReturnType<typeof issuanceConfigSchema>>,
  verifier: Verifier,
  network: NetworkOptions & { leewaySeconds?: number },
): Partial<IssuerOptions> {
  const { openid, presentation } = signIn ?? {}
  return {
    ...settings,
    network,
    signIn: openid ? openIdSignIn(openid, network) : presentation && presentationSignIn(verifier, presentation),
    claims: webhook && claimsWebhook(webhook, network),
  }
}
