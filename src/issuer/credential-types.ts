import { z } from 'zod'
import { AutonymError, quote } from '../core/errors.ts'
import { checkDepth, isObject, type JsonObject, ownMember } from '../core/json.ts'
import { DEFAULT_FORMAT, ISSUABLE_FORMATS } from '../credentials/formats/index.ts'
import { RESERVED_CLAIMS } from '../credentials/formats/sd-jwt/names.ts'
import { findSchemaFault } from '../credentials/schema/json-schema.ts'

const CLAIM_TYPES = {
  string: (value: unknown) => typeof value === 'string',
  number: (value: unknown) => typeof value === 'number',
  integer: Number.isInteger,
  boolean: (value: unknown) => typeof value === 'boolean',
  object: isObject,
  array: Array.isArray,
}

const FORMAT_NAMES = ISSUABLE_FORMATS.map(({ name }) => name)
const colour = z.string().regex(/^#[0-9a-f]{6}$/i, 'expected a colour such as #1f4fd8')
// `id` is the subject in a W3C credential, and `sub` in a JWT.
const isReserved = (name: string): boolean => RESERVED_CLAIMS.has(name) || name === 'id' || name === 'sub'

const image = z.url({ protocol: /^(https?|data)$/, error: 'expected an https or data URL' })
const locale = z.string().regex(/^[a-z]{2,3}(-[A-Za-z0-9]{2,8})*$/, 'expected a language tag such as en or de-CH')

export const displaySchema = z.strictObject({
  name: z.string().min(1).optional(),
  logo: image.optional(),
  /** The language of the texts beside it. */
  locale: locale.optional(),
  translations: z
    .record(locale, z.strictObject({ name: z.string().min(1), description: z.string().optional() }))
    .optional(),
})

const claimSchema = z.strictObject({
  type: z.enum(Object.keys(CLAIM_TYPES) as (keyof typeof CLAIM_TYPES)[]).default('string'),
  required: z.boolean().default(true),
  label: z.string().optional(),
  /** The label in other languages. */
  translations: z.record(locale, z.string()).optional(),
})

const credentialTypeSchema = z.strictObject({
  formats: z.array(z.enum(FORMAT_NAMES)).min(1).default(FORMAT_NAMES),
  /** Default: the name of the type. */
  vct: z.string().min(1).optional(),
  /** The document type and name space of an mdoc. Default: the name of the type. */
  doctype: z.string().min(1).optional(),
  display: displaySchema
    .extend({
      description: z.string().optional(),
      backgroundColor: colour.optional(),
      textColor: colour.optional(),
      backgroundImage: image.optional(),
    })
    .default({}),
  /** Without it, any claims are taken. */
  claims: z
    .record(
      z.string().refine((name) => !isReserved(name), 'this claim name is reserved'),
      claimSchema,
    )
    .optional(),
  /** A JSON Schema that the claims must fit as well. It cannot refer to another document. */
  schema: z.record(z.string(), z.unknown(), 'expected a JSON Schema').optional(),
  validForSeconds: z.int().positive().max(1e10).optional(),
  /** For so long, the wallet can get a new copy without its user. The claims are kept as long. */
  refreshSeconds: z.int().positive().max(1e9).optional(),
  /** Holds each credential back until the operator approves it. */
  deferred: z.boolean().default(false),
  revocable: z.boolean().default(true),
  /** Gives W3C credentials a second status entry, which not every verifier reads. An SD-JWT VC needs none. */
  suspendable: z.boolean().default(false),
  decoys: z.int().min(0).max(100).default(0),
})

export const credentialTypesSchema = z.record(
  z.string().regex(/^[A-Za-z][\w.-]{0,127}$/, 'expected a name of letters, digits, "_", "." or "-"'),
  credentialTypeSchema,
)

export type CredentialTypeOptions = z.input<typeof credentialTypeSchema>
export type CredentialType = z.output<typeof credentialTypeSchema>
export type DisplayOptions = z.infer<typeof displaySchema>

/** One type in one format: what OpenID4VCI calls a credential configuration. */
export interface Offerable {
  id: string
  name: string
  /** What the credential itself calls its type. */
  typeId: string
  format: string
  type: CredentialType
}

export function offerablesOf(types: Record<string, CredentialType>): Offerable[] {
  return Object.entries(types).flatMap(([name, type]) =>
    type.formats.map((format) => ({
      id: format === DEFAULT_FORMAT ? name : `${name}:${format}`,
      name,
      typeId: { 'dc+sd-jwt': type.vct, mso_mdoc: type.doctype }[format] ?? name,
      format,
      type,
    })),
  )
}

export function findOfferable(offerables: readonly Offerable[], name: string, format?: string): Offerable {
  const ofType = offerables.filter((offerable) => offerable.name === name)
  const fallback = ofType.find((offerable) => offerable.format === DEFAULT_FORMAT) ?? ofType[0]
  if (!fallback) {
    const names = [...new Set(offerables.map((offerable) => offerable.name))].join(', ') || 'none is configured'
    throw new AutonymError(
      'INVALID_ARGUMENT',
      `type must be a configured credential type (${names}), not ${quote(name)}`,
    )
  }
  const found = format === undefined ? fallback : ofType.find((offerable) => offerable.format === format)
  if (found) return found
  throw new AutonymError(
    'INVALID_ARGUMENT',
    `format must be one of ${ofType.map((offerable) => offerable.format).join(', ')}, not ${quote(format)}`,
  )
}

/** Refuses when the offer is made what would otherwise fail in the holder's wallet. */
export async function checkClaims(claims: JsonObject, { name: typeName, type }: Offerable): Promise<void> {
  const refuse = (name: string, expectation: string): never => {
    throw new AutonymError('SCHEMA_VIOLATION', `claims.${name.slice(0, 100)} ${expectation}`)
  }
  checkDepth(claims, 'claims')
  for (const [name, value] of Object.entries(claims)) {
    if (isReserved(name) || usesSdJwtSyntax(value)) refuse(name, 'uses a reserved name')
    if (type.claims && !ownMember(type.claims, name)) refuse(name, `is not a claim of ${typeName}`)
  }
  for (const [name, claim] of Object.entries(type.claims ?? {})) {
    const value = ownMember(claims, name)
    if (value === undefined && claim.required) refuse(name, 'is required')
    if (value !== undefined && !CLAIM_TYPES[claim.type](value)) refuse(name, `must be of type ${claim.type}`)
  }
  const fault = type.schema && (await findSchemaFault(type.schema, claims))
  if (fault) throw new AutonymError('SCHEMA_VIOLATION', `by the schema of ${typeName}, ${fault}`)
}

function usesSdJwtSyntax(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return '_sd' in value || '_sd_alg' in value || '...' in value || Object.values(value).some(usesSdJwtSyntax)
}
