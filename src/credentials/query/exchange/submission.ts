import { z } from 'zod'
import { AutonymError, quote } from '../../../core/errors.ts'
import { checkDepth, ownMember, parseJson } from '../../../core/json.ts'
import { parseWith } from '../../../core/schema.ts'
import type { Secured } from '../../format.ts'
import { identifier, jsonPath, listOf, type PresentationDefinition } from './definition.ts'
import { designationsOf, formatsFor } from './formats.ts'
import { newEvaluator } from './load-evaluator.ts'

export interface DescriptorMapping {
  id: string
  format: string
  path: string
  path_nested?: DescriptorMapping
}

export interface PresentationSubmission {
  id: string
  definition_id: string
  descriptor_map: DescriptorMapping[]
}

const nested: z.ZodType<Omit<DescriptorMapping, 'id' | 'path_nested'>> = z.looseObject({
  // The examples of OpenID4VP leave the inner id out.
  id: identifier.optional(),
  format: identifier,
  path: jsonPath,
  path_nested: z.lazy(() => nested).optional(),
})

const submissionSchema = z.looseObject({
  id: identifier,
  definition_id: identifier,
  descriptor_map: listOf(z.looseObject({ id: identifier }).and(nested)).min(1),
})

/** Checks the shape and the paths of a presentation submission, given as an object or as JSON text. */
export async function parseSubmission(value: unknown): Promise<PresentationSubmission> {
  const subject = 'presentation_submission'
  const parsed = typeof value === 'string' ? parseJson(value, subject) : value
  checkDepth(parsed, subject)
  const submission: PresentationSubmission = parseWith(submissionSchema, parsed, subject)
  const evaluator = await newEvaluator()
  for (const entry of submission.descriptor_map) {
    for (let level: DescriptorMapping | undefined = entry; level; level = level.path_nested) {
      level.id ??= entry.id
      if (level.id !== entry.id) {
        throw new AutonymError('MALFORMED', `${subject}: path_nested must keep the id ${quote(entry.id)}`)
      }
      evaluator.checkPath(level.path)
    }
  }
  return submission
}

/** One credential on its way to the verifier. */
export interface Submitted {
  /** The id of the input descriptor. */
  queryId: string
  /** The format of the credential. */
  format: string
  presentation: Secured
  /** Whether it lies inside a W3C presentation. */
  isWrapped: boolean
  /** Its place in that presentation's `verifiableCredential`. Default: 0. */
  position?: number
}

/**
 * The `vp_token` and `presentation_submission` of a response. Formats go by the names that the definition uses, and a
 * presentation that answers several descriptors is sent once.
 */
export function buildSubmission(
  definition: PresentationDefinition,
  submitted: readonly Submitted[],
): { vp_token: Secured | Secured[]; presentation_submission: PresentationSubmission } {
  const presentations = [...new Set(submitted.map(({ presentation }) => presentation))]
  const [first] = presentations
  if (first === undefined) throw new AutonymError('INVALID_ARGUMENT', 'a submission needs at least one credential')
  const entries = submitted.map(({ queryId: id, format, presentation, isWrapped, position = 0 }): DescriptorMapping => {
    const descriptor = definition.input_descriptors.find((one) => one.id === id)
    if (!descriptor) throw new AutonymError('INVALID_ARGUMENT', `the definition has no input descriptor ${quote(id)}`)
    const formats = formatsFor(definition, descriptor) ?? {}
    // Offered both, some verifiers understand only jwt_vc in an answer.
    const asked = (names: string[]) => {
      const offered = names.slice(0, 2).filter((name) => ownMember(formats, name))
      return offered.at(format === 'jwt_vc_json' ? -1 : 0)
    }
    const { own, wrapper } = designationsOf(format)
    // Where the definition is silent, SD-JWT VC goes by the name that every draft with Presentation Exchange knows.
    const name = asked(own) ?? (format === 'dc+sd-jwt' ? 'vc+sd-jwt' : asked(wrapper)?.replace('_vp', '_vc')) ?? format
    const path = presentations.length > 1 ? `$[${presentations.indexOf(presentation)}]` : '$'
    if (!isWrapped) return { id, format: name, path }
    const inner = `$${typeof presentation === 'string' ? '.vp' : ''}.verifiableCredential[${position}]`
    return {
      id,
      format: asked(wrapper) ?? name.replace('_vc', '_vp'),
      path,
      path_nested: { id, format: name, path: inner },
    }
  })
  return {
    vp_token: presentations.length > 1 ? presentations : first,
    presentation_submission: { id: crypto.randomUUID(), definition_id: definition.id, descriptor_map: entries },
  }
}
