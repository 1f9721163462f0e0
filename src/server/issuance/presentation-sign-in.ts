import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { dcqlQuerySchema } from '../../credentials/query/dcql-schema.ts'
import type { SignIn } from '../../issuer/options.ts'
import { withQuery } from '../../protocols/parameters.ts'
import type { Verifier } from '../../verifier/verifier.ts'

export const presentationSettingsSchema = z.strictObject({
  dcql_query: dcqlQuerySchema,
  /** Default: those of the Verifier. */
  trustedIssuers: z.array(z.string().min(1)).optional(),
})

/**
 * Signs users in to an Issuer by a credential. It works on one device only: a QR code could be shown to a victim.
 * The subject is the holder of the first credential, and the claims are `{ credentials }`, as `verify` gives them.
 *
 * @example
 * const signIn = presentationSignIn(verifier, { dcql_query: queryFor({ type: 'StudentCard' }) })
 */
export function presentationSignIn(verifier: Verifier, settings: z.input<typeof presentationSettingsSchema>): SignIn {
  return {
    async start(returnUrl, state) {
      const { id, uri } = await verifier.createRequest({ ...settings, redirectUri: withQuery(returnUrl, { state }) })
      return { url: uri, kept: id }
    },
    async finish(id, { response_code: code = '' }) {
      const { status, credentials, errors } = await verifier.redeem(id as string, code)
      const subject = credentials[0]?.holder
      if (status === 'verified' && subject) return { subject, claims: { credentials } }
      throw new AutonymError(
        'UNAUTHORIZED',
        errors[0]?.message ?? 'no credential that is bound to a holder was presented',
      )
    },
  }
}
