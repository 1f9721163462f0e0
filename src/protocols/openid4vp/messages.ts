import { z } from 'zod'
import { dcqlQuerySchema } from '../../credentials/query/dcql-schema.ts'
import type { PresentationDefinition } from '../../credentials/query/exchange/definition.ts'

export const REQUEST_OBJECT_TYPE = 'oauth-authz-req+jwt'
/** §5.8: the audience of a request for a wallet whose metadata was not discovered. */
export const ANY_WALLET = 'https://self-issued.me/v2'

/** What is spoken on the wire. `draft-24` stands for drafts 22 to 24, and `draft-21` for 18 to 21. */
export type Version = '1.0' | 'draft-24' | 'draft-21'

/** All but the first ask for an ID token of SIOPv2. */
export const RESPONSE_TYPES = ['vp_token', 'id_token', 'vp_token id_token', 'code'] as const

export const VERIFIER_RESPONSE_MODES = ['direct_post', 'direct_post.jwt', 'dc_api', 'dc_api.jwt'] as const

export const isPosted = (mode: string): boolean => mode.startsWith('direct_post')
export const isBrowserMode = (mode: string): boolean => mode.startsWith('dc_api')
export const isEncrypted = (mode: string): boolean => mode.endsWith('.jwt')

export const webUrlSchema = z.url({ protocol: /^https?$/, error: 'expected an https URL' })
const jsonObject = z.record(z.string(), z.unknown())

/** §5.11 */
export const verifierInfoSchema = z
  .array(
    z.looseObject({
      format: z.string(),
      data: z.union([z.string(), jsonObject]),
      credential_ids: z.array(z.string()).min(1).optional(),
    }),
  )
  .min(1)
  .max(32)

/** §5.1 */
const clientMetadataSchema = z.looseObject({
  client_name: z.string().optional().catch(undefined),
  logo_uri: z.string().optional().catch(undefined),
  vp_formats_supported: jsonObject.optional(),
  jwks: z.looseObject({ keys: z.array(jsonObject).max(32) }).optional(),
  encrypted_response_enc_values_supported: z.array(z.string()).min(1).optional(),
})

/** The members that say where an answer goes, and how. They suffice to report an error in the others. */
export const envelopeSchema = z.object({
  client_id: z.string().min(1),
  response_mode: z.enum([...VERIFIER_RESPONSE_MODES, 'fragment', 'query']),
  response_uri: webUrlSchema.optional(),
  redirect_uri: webUrlSchema.optional(),
  state: z.string().optional(),
})

/** OpenID4VP 1.0 §5 */
export const requestSchema = z.looseObject({
  ...envelopeSchema.shape,
  response_type: z.enum(RESPONSE_TYPES),
  nonce: z.string().min(1),
  dcql_query: dcqlQuerySchema.optional(),
  /** Drafts only. Its paths and filters are checked by `parseDefinition`. */
  presentation_definition: z.custom<PresentationDefinition>().optional(),
  transaction_data: z.array(z.string()).min(1).max(32).optional(),
  verifier_info: verifierInfoSchema.optional(),
  client_metadata: clientMetadataSchema.optional(),
})

const presentationSchema = z.union([z.string(), jsonObject], 'expected a presentation')

/** §8.1 */
export const vpTokenSchema = z.record(
  z.string(),
  z.array(presentationSchema, 'expected a list of presentations').min(1),
  'expected an object with a list of presentations for each query id',
)

export type ClientMetadata = z.infer<typeof clientMetadataSchema>
export type Envelope = z.infer<typeof envelopeSchema>
export type PresentationRequest = z.infer<typeof requestSchema>
export type VpToken = z.infer<typeof vpTokenSchema>

/** The URL that an answer is sent to. Over the Digital Credentials API there is none. */
export function destinationOf({ response_mode: mode, response_uri, redirect_uri }: Envelope): string | undefined {
  if (isBrowserMode(mode)) return undefined
  return isPosted(mode) ? response_uri : redirect_uri
}
