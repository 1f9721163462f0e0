import { z } from 'zod'
import { text, url } from '../oauth/messages.ts'

export type { ServerMetadata, TokenResponse } from '../oauth/messages.ts'

// OpenID4VCI 1.0. Every message may hold members that we do not know, and they are ignored.

export const PRE_AUTHORIZED_GRANT = 'urn:ietf:params:oauth:grant-type:pre-authorized_code'

export const CREDENTIAL_DETAILS = 'openid_credential'

/** Draft 17 is 1.0 on the wire, and draft 14 counts as 13. */
export type IssuanceVersion = '1.0' | 'draft-15' | 'draft-13' | 'draft-11'

const names = z.array(z.string())
const jsonObject = z.record(z.string(), z.unknown())

/** §4.1.1 */
export const offerSchema = z.looseObject({
  credential_issuer: url,
  credential_configuration_ids: z.array(text).min(1).max(32),
  grants: z
    .looseObject({
      authorization_code: z
        .looseObject({ issuer_state: text.optional(), authorization_server: url.optional() })
        .optional(),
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
      background_image: z.looseObject({ uri: z.string().optional() }).optional(),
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
      z.looseObject({
        proof_signing_alg_values_supported: z.array(z.union([z.string(), z.number()])),
        key_attestations_required: z
          .looseObject({ key_storage: names.optional(), user_authentication: names.optional() })
          .optional(),
      }),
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
  deferred_credential_endpoint: url.optional(),
  notification_endpoint: url.optional(),
  credential_request_encryption: z
    .looseObject({
      jwks: z.looseObject({ keys: z.array(jsonObject).max(32) }),
      enc_values_supported: names,
      encryption_required: z.boolean(),
    })
    .optional(),
  credential_response_encryption: z
    .looseObject({ alg_values_supported: names, enc_values_supported: names, encryption_required: z.boolean() })
    .optional(),
  batch_credential_issuance: z.looseObject({ batch_size: z.int().positive() }).optional(),
  display: displaySchema,
  // Each is parsed when it is used, so that a format we do not know cannot spoil the others.
  credential_configurations_supported: z.record(z.string(), z.unknown()),
})

/** §7.2 */
export const nonceResponseSchema = z.looseObject({ c_nonce: text })

/** §8.2 */
export const credentialRequestSchema = z.looseObject({
  credential_configuration_id: text.optional(),
  credential_identifier: text.optional(),
  proofs: z.unknown().optional(),
})

export const responseEncryptionSchema = z.looseObject({ jwk: jsonObject, enc: text, zip: text.optional() })

export const proofsSchema = z
  .strictObject({ jwt: z.array(text).min(1).optional(), attestation: z.array(text).length(1).optional() })
  .refine(({ jwt, attestation }) => !jwt !== !attestation, 'expected exactly one type of proof')

/** §8.3 and §9.2 */
export const credentialResponseSchema = z
  .looseObject({
    credentials: z
      .array(z.looseObject({ credential: z.union([text, jsonObject]) }))
      .min(1)
      .max(1000)
      .optional(),
    notification_id: text.optional(),
    transaction_id: text.optional(),
    interval: z.number().positive().optional(),
  })
  .refine((answer) => !answer.credentials !== !answer.transaction_id, 'expected either credentials or transaction_id')

/** §9.1 */
export const deferredRequestSchema = z.looseObject({ transaction_id: text })

/** §11.1 */
export const notificationSchema = z.looseObject({
  notification_id: text,
  event: z.enum(['credential_accepted', 'credential_failure', 'credential_deleted']),
  event_description: z
    .string()
    .regex(/^[\x20\x21\x23-\x5b\x5d-\x7e]*$/, 'expected ASCII without quotes or backslashes')
    .optional(),
})

export type CredentialOffer = z.infer<typeof offerSchema>
export type CredentialConfiguration = z.infer<typeof configurationSchema>
export type Display = NonNullable<z.infer<typeof displaySchema>>[number]
export type IssuerMetadata = z.infer<typeof issuerMetadataSchema> & {
  /** Not on the wire: the version that fetched metadata was written in, before it was translated. */
  detectedVersion?: IssuanceVersion
}
export type Proofs = z.infer<typeof proofsSchema>
export type CredentialResponse = z.infer<typeof credentialResponseSchema>
export type NotificationEvent = z.infer<typeof notificationSchema>['event']
