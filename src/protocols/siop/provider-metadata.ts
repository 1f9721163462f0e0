import { z } from 'zod'
import { AutonymError, quote } from '../../core/errors.ts'
import { fetchJson, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { appendedWellKnownUrl } from '../../core/fetch/well-known.ts'
import { deepFreeze } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import { SIGNATURE_ALGORITHMS } from '../../keys/algorithms.ts'
import { ANY_WALLET, webUrlSchema } from '../openid4vp/messages.ts'
import { SCOPES } from './claims.ts'
import { namesSchema } from './client-metadata.ts'
import { JWK_THUMBPRINT, PAIRWISE_SUPPORT, type SubjectSupport } from './subject.ts'

export const SUBJECT_SIGNED = 'subject_signed_id_token'

const including = (name: string) => namesSchema.refine((names) => names.includes(name), `expected to include ${name}`)
const issuerSchema = webUrlSchema.refine((url) => !/[?#]/.test(url), 'expected no query or fragment')

const providerSchema = z.looseObject({
  issuer: issuerSchema,
  // Any scheme may open a wallet, but a page will link to it, and a request must not travel in the clear.
  authorization_endpoint: z
    .string()
    .regex(
      /^(?!javascript:|data:|vbscript:|blob:|file:|http:(?!\/\/(127\.0\.0\.1|localhost)(:\d+)?(\/|$)))[a-z][a-z\d+.-]*:/i,
      "expected an https URL or an application's scheme",
    ),
  token_endpoint: webUrlSchema.optional(),
  response_types_supported: including('id_token'),
  scopes_supported: including('openid'),
  subject_types_supported: namesSchema,
  id_token_signing_alg_values_supported: namesSchema,
  request_object_signing_alg_values_supported: namesSchema,
  subject_syntax_types_supported: namesSchema,
  id_token_types_supported: namesSchema.optional(),
})

/** `issuer` is the `aud` of a request object for this provider. */
export type ProviderMetadata = z.infer<typeof providerSchema>

const SIOPV2: ProviderMetadata = {
  issuer: ANY_WALLET,
  authorization_endpoint: 'siopv2:',
  response_types_supported: ['id_token'],
  scopes_supported: ['openid'],
  subject_types_supported: ['pairwise'],
  id_token_signing_alg_values_supported: ['ES256'],
  request_object_signing_alg_values_supported: ['ES256'],
  subject_syntax_types_supported: [JWK_THUMBPRINT],
  id_token_types_supported: [SUBJECT_SIGNED],
}

/** What may be assumed of a wallet that answers to one of the two schemes. */
export const STATIC_PROVIDERS: Readonly<Record<'siopv2' | 'openid', ProviderMetadata>> = deepFreeze({
  siopv2: SIOPV2,
  openid: {
    ...SIOPV2,
    authorization_endpoint: 'openid:',
    response_types_supported: ['vp_token', 'id_token'],
    vp_formats_supported: { jwt_vp: { alg: ['ES256'] }, jwt_vc: { alg: ['ES256'] } },
  },
})

/** The document that a provider serves at `<issuer>/.well-known/openid-configuration`. */
export function providerMetadata(
  endpoints: { issuer: string; authorizationEndpoint: string; tokenEndpoint?: string },
  { subjectSyntaxTypes, algorithms }: SubjectSupport = PAIRWISE_SUPPORT,
): ProviderMetadata {
  const { issuer, authorizationEndpoint, tokenEndpoint } = endpoints
  const metadata = {
    ...SIOPV2,
    issuer,
    authorization_endpoint: authorizationEndpoint,
    response_types_supported: ['id_token', 'vp_token', 'vp_token id_token', ...(tokenEndpoint ? ['code'] : [])],
    scopes_supported: SCOPES,
    id_token_signing_alg_values_supported: algorithms,
    request_object_signing_alg_values_supported: SIGNATURE_ALGORITHMS,
    subject_syntax_types_supported: subjectSyntaxTypes,
    claims_parameter_supported: true,
    claim_types_supported: ['normal', 'aggregated', 'distributed'],
    ...(tokenEndpoint && {
      token_endpoint: tokenEndpoint,
      token_endpoint_auth_methods_supported: ['none'],
      code_challenge_methods_supported: ['S256'],
    }),
  }
  return parseWith(providerSchema, metadata, 'the provider metadata', 'INVALID_ARGUMENT')
}

/** Fetches and checks a provider's metadata. A `jwks_uri` is dropped: the keys of a subject come from the subject. */
export async function discoverProvider(issuer: string, network: NetworkOptions = {}): Promise<ProviderMetadata> {
  const subject = 'the provider metadata'
  parseWith(issuerSchema, issuer, 'issuer', 'INVALID_ARGUMENT')
  const document = await fetchJson(appendedWellKnownUrl(issuer, 'openid-configuration'), subject, network)
  const { jwks_uri: _ignored, ...metadata } = parseWith(providerSchema, document, subject)
  if (metadata.issuer === issuer) return metadata
  throw new AutonymError('MALFORMED', `${subject} must have issuer ${quote(issuer)}, not ${quote(metadata.issuer)}`)
}
