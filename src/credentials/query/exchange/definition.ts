import { z } from 'zod'
import { AutonymError, messageOf, quote } from '../../../core/errors.ts'
import { checkDepth } from '../../../core/json.ts'
import { parseWith } from '../../../core/schema.ts'
import { newEvaluator } from './load-evaluator.ts'

// Presentation Exchange 2.1. Unknown members are kept and ignored, as it demands.

const MAX_ITEMS = 256
const MAX_PATH_LENGTH = 512

export const listOf = <T extends z.ZodType>(item: T) => z.array(item).max(MAX_ITEMS)
export const identifier = z.string().min(1).max(2048)
export const jsonPath = z.string().min(1).max(MAX_PATH_LENGTH)

const labels = { name: z.string().optional(), purpose: z.string().optional() }
const directive = z.enum(['required', 'preferred'])
const names = listOf(z.string()).optional()
const formats = z.record(
  z.string(),
  z.looseObject({ alg: names, proof_type: names, 'sd-jwt_alg_values': names, 'kb-jwt_alg_values': names }),
)

const field = z
  .looseObject({
    ...labels,
    id: identifier.optional(),
    path: listOf(jsonPath).min(1),
    filter: z.union([z.record(z.string(), z.unknown()), z.boolean()], 'expected a JSON Schema').optional(),
    optional: z.boolean().optional(),
    predicate: directive.optional(),
    intent_to_retain: z.boolean().optional(),
  })
  .refine(({ predicate, filter }) => !predicate || filter !== undefined, 'expected a filter beside predicate')

const relations = listOf(z.looseObject({ field_id: listOf(identifier), directive })).optional()
const status = z.looseObject({ directive: z.enum(['required', 'allowed', 'disallowed']), type: names }).optional()

const inputDescriptor = z.looseObject({
  ...labels,
  id: identifier,
  group: listOf(identifier).optional(),
  format: formats.optional(),
  /** How version 1 names the type. Were it ignored, any type would pass. */
  schema: listOf(z.looseObject({ uri: z.string(), required: z.boolean().optional() })).optional(),
  constraints: z.looseObject({
    fields: listOf(field).optional(),
    limit_disclosure: directive.optional(),
    subject_is_issuer: directive.optional(),
    is_holder: relations,
    same_subject: relations,
    statuses: z.looseObject({ active: status, suspended: status, revoked: status }).optional(),
  }),
})

export interface SubmissionRequirement {
  name?: string
  purpose?: string
  rule: 'all' | 'pick'
  count?: number
  min?: number
  max?: number
  from?: string
  from_nested?: SubmissionRequirement[]
}

const requirement: z.ZodType<SubmissionRequirement> = z
  .looseObject({
    ...labels,
    rule: z.enum(['all', 'pick']),
    count: z.int().positive().optional(),
    min: z.int().nonnegative().optional(),
    max: z.int().positive().optional(),
    from: identifier.optional(),
    from_nested: z.lazy(() => listOf(requirement).min(1)).optional(),
  })
  .refine((one) => (one.from === undefined) !== (one.from_nested === undefined), 'expected either from or from_nested')
  .refine(({ min = 0, max = Infinity }) => min <= max, 'expected max not to be below min')

const definitionSchema = z.looseObject({
  ...labels,
  id: identifier,
  format: formats.optional(),
  input_descriptors: listOf(inputDescriptor),
  submission_requirements: listOf(requirement).min(1).optional(),
})

export type PresentationDefinition = z.infer<typeof definitionSchema>
export type InputDescriptor = z.infer<typeof inputDescriptor>
export type Field = z.infer<typeof field>
export type FormatDesignations = z.infer<typeof formats>

const malformed = (fault: string, cause?: unknown): AutonymError =>
  new AutonymError('MALFORMED', `presentation_definition: ${fault}`, { cause })

/**
 * Checks a presentation definition, which may be a stranger's: its shape, its references, every path and every filter.
 * `strict` is for its author, and also refuses an empty `name` or `purpose`, as some wallets do.
 *
 * @example
 * const definition = await parseDefinition(request.presentation_definition)
 */
export async function parseDefinition(value: unknown, { strict = false } = {}): Promise<PresentationDefinition> {
  const definition = parseShape(value)
  const fields = definition.input_descriptors.flatMap(({ constraints }) => constraints.fields ?? [])
  const labelled = [definition, ...definition.input_descriptors, ...fields]
  if (strict && labelled.some(({ name, purpose }) => name === '' || purpose === '')) {
    throw malformed('a name or purpose must not be empty')
  }
  const evaluator = await newEvaluator()
  for (const { id, constraints } of definition.input_descriptors) {
    try {
      for (const { path, filter } of constraints.fields ?? []) {
        for (const one of path) evaluator.checkPath(one)
        if (filter !== undefined) await evaluator.fits(filter, null)
      }
    } catch (cause) {
      throw malformed(`input descriptor ${quote(id)}: ${messageOf(cause)}`, cause)
    }
  }
  return definition
}

/** All but the paths and filters. */
export function parseShape(value: unknown): PresentationDefinition {
  checkDepth(value, 'presentation_definition')
  const definition = parseWith(definitionSchema, value, 'presentation_definition')
  const descriptors = definition.input_descriptors
  uniqueIds(descriptors, 'input descriptor')
  const fieldIds = uniqueIds(
    descriptors.flatMap(({ constraints }) => constraints.fields ?? []),
    'field',
  )
  const stray = descriptors
    .flatMap(({ constraints }) => [...(constraints.is_holder ?? []), ...(constraints.same_subject ?? [])])
    .flatMap(({ field_id: ids }) => ids)
    .find((id) => !fieldIds.has(id))
  if (stray !== undefined) throw malformed(`field_id ${quote(stray)} must be the id of a field`)
  checkGroups(definition)
  return definition
}

function uniqueIds(items: readonly { id?: string }[], kind: string): Set<string> {
  const ids = new Set<string>()
  for (const id of items.flatMap((item) => item.id ?? [])) {
    if (ids.has(id)) throw malformed(`the ${kind} id ${quote(id)} must be used once`)
    ids.add(id)
  }
  return ids
}

const flatten = (requirements: readonly SubmissionRequirement[] = []): SubmissionRequirement[] =>
  requirements.flatMap((one) => [one, ...flatten(one.from_nested)])

function checkGroups({ input_descriptors: descriptors, submission_requirements: top }: PresentationDefinition): void {
  const requirements = flatten(top)
  if (requirements.length > MAX_ITEMS) throw malformed(`there must be at most ${MAX_ITEMS} submission requirements`)
  const groups = new Set(descriptors.flatMap(({ group = [] }) => group))
  // "All of nothing" would be met by any answer.
  const empty = requirements.find(({ from }) => from !== undefined && !groups.has(from))
  if (empty) throw malformed(`from ${quote(empty.from)} must be the group of an input descriptor`)
  const loose = top && descriptors.find(({ group }) => !group?.length)
  if (loose)
    throw malformed(`input descriptor ${quote(loose.id)} must have a group, as there are submission_requirements`)
}
