import { AutonymError, type Problem, quote, toProblem } from '../../../core/errors.ts'
import { asArray, isObject } from '../../../core/json.ts'
import type { Secured } from '../../format.ts'
import type { VerifyOptions } from '../../options.ts'
import { readUnverified } from '../../read.ts'
import type { VerifyResult } from '../../result.ts'
import { verify } from '../../verify.ts'
import { type Location, overlaps } from '../claim-path.ts'
import { queryableOf } from '../verified.ts'
import type { InputDescriptor, PresentationDefinition } from './definition.ts'
import { selectIn } from './fields.ts'
import { designationsOf, formatsFor, isWrappedAsAsked } from './formats.ts'
import { locateCredential, locatePresentation, presentationsIn } from './locate.ts'
import { type ExchangeCredential, type MatchContext, matchContext, matchDescriptor } from './match.ts'
import { unmetDescriptors } from './requirements.ts'
import { type DescriptorMapping, parseSubmission } from './submission.ts'

export interface CheckedSubmission {
  /** One `verify` result for each entry of the descriptor map, with the id of its input descriptor. */
  credentials: (VerifyResult & { queryId: string })[]
  /** Empty where the response is valid and is what was asked for. */
  errors: Problem[]
}

/** Options for one presentation, given the input descriptors that it is said to answer. */
export type OptionsFor = (presentation: Secured, queryIds: string[]) => VerifyOptions

interface Placed {
  descriptor: InputDescriptor
  entry: DescriptorMapping
  index: number
  inner?: DescriptorMapping
}

const unsatisfied = (message: string): AutonymError => new AutonymError('QUERY_NOT_SATISFIED', message)

/**
 * Verifies every presentation of a response, then runs the definition again over the verified claims. One bad
 * presentation fails the whole. Holder binding is demanded unless the options say otherwise.
 *
 * @example
 * const { credentials, errors } = await checkSubmission(form, definition, { audience, nonce, trustedIssuers })
 */
export async function checkSubmission(
  response: { vp_token?: unknown; presentation_submission?: unknown },
  definition: PresentationDefinition,
  options: VerifyOptions & { audience: string; nonce: string },
  optionsFor?: OptionsFor,
): Promise<CheckedSubmission> {
  const context = await matchContext(definition, true)
  let presentations: Secured[]
  let placed: Placed[]
  try {
    presentations = presentationsIn(response.vp_token)
    placed = await place(response.presentation_submission, presentations, context)
  } catch (error) {
    return { credentials: [], errors: [toProblem(error)] }
  }
  const checked: CheckedSubmission = { credentials: [], errors: [] }
  for (const [index, presentation] of presentations.entries()) {
    const entries = placed.filter((one) => one.index === index)
    const ids = entries.map(({ entry }) => entry.id)
    const result = await verify(presentation, {
      ...options,
      requireHolderBinding: options.requireHolderBinding ?? true,
      ...optionsFor?.(presentation, ids),
    })
    for (const one of entries) await checkEntry(one, presentation, result, context, checked)
  }
  const answers = checked.credentials.map((credential) => ({ queryId: credential.queryId, credential }))
  const unmet = checked.errors.length > 0 ? [] : unmetDescriptors(definition, answers)
  if (unmet.length > 0) {
    checked.errors.push(unsatisfied(`the response does not meet the definition for ${quote(unmet)}`).toJSON())
  }
  return checked
}

async function place(given: unknown, presentations: Secured[], { definition, evaluator }: MatchContext) {
  const embedded = given === undefined && presentations.length === 1 && (await readUnverified(presentations[0]))
  const submission = await parseSubmission(embedded ? embedded.claims.presentation_submission : given)
  if (submission.definition_id !== definition.id) throw unsatisfied(`definition_id must be ${quote(definition.id)}`)
  const placed = submission.descriptor_map.map((entry): Placed => {
    const descriptor = definition.input_descriptors.find(({ id }) => id === entry.id)
    if (!descriptor) throw unsatisfied(`descriptor_map answers ${quote(entry.id)}, which was not asked`)
    return { descriptor, entry, ...locatePresentation(entry, presentations.length, evaluator) }
  })
  if (new Set(placed.map(({ index }) => index)).size < presentations.length) {
    throw unsatisfied('descriptor_map must account for every presentation of vp_token')
  }
  return placed
}

