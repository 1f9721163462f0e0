import { z } from 'zod'
import { isObject, ownMember } from '../../core/json.ts'
import { DEFAULT_FORMAT, ISSUABLE_FORMATS } from '../../credentials/formats/index.ts'
import { DEMO_TYPE } from '../demo/credential-type.ts'
import { configuredClientSchema } from './client-metadata.ts'

/** Stands for this server in `trustedIssuers`, whatever its DID and keys are at the time. */
export const SELF = 'self'
export const OFFLINE = 'offline_access'

const FORMATS = ISSUABLE_FORMATS.map(({ name }) => name)
const RESERVED = new Set([
  ...['openid', 'offline', OFFLINE, 'sub', 'did', 'vp', 'iss', 'aud', 'azp', 'exp', 'iat', 'nbf', 'jti', 'nonce'],
  ...['acr', 'amr', 'auth_time', 'sid', 'cnf', 'at_hash', 'c_hash', 's_hash', 'prototype'],
])

const name = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,63}$/, 'expected a letter, then letters, digits, "_" or "-"')
  .refine((text) => !RESERVED.has(text) && !(text in Object.prototype), 'expected a name that is not reserved')
const claimPath = z.string().regex(/^[^.]+(\.[^.]+)*$/, 'expected the name of a claim, with dots for nesting')
const plainValue = z.union([z.string(), z.int(), z.boolean()])
const seconds = z.int().positive().max(1e9)

const scopeSchema = z.strictObject({
  /** The `vct`, W3C type or mdoc document type. */
  type: z.string().min(1),
  /** Any one of them will do. */
  formats: z.array(z.enum(FORMATS)).min(1).default([DEFAULT_FORMAT]),
  trustedIssuers: z
    .array(z.string().regex(/^(self|[a-z][a-z0-9+.-]*:\S+)$/i, `expected a DID, a URL or "${SELF}"`))
    .min(1)
    .max(200)
    .default([SELF]),
  /** From the name in the ID token to the claim of the credential. */
  claims: z.record(name, claimPath).default({}),
  /** Passed on as they are: what holding such a credential implies. */
  fixedClaims: z.record(name, plainValue).default({}),
  /** Claims that must have one of these values. */
  require: z.record(claimPath, z.array(plainValue).min(1)).default({}),
  /** A claim that the issuer gives to one person only, for ever. `sub` is made from it. */
  identifiedBy: claimPath.optional(),
  /** What the login page calls the credential. Default: the type. */
  label: z.string().min(1).max(200).optional(),
})

/** What these scopes mean unless the configuration says otherwise. None is on until the configuration names it. */
const PRESETS: Record<string, z.input<typeof scopeSchema>> = {
  email: {
    type: 'EmailCredential',
    label: 'Verified email address',
    claims: { email: 'email' },
    fixedClaims: { email_verified: true },
  },
  phone: {
    type: 'PhoneCredential',
    label: 'Verified phone number',
    claims: { phone_number: 'phone_number' },
    fixedClaims: { phone_number_verified: true },
  },
  verifiableId: {
    type: 'VerifiableId',
    label: 'Identity document',
    claims: { given_name: 'firstName', family_name: 'familyName', birthdate: 'dateOfBirth' },
  },
}

function withPresets(scopes: unknown): unknown {
  if (!isObject(scopes)) return scopes
  const filled = Object.entries(scopes).map(([scope, given]) => [
    scope,
    isObject(given) ? { ...ownMember(PRESETS, scope), ...given } : given,
  ])
  return Object.fromEntries(filled)
}

/** `oidc` in the server's configuration. docs/sign-in.md describes each setting. */
export const oidcSettingsSchema = z.strictObject({
  scopes: z.preprocess(withPresets, z.record(name, scopeSchema)).default({}),
  clients: z
    .array(configuredClientSchema)
    .refine((all) => new Set(all.map(({ client_id }) => client_id)).size === all.length, 'expected each client_id once')
    .default([]),
  /** False takes the QR code away, and with it the chance to show one to a victim. */
  crossDevice: z.boolean().default(true),
  accessTokenSeconds: seconds.default(3600),
  /** How long tokens can be refreshed before the wallet is asked again. */
  refreshSeconds: seconds.default(14 * 86_400),
})

export type OidcSettings = z.output<typeof oidcSettingsSchema>
export type Scope = z.output<typeof scopeSchema> & { name: string }

/** Anyone can get a demo degree in any name, so no claim of it identifies a person. */
const DEMO_SCOPE = scopeSchema.parse({
  type: DEMO_TYPE,
  formats: FORMATS,
  label: 'University degree',
  claims: { name: 'name', degree: 'degree' },
})

/** The scopes that ask for a credential, in the order of the configuration. */
export function credentialScopes({ oidc, demo }: { oidc: OidcSettings; demo: boolean }): Scope[] {
  const scopes = demo ? { ...oidc.scopes, degree: oidc.scopes.degree ?? DEMO_SCOPE } : oidc.scopes
  return Object.entries(scopes).map(([name, scope]) => ({ ...scope, name }))
}

/** The names in a `scope` parameter, with `offline` spelled out. */
export function scopeNames(scope = ''): string[] {
  const names = scope.split(' ').filter(Boolean)
  return [...new Set(names.map((one) => (one === 'offline' ? OFFLINE : one)))]
}

/** The claims that a scope puts into the ID token. */
export function claimNames({ claims, fixedClaims }: Scope): string[] {
  return Object.keys({ ...claims, ...fixedClaims })
}
