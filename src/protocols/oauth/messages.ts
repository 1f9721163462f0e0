import { z } from 'zod'

// Every message may hold members that we do not know, and they are ignored.

export const url = z.url({ protocol: /^https?$/, error: 'expected an https URL' })
export const text = z.string().min(1)
const names = z.array(z.string()).optional()

/** RFC 8414 §2, with the members that RFC 9126, 9207 and 9449 add. */
export const serverMetadataSchema = z.looseObject({
  issuer: url,
  token_endpoint: url,
  authorization_endpoint: url.optional(),
  pushed_authorization_request_endpoint: url.optional(),
  introspection_endpoint: url.optional(),
  userinfo_endpoint: url.optional(),
  jwks_uri: url.optional(),
  grant_types_supported: names,
  token_endpoint_auth_methods_supported: names,
  code_challenge_methods_supported: names,
  dpop_signing_alg_values_supported: names,
  authorization_response_iss_parameter_supported: z.boolean().optional(),
})

/** RFC 9396 §2, with the members of OpenID4VCI §5.1.1 and §6.2. */
export const authorizationDetailsSchema = z
  .array(
    z.looseObject({
      type: z.string(),
      locations: names,
      credential_configuration_id: z.string().optional(),
      credential_identifiers: z.array(text).max(32).optional(),
    }),
  )
  .max(32)

/** RFC 6749 §5.1. The token goes into a header, so it must be a header's worth of characters. */
export const tokenResponseSchema = z.looseObject({
  access_token: z.string().regex(/^[\x21-\x7e]+$/, 'expected printable ASCII'),
  token_type: text,
  expires_in: z.number().optional(),
  refresh_token: text.optional(),
  authorization_details: authorizationDetailsSchema.optional(),
})

export type ServerMetadata = z.infer<typeof serverMetadataSchema>
export type TokenResponse = z.infer<typeof tokenResponseSchema>
