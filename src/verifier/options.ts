import { z } from 'zod'
import type { VerifyOptions } from '../credentials/options.ts'
import { dcqlQuerySchema } from '../credentials/query/dcql-schema.ts'
import type { IdentitySource } from '../did/identity-source.ts'
import { SIGNATURE_ALGORITHMS } from '../keys/algorithms.ts'
import type { Identity } from '../keys/identity.ts'
import { CLIENT_ID_PREFIXES, parseClientId } from '../protocols/openid4vp/client-id.ts'
import {
  RESPONSE_TYPES,
  VERIFIER_RESPONSE_MODES,
  verifierInfoSchema,
  webUrlSchema,
} from '../protocols/openid4vp/messages.ts'
import { transactionSchema } from '../protocols/openid4vp/transaction-data.ts'
import { claimsParameterSchema } from '../protocols/siop/claims.ts'
import type { Store } from '../storage/store.ts'
import type { VerifierEvent } from './events.ts'
import type { Outcome } from './records.ts'

const seconds = z.int().positive().max(1e9)
const walletSchema = z
  .string()
  .max(2000)
  .regex(
    /^(?!(?:javascript|data|vbscript|file|blob):)[a-z][a-z0-9+.-]*:[^\s#]*$/i,
    'expected a URL such as openid4vp://',
  )

/** The settings that are plain data: `verifier` in the server's configuration. */
export const verifierSettingsSchema = z.strictObject({
  /** How a wallet learns who asks, unless a request says otherwise. Default: `decentralized_identifier`. */
  clientIdPrefix: z.enum(CLIENT_ID_PREFIXES).optional(),
  /** The identifier under which wallets know this verifier, for the prefix `pre-registered`. */
  clientId: z
    .string()
    .min(1)
    .refine((id) => parseClientId(id).prefix === 'pre-registered', 'expected an identifier without a prefix')
    .optional(),
  /** A verifier attestation JWT for the signing key, for the prefix `verifier_attestation`. */
  attestation: z.string().min(1).optional(),
  /** Unless a request says otherwise. Default: `direct_post`. */
  responseMode: z.enum(['direct_post', 'direct_post.jwt']).optional(),
  /** How links begin, unless a request says otherwise. Default: `openid4vp://`, or `siopv2://` for an ID token alone. */
  wallet: walletSchema.optional(),
  /** How long an access token lasts. Default: 900. */
  accessTokenSeconds: seconds.optional(),
  /** How long tokens can be refreshed before the holder has to present again. Default: 28800. */
  sessionSeconds: seconds.optional(),
})

export interface VerifierOptions extends z.input<typeof verifierSettingsSchema> {
  url: string
  /** Signs the requests: a DID, or for the X.509 prefixes a key with `certificates`. */
  identity: Identity | IdentitySource
  /** Presented claims rest here, so give it an EncryptedStore. */
  store: Store
  /** Whose credentials count, unless a request names others. There is no way to trust everyone. */
  trustedIssuers: readonly string[] | (() => Promise<readonly string[]>)
  display?: { name?: string; logo?: string }
  /** How long a request can be answered. Default: 600. */
  requestSeconds?: number
  /** How long a result, with its claims, is kept. Default: 3600. */
  resultSeconds?: number
  /** Passed on to `verify`: resolver, trusted keys, trust anchors, local access, leeway. */
  verifyOptions?: Omit<VerifyOptions, 'audience' | 'nonce' | 'trustedIssuers' | 'requireHolderBinding'>
  /** Makes HAIP 1.0 the default, and refuses a request or a credential outside it. */
  haip?: boolean
  /** Runs the check of a response. Where it throws, the request stays open: for faults that are not the holder's. */
  aroundCheck?: (check: () => Promise<Outcome>) => Promise<Outcome>
  /** Is awaited after each step has been stored. What it throws is dropped, since the step has happened. */
  onEvent?: (event: VerifierEvent) => unknown
}

const names = z.array(z.string().min(1).max(2048)).min(1).max(256)

const idTokenOptionsSchema = z.strictObject({
  claims: z.union([names, claimsParameterSchema.omit({ vp_token: true }).strict()]).optional(),
  scopes: names.optional(),
  subjectSyntaxTypes: names.optional(),
  algorithms: z.array(z.enum(SIGNATURE_ALGORITHMS)).min(1).optional(),
  provider: webUrlSchema.optional(),
  claimOrigins: names.optional(),
  allowUnboundClaims: z.boolean().optional(),
  older: z.boolean().optional(),
})

/** The body of `POST /api/requests`. docs/verifying.md describes each member. */
export const requestOptionsSchema = z.strictObject({
  dcql_query: dcqlQuerySchema.optional(),
  presentation_definition: z.record(z.string(), z.unknown()).optional(),
  trustedIssuers: z.array(z.string().min(1)).max(1000).optional(),
  responseMode: z.enum(VERIFIER_RESPONSE_MODES).optional(),
  version: z.enum(['1.0', 'draft-24']).optional(),
  clientIdPrefix: z.enum([...CLIENT_ID_PREFIXES, 'origin']).optional(),
  delivery: z.enum(['get', 'post', 'value']).optional(),
  wallet: walletSchema.optional(),
  display: z.strictObject({ name: z.string().max(200).optional(), logo: z.string().max(65_536).optional() }).optional(),
  transactionData: z.array(transactionSchema).min(1).max(32).optional(),
  verifierInfo: verifierInfoSchema.optional(),
  redirectUri: webUrlSchema.max(2000).optional(),
  origin: webUrlSchema
    .refine((url) => URL.canParse(url) && new URL(url).origin === url, 'expected an origin such as https://app.example')
    .optional(),
  responseType: z.enum(RESPONSE_TYPES).optional(),
  idToken: idTokenOptionsSchema.optional(),
  tokens: z.strictObject({ audience: z.string().min(1).max(2000) }).optional(),
})

export type RequestOptions = z.input<typeof requestOptionsSchema>
export type ParsedRequestOptions = z.output<typeof requestOptionsSchema>

/** The body of `POST /api/requests/:id/redeem`. */
export const redemptionSchema = z.strictObject({ responseCode: z.string().min(1) })

/** The body of `POST /api/requests/:id/response`: the DigitalCredential that the browser gave the page. */
export const browserResponseSchema = z.looseObject({ data: z.record(z.string(), z.unknown()) })
