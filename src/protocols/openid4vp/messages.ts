import { z } from 'zod'
import { dcqlQuerySchema } from '../../credentials/query/dcql-schema.ts'

export const REQUEST_OBJECT_TYPE = 'oauth-authz-req+jwt'
/** §5.8: the audience of a request for a wallet whose metadata was not discovered. */
export const ANY_WALLET = 'https://self-issued.me/v2'
export const DID_CLIENT_PREFIX = 'decentralized_identifier:'
export const REDIRECT_URI_CLIENT_PREFIX = 'redirect_uri:'

/** OpenID4VP 1.0 §5 */
export const requestSchema = z.looseObject({
  client_id: z.string().min(1),
  response_type: z.literal('vp_token'),
  response_mode: z.literal('direct_post'),
  response_uri: z.url({ protocol: /^https?$/, error: 'expected an https URL' }),
  // §8.2
  redirect_uri: z.never('expected none beside response_uri').optional(),
  // §5: a wallet that does not support it must refuse, or the user would sign what they never saw.
  transaction_data: z.never('not supported').optional(),
  nonce: z.string().min(1),
  state: z.string().optional(),
  dcql_query: dcqlQuerySchema,
  client_metadata: z
    .looseObject({
      client_name: z.string().optional().catch(undefined),
      logo_uri: z.string().optional().catch(undefined),
      vp_formats_supported: z.record(z.string(), z.unknown()).optional(),
    })
    .optional(),
})

/** §8.1 */
export const vpTokenSchema = z.record(
  z.string(),
  z.array(z.union([z.string(), z.record(z.string(), z.unknown())]), 'expected a list of presentations').min(1),
  'expected an object with a list of presentations for each query id',
)

export type PresentationRequest = z.infer<typeof requestSchema>
export type VpToken = z.infer<typeof vpTokenSchema>