async function checkEntry(
  placed: Placed,
  presentation: Secured,
  outer: VerifyResult,
  context: MatchContext,
  { credentials, errors }: CheckedSubmission,
): Promise<void> {
  const queryId = placed.entry.id
  const report = ({ code, message }: Problem) => errors.push({ code, message: `${queryId}: ${message}` })
  if (!outer.valid) {
    credentials.push({ ...(outer.credentials?.length === 1 ? (outer.credentials[0] as VerifyResult) : outer), queryId })
    outer.errors.forEach(report)
    return
  }
  try {
    const { result, secured } = unwrap(placed, presentation, outer, context)
    credentials.push({ ...result, queryId })
    const named = (placed.inner ?? placed.entry).format
    const { own, wrapper } = designationsOf(result.format)
    if (![...own, ...wrapper].includes(named)) throw unsatisfied(`its format is ${result.format}, not ${quote(named)}`)
    const misfit = await misfitOf(placed.descriptor, result, secured, context)
    if (misfit) throw unsatisfied(`the credential is not what was asked: ${misfit}`)
  } catch (error) {
    report(toProblem(error))
  }
}

function unwrap({ descriptor, inner }: Placed, presentation: Secured, outer: VerifyResult, context: MatchContext) {
  if (!outer.credentials) {
    if (inner && inner.path !== '$')
      throw unsatisfied(`the path ${quote(inner.path)} must lead into a W3C presentation`)
    return { result: outer, secured: presentation }
  }
  if (!isWrappedAsAsked(formatsFor(context.definition, descriptor), presentation)) {
    throw unsatisfied('the algorithm or proof type of the presentation is not one asked for')
  }
  if (!inner && outer.credentials.length !== 1) throw unsatisfied('path_nested must say which credential is meant')
  const position = inner ? locateCredential(inner, outer.claims, context.evaluator) : 0
  const secured = asArray(outer.claims.verifiableCredential)[position] as Secured
  return { result: outer.credentials[position] as VerifyResult, secured }
}

async function misfitOf(descriptor: InputDescriptor, result: VerifyResult, secured: Secured, context: MatchContext) {
  const given = { ...queryableOf(result), credential: secured }
  const disclosed = given.format === 'dc+sd-jwt' ? (await readUnverified(secured)).disclosed?.() : undefined
  // A path with a position counts the elements that the holder withheld.
  const views = disclosed ? [given, { ...given, ...queryableOf(result, disclosed.claims) }] : [given]
  let misfit: string | undefined
  for (const view of views) {
    const match = await matchDescriptor(descriptor, view, context)
    misfit = typeof match === 'string' ? (misfit ?? match) : undefined
    if (!misfit) break
  }
  if (misfit || descriptor.constraints.limit_disclosure !== 'required') return misfit
  const sent = disclosed?.disclosures.map(({ location }) => location) ?? mdocElements(given)
  const paths = descriptor.constraints.fields?.flatMap(({ path }) => path) ?? []
  const asked = paths.flatMap((path) => selectIn(views.at(-1) as ExchangeCredential, path, context.evaluator))
  const distinct = [...new Map(asked.map(({ location }) => [JSON.stringify(location), location])).values()]
  const surplus = sent.find((location) => !distinct.some((wanted) => overlaps(location, wanted)))
  return surplus && `limit_disclosure is required, and ${quote(surplus)} was not asked for`
}

function mdocElements({ format, claims }: ExchangeCredential): Location[] {
  if (format !== 'mso_mdoc') return []
  return Object.entries(claims).flatMap(([namespace, elements]) =>
    Object.keys(isObject(elements) ? elements : {}).map((name) => [namespace, name]),
  )
}
