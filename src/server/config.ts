import { readFileSync } from 'node:fs'
import { z } from 'zod'
import { messageOf } from '../core/errors.ts'
import { asArray } from '../core/json.ts'
import { parseWith } from '../core/schema.ts'
import type { TrustedKey } from '../credentials/options.ts'
import { documentSettingsSchema } from '../credentials/settings.ts'
import { resolverSettingsSchema } from '../did/settings.ts'
import { credentialTypesSchema, displaySchema } from '../issuer/credential-types.ts'
import { SIGNATURE_ALGORITHMS } from '../keys/algorithms.ts'
import { keyStoreConfigSchema } from '../keys/config.ts'
import { parsePublicJwk } from '../keys/jwk.ts'
import { readCertificates } from '../keys/x509/certificate.ts'
import { UNKNOWN_COUNTRY } from '../keys/x509/oids.ts'
import { MAX_MAILBOX_BYTES } from '../protocols/relay/messages.ts'
import { verifierSettingsSchema } from '../verifier/options.ts'
import { operationsShape } from './gate/settings.ts'
import { issuanceConfigSchema } from './issuance/settings.ts'
import { oidcSettingsSchema } from './oidc/settings.ts'

const seconds = z.int().positive().max(1e9)

const trustedKeySchema = z
  .looseObject({ iss: z.string('expected the issuer that the key belongs to') })
  .transform((key, context): TrustedKey & { iss: string } => {
    try {
      return { ...parsePublicJwk(key), iss: key.iss }
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) })
      return z.NEVER
    }
  })

const CERTIFICATE_FILE = /\.(pem|crt|cer|der)$/i

/** Each entry is PEM text, base64 of DER, or the path of a file. The output is the form of `x5c`. */
const certificatesSchema = z.union([z.string(), z.array(z.string())]).transform((entries, context) => {
  try {
    const inputs = asArray(entries).map((entry) => (CERTIFICATE_FILE.test(entry) ? readFileSync(entry) : entry))
    return readCertificates(inputs).map(({ encoded }) => encoded)
  } catch (error) {
    context.addIssue({ code: 'custom', message: messageOf(error) })
    return z.NEVER
  }
})

const identitySchema = z
  .strictObject({
    /** Default: `key` on loopback, `web` elsewhere. */
    method: z.enum(['key', 'jwk', 'web']).optional(),
    alg: z.enum(SIGNATURE_ALGORITHMS).default('ES256'),
    /** A key that is in the key store already. Default: one made at first start. */
    keyId: z.string().min(1).optional(),
    /** The DID URL of that key, for a DID that is managed elsewhere. */
    kid: z
      .string()
      .regex(/^did:[^#]+#.+$/, 'expected a DID URL with a fragment')
      .optional(),
    /** The chain of the key, leaf first. Default: a certificate from a root that the server makes. */
    certificates: certificatesSchema.optional(),
    /** The country in the certificates that the server makes. */
    country: z
      .string()
      .regex(/^[A-Z]{2}$/, 'expected a country code such as DE')
      .default(UNKNOWN_COUNTRY),
    /** Names the issuer of an SD-JWT VC by certificate rather than by DID. Default: as `haip`. */
    x5c: z.boolean().optional(),
  })
  .refine(({ kid, keyId, method }) => !kid || (keyId && !method), 'kid goes with keyId, and without method')

const count = z.int().min(0).optional()

/** What strangers may store. */
const quotaSchema = z.strictObject({
  logs: count,
  logBytes: count,
  newLogsPerHour: count,
  mailboxes: count,
  mailboxBytes: z.int().min(0).max(MAX_MAILBOX_BYTES).optional(),
  newMailboxesPerHour: count,
})

/** docs/configuration.md describes each setting. */
export const configSchema = z.strictObject({
  $schema: z.string().optional(),
  url: z.string().optional(),
  host: z.string().min(1).default('127.0.0.1'),
  port: z.int().min(0).max(65_535).default(3000),
  database: z.string().min(1).optional(),
  demo: z.boolean().default(false),
  allowLocal: z.boolean().optional(),
  logLevel: z.enum(['silent', 'error', 'warn', 'info']).default('warn'),
  ...operationsShape,
  display: displaySchema.default({}),
  identity: identitySchema.prefault({}),
  keyStore: keyStoreConfigSchema.default({ type: 'software' }),
  credentialTypes: credentialTypesSchema.default({}),
  trustedIssuers: z.array(z.string().regex(/^[a-z][a-z0-9+.-]*:\S+$/i, 'expected a DID or a URL')).default([]),
  trustedKeys: z.array(trustedKeySchema).default([]),
  haip: z.boolean().default(false),
  issuer: issuanceConfigSchema(certificatesSchema).prefault({}),
  verifier: verifierSettingsSchema.default({}),
  oidc: oidcSettingsSchema.prefault({}),
  trustAnchors: certificatesSchema.default([]),
  resolver: resolverSettingsSchema.default({}),
  documents: documentSettingsSchema.default({}),
  quota: quotaSchema.default({}),
  auditDays: z.int().min(1).max(36_500).default(365),
  offerSeconds: seconds.optional(),
  requestSeconds: seconds.optional(),
  resultSeconds: seconds.optional(),
  statusTtlSeconds: z.int().min(0).max(86_400).optional(),
  leewaySeconds: z.int().min(0).max(3600).optional(),
})

export type ServerConfig = z.input<typeof configSchema>
export type Config = z.output<typeof configSchema>

export function parseConfig(value: unknown, subject = 'the configuration'): Config {
  return parseWith(configSchema, value, subject, 'INVALID_CONFIGURATION')
}
