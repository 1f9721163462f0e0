import { z } from 'zod'
import { isLoopbackUrl } from '../../core/fetch/addresses.ts'

export const ID_TOKEN_ALGORITHMS = ['RS256', 'ES256'] as const
export const AUTHENTICATION_METHODS = ['client_secret_basic', 'client_secret_post', 'none'] as const

const MAX_URL_LENGTH = 2000
const MAX_LOGO_LENGTH = 48 * 1024
const MIN_SECRET_LENGTH = 32
const EMBEDDED_IMAGE = /^data:image\/(png|jpeg|gif|webp|svg\+xml)[;,]/

function isWebUrl(text: string): boolean {
  if (text.length > MAX_URL_LENGTH || !/^https?:\/\/[^\s#*\\\p{Cc}]+$/u.test(text) || !URL.canParse(text)) return false
  const { protocol, username, password } = new URL(text)
  return !username && !password && (protocol === 'https:' || isLoopbackUrl(text))
}

const returnUrls = z
  .array(z.string().refine(isWebUrl, 'expected an https URL, or http on loopback, without a fragment or a wildcard'))
  .max(20)

/** The body of `POST /api/clients`. The names are those of OpenID Connect Dynamic Client Registration §2. */
export const clientRequestSchema = z.strictObject({
  client_name: z.string().trim().min(1).max(200),
  redirect_uris: returnUrls.min(1),
  post_logout_redirect_uris: returnUrls.optional(),
  logo_uri: z
    .string()
    .max(MAX_LOGO_LENGTH)
    .refine((uri) => EMBEDDED_IMAGE.test(uri) || isWebUrl(uri), 'expected an https URL, or the data: URL of an image')
    .optional(),
  /** Separated by spaces. `openid` is always allowed. Default: every scope. */
  scope: z.string().trim().min(1).max(2000).optional(),
  /** `none` is for an application that cannot keep a secret. A secret may be sent in either way. */
  token_endpoint_auth_method: z.enum(AUTHENTICATION_METHODS).optional(),
  /** Default: RS256. */
  id_token_signed_response_alg: z.enum(ID_TOKEN_ALGORITHMS).optional(),
})

const clientId = z.string().regex(/^[\w.-]{1,100}$/, 'expected up to 100 letters, digits, ".", "_" or "-"')

export const configuredClientSchema = clientRequestSchema
  .extend({
    client_id: clientId,
    client_secret: z
      .string()
      .regex(
        new RegExp(`^[!-~]{${MIN_SECRET_LENGTH},512}$`),
        `expected at least ${MIN_SECRET_LENGTH} random characters`,
      )
      .optional(),
  })
  .refine((client) => isPublic(client) === (client.client_secret === undefined), {
    path: ['client_secret'],
    error: 'expected either a secret or the token_endpoint_auth_method "none"',
  })

const listedClientSchema = clientRequestSchema.extend({
  client_id: clientId,
  source: z.enum(['api', 'configuration']),
  /** Seconds since 1970. Absent for a client from the configuration. */
  client_id_issued_at: z.int().optional(),
})

/** The answer of `GET /api/clients`. */
export const clientListSchema = z.object({ clients: z.array(listedClientSchema) })

/** The answer of `POST /api/clients` and `POST /api/clients/:id/secret`. A public client has no secret. */
export const clientCredentialsSchema = z.object({ client_id: clientId, client_secret: z.string().optional() })

export type ClientRequest = z.output<typeof clientRequestSchema>
export type ListedClient = z.output<typeof listedClientSchema>
export type ClientCredentials = z.output<typeof clientCredentialsSchema>

export function isPublic(client: ClientRequest): boolean {
  return client.token_endpoint_auth_method === 'none'
}
