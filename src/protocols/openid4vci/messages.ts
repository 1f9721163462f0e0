import { z } from 'zod'

// OpenID4VCI 1.0. Every message may hold members that we do not know, and they are ignored.

export const PRE_AUTHORIZED_GRANT = 'urn:ietf:params:oauth:grant-type:pre-authorized_code'

const url = z.url({ protocol: /^https?$/, error: 'expected an https URL' })
const text = z.string().min(1)

/** §4.1.1 */
export const offerSchema = z.looseObject({
  credential_issuer: url,
  credential_configuration_ids: z.array(text).min(1).max(32),
  grants: z
    .looseObject({
      [PRE_AUTHORIZED_GRANT]: z
        .looseObject({
          'pre-authorized_code': text,
          tx_code: z
            .looseObject({
              input_mode: z.string().optional(),
              length: z.int().positive().optional(),
              description: z.string().optional(),
            })
            .optional(),
          authorization_server: url.optional(),
        })
        .optional(),
    })
    .optional(),
})

/** How something looks never decides whether a credential can be had, so a fault here only drops it. */
const displaySchema = z
  .array(
    z.looseObject({
      name: z.string().optional(),
      locale: z.string().optional(),
      description: z.string().optional(),
      logo: z.looseObject({ uri: z.string().optional(), alt_text: z.string().optional() }).optional(),
      background_color: z.string().optional(),
      text_color: z.string().optional(),
    }),
  )
  .optional()
  .catch(undefined)

/** §12.2.4 */
export const configurationSchema = z.looseObject({
  format: text,
  scope: z.string().optional(),
  vct: z.string().optional(),
  doctype: z.string().optional(),
  credential_definition: z.looseObject({ type: z.array(z.string()).optional() }).optional(),
  cryptographic_binding_methods_supported: z.array(z.string()).optional(),
  proof_types_supported: z
    .record(
      z.string(),
      z.looseObject({ proof_signing_alg_values_supported: z.array(z.union([z.string(), z.number()])) }),
    )
    .optional(),
  credential_metadata: z
    .looseObject({
      display: displaySchema,
      claims: z
        .array(
          z.looseObject({
            path: z.array(z.union([z.string(), z.number(), z.null()])),
            mandatory: z.boolean().optional(),
            display: displaySchema,
          }),
        )
        .optional()
        .catch(undefined),
    })
    .optional(),
})

export const issuerMetadataSchema = z.looseObject({
  credential_issuer: url,
  authorization_servers: z.array(url).optional(),
  credential_endpoint: url,
  nonce_endpoint: url.optional(),
  display: displaySchema,
  // Each is parsed when it is used, so that a format we do not know cannot spoil the others.
  credential_configurations_supported: z.record(z.string(), z.unknown()),
})

/** RFC 8414 §2 */
export const serverMetadataSchema = z.looseObject({ issuer: url, token_endpoint: url })

/** §6.2. The token goes into a header, so it must be a header's worth of characters. */
export const tokenResponseSchema = z.looseObject({
  access_token: z.string().regex(/^[\x21-\x7e]+$/, 'expected printable ASCII'),
  token_type: text,
  expires_in: z.number().optional(),
  authorization_details: z
    .array(
      z.looseObject({
        type: z.string(),
        credential_configuration_id: z.string().optional(),
        credential_identifiers: z.array(text).max(32).optional(),
      }),
    )
    .optional(),
})

/** §7.2 */
export const nonceResponseSchema = z.looseObject({ c_nonce: text })

/** §8.2 */
export const credentialRequestSchema = z.looseObject({
  credential_configuration_id: text.optional(),
  credential_identifier: text.optional(),
  proofs: z.unknown().optional(),
})

export const proofsSchema = z.strictObject({ jwt: z.array(text).min(1) })

/** §8.3 */
export const credentialResponseSchema = z.looseObject({
  credentials: z.array(z.looseObject({ credential: z.union([text, z.record(z.string(), z.unknown())]) })).min(1),
})

export type CredentialOffer = z.infer<typeof offerSchema>
export type CredentialConfiguration = z.infer<typeof configurationSchema>
export type Display = NonNullable<z.infer<typeof displaySchema>>[number]
export type IssuerMetadata = z.infer<typeof issuerMetadataSchema>
export type ServerMetadata = z.infer<typeof serverMetadataSchema>
export type TokenResponse = z.infer<typeof tokenResponseSchema>
export type CredentialResponse = z.infer<typeof credentialResponseSchema>
