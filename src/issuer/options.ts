import { z } from 'zod'
import type { NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import type { JsonObject } from '../core/json.ts'
import type { IdentitySource } from '../did/identity-source.ts'
import type { Resolvable } from '../did/resolution.ts'
import type { Identity } from '../keys/identity.ts'
import type { PublicJwk } from '../keys/jwk.ts'
import { text, url } from '../protocols/oauth/messages.ts'
import { ISSUER_VERSIONS, type IssuerVersion } from '../protocols/openid4vci/drafts/issuer.ts'
import type { KeyProtection } from '../protocols/openid4vci/key-attestation.ts'
import type { Store } from '../storage/store.ts'
import type { CredentialTypeOptions, DisplayOptions } from './credential-types.ts'
import type { IssuerEvent } from './events.ts'

const SCRIPT_SCHEMES = /^(javascript|vbscript|data|blob|file|about):$/
const LOOPBACK_HOSTS = ['127.0.0.1', '[::1]', 'localhost']

/** RFC 6749 §3.1.2 and RFC 8252 §7: https, loopback, or the scheme of an app. */
export function isRedirectUri(uri: string): boolean {
  if (!/^[\x21-\x7e]{1,2000}$/.test(uri) || uri.includes('#') || !URL.canParse(uri)) return false
  const { protocol, hostname, username } = new URL(uri)
  return !SCRIPT_SCHEMES.test(protocol) && !username && (protocol !== 'http:' || LOOPBACK_HOSTS.includes(hostname))
}

const appLink = z.string().refine(isRedirectUri, 'expected an https or loopback URL, or the link of an app')

/** The settings that are plain data. docs/issuing.md describes each. */
export const issuerSettingsSchema = z.object({
  /** How many credentials, each for another key, one request may ask for. Default: 1. */
  batchSize: z.int().min(1).max(100).optional(),
  /** Binds tokens to a key of the wallet (RFC 9449). Default: off. */
  dpop: z.enum(['optional', 'required']).optional(),
  /** Encrypts credential requests and responses. Default: off. */
  encryption: z.enum(['optional', 'required']).optional(),
  /** Gives the metadata as a JWT to a wallet that asks for one. */
  signedMetadata: z.boolean().optional(),
  /** How long a deferred request waits to be decided and collected. Default: 604800. */
  deferredSeconds: z.int().positive().max(1e9).optional(),
  /** The only wallets that may use the authorization code flow, by `client_id`. Default: any. */
  clients: z.record(text, z.strictObject({ redirectUris: z.array(appLink).min(1) })).optional(),
  /** Leaves the authorization code flow to another server. With a secret, its tokens are introspected. */
  authorizationServer: z
    .strictObject({ issuer: url, clientId: text.optional(), clientSecret: text.optional() })
    .refine(({ clientId, clientSecret }) => !clientId === !clientSecret, 'clientId and clientSecret go together')
    .optional(),
})

/** Someone who has signed in. */
export interface SignedInUser {
  subject: string
  /** What the sign-in told of them: the claims of the provider, or the presented credentials. */
  claims: JsonObject
}

/** A way to find out who is at the browser, such as `openIdSignIn`. */
export interface SignIn {
  /** Gives the link that the user follows. They must come back to `returnUrl` with `state` in the query. */
  start(returnUrl: string, state: string): Promise<{ url: string; kept: unknown }>
  /** Gets what `start` kept and the query that the user came back with. It throws unless they signed in. */
  finish(kept: unknown, parameters: Record<string, string | undefined>): Promise<SignedInUser>
}

export interface ClaimsRequest {
  type: string
  format: string
  user: SignedInUser
  /** That of the offer, where there is one. */
  reference?: string
}

/** Decides what a user gets. Undefined refuses them. */
export type ClaimsSource = (
  request: ClaimsRequest,
) =>
  | Promise<{ claims: JsonObject; deferred?: boolean } | undefined>
  | { claims: JsonObject; deferred?: boolean }
  | undefined

/** The wallet providers whose attestations count. */
export interface AttesterTrust {
  trustAnchors?: readonly (string | Uint8Array)[]
  trustedKeys?: readonly PublicJwk[]
}

export interface IssuerOptions extends z.input<typeof issuerSettingsSchema> {
  /** The public URL, which is also the credential issuer identifier. */
  url: string
  identity: Identity | IdentitySource
  /** Claims rest here until they are issued, so give it an EncryptedStore. */
  store: Store
  credentialTypes: Record<string, CredentialTypeOptions>
  display?: DisplayOptions
  /** How long an offer can be taken up. Default: 900. */
  offerSeconds?: number
  /** How long verifiers may reuse a status list. Default: 0, so that a revocation shows at once. */
  statusTtlSeconds?: number
  /** Turns on the authorization code flow. */
  signIn?: SignIn
  /** Gives the claims that an offer does not. With it, a wallet may also start without an offer. */
  claims?: ClaimsSource
  /** Admits only wallets that one of these providers attests. */
  walletAttestation?: AttesterTrust
  /** Binds credentials only to keys that one of these providers attests. */
  keyAttestation?: AttesterTrust & KeyProtection
  /** Refuses what does not meet HAIP 1.0. It needs `walletAttestation`, a way to sign in, and a certificate. */
  haip?: boolean
  /** Is awaited after each step has been stored. What it throws is dropped, since the step has happened. */
  onEvent?: (event: IssuerEvent) => unknown
  /** For the DIDs in key proofs. */
  resolver?: Resolvable
  /** For an outside authorization server and the status of attestations. */
  network?: NetworkOptions
  leewaySeconds?: number
}

/** What an endpoint needs of a request besides its body. */
export interface EndpointCall {
  /** Under which of the issuer's identifiers it arrived. Default: 1.0. */
  version?: IssuerVersion
  headers?: { get(name: string): string | null | undefined }
}

export const claimsSchema = z.record(z.string(), z.unknown(), 'expected an object')

/** The body of `POST /api/offers`. */
export const offerRequestSchema = z.strictObject({
  type: z.string(),
  format: z.string().optional(),
  /** In the authorization code flow, left out for the claims source to give. */
  claims: claimsSchema.optional(),
  /** Asks the wallet for a six-digit code, which you send to the holder by another channel. */
  txCode: z.boolean().optional(),
  /** Default: `pre-authorized_code`, or under HAIP `authorization_code`. */
  flow: z.enum(['pre-authorized_code', 'authorization_code']).optional(),
  /** Who has to sign in. */
  subject: text.max(500).optional(),
  /** Puts a URL in the link instead of the offer, which makes a smaller QR code. */
  byReference: z.boolean().optional(),
  /** Holds the credential back until it is approved. Default: as its type says. */
  deferred: z.boolean().optional(),
  /** What the wallet speaks. Draft 17 is the same as 1.0, the default. */
  version: z.enum([...ISSUER_VERSIONS, 'draft-17']).optional(),
  /** How the link begins. Default: `openid-credential-offer://`. */
  wallet: appLink.optional(),
  /** Your own label, to find the offer by. It is kept for good, so put no claim in it. */
  reference: text.max(200).optional(),
})

export type OfferRequest = z.infer<typeof offerRequestSchema>

export interface CreatedOffer {
  id: string
  uri: string
  txCode?: string
}
