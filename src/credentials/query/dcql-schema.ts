import { z } from 'zod'
import { parseWith } from '../../core/schema.ts'

// OpenID4VP 1.0 §6. Unknown members are kept and ignored, as it demands.

const MAX_ITEMS = 256
const listOf = <T extends z.ZodType>(item: T) => z.array(item).min(1).max(MAX_ITEMS)
const identifier = z.string().regex(/^[\w-]{1,128}$/, 'expected letters, digits, "_" or "-"')
const hasRepeats = (values: unknown[]): boolean => new Set(values).size < values.length

const claimQuery = z.looseObject({
  id: identifier.optional(),
  path: listOf(z.union([z.string(), z.int().nonnegative(), z.null()], 'expected a name, a position or null')),
  values: listOf(z.union([z.string(), z.int(), z.boolean()], 'expected a string, an integer or a boolean')).optional(),
  intent_to_retain: z.boolean().optional(),
})

/** Appendix B: each format has one required way to name the type. */
const TYPE_MEMBERS = new Map([
  ['dc+sd-jwt', 'vct_values'],
  ['jwt_vc_json', 'type_values'],
  ['ldp_vc', 'type_values'],
  ['mso_mdoc', 'doctype_value'],
])

const credentialQuery = z
  .looseObject({
    id: identifier,
    format: z.string().min(1),
    multiple: z.boolean().optional(),
    meta: z.looseObject({
      vct_values: listOf(z.string()).optional(),
      type_values: listOf(listOf(z.string())).optional(),
      doctype_value: z.string().optional(),
    }),
    trusted_authorities: listOf(z.looseObject({ type: z.string(), values: listOf(z.string()) })).optional(),
    require_cryptographic_holder_binding: z.boolean().optional(),
    claims: listOf(claimQuery).optional(),
    claim_sets: listOf(listOf(identifier)).optional(),
  })
  .superRefine(({ format, meta, claims = [], claim_sets: claimSets }, context) => {
    const refuse = (member: string, message: string) => context.addIssue({ code: 'custom', path: [member], message })
    const ids = claims.flatMap(({ id }) => id ?? [])
    if (hasRepeats(ids)) refuse('claims', 'expected each id once')
    if (claimSets && ids.length < claims.length)
      refuse('claims', 'expected an id on each claim, as there are claim_sets')
    if (claimSets?.flat().some((id) => !ids.includes(id))) refuse('claim_sets', 'expected ids of entries in claims')
    // A constraint meant for another format would otherwise be ignored, and any type would pass.
    const own = TYPE_MEMBERS.get(format)
    const stray = own && [...TYPE_MEMBERS.values()].find((member) => member !== own && member in meta && !(own in meta))
    if (stray) refuse('meta', `expected ${own} for ${format}, not ${stray}`)
  })

export const dcqlQuerySchema = z
  .looseObject({
    credentials: listOf(credentialQuery),
    credential_sets: listOf(
      z.looseObject({ options: listOf(listOf(identifier)), required: z.boolean().optional() }),
    ).optional(),
  })
  .superRefine(({ credentials, credential_sets: sets = [] }, context) => {
    const ids = credentials.map(({ id }) => id)
    if (hasRepeats(ids)) context.addIssue({ code: 'custom', path: ['credentials'], message: 'expected each id once' })
    if (sets.some(({ options }) => options.flat().some((id) => !ids.includes(id)))) {
      context.addIssue({ code: 'custom', path: ['credential_sets'], message: 'expected ids of entries in credentials' })
    }
  })

export type DcqlQuery = z.infer<typeof dcqlQuerySchema>
export type CredentialQuery = DcqlQuery['credentials'][number]

export function parseDcqlQuery(value: unknown): DcqlQuery {
  return parseWith(dcqlQuerySchema, value, 'dcql_query')
}
