import { quote } from '../../../core/errors.ts'
import { asArray, isObject } from '../../../core/json.ts'
import type { Secured } from '../../format.ts'
import { idOf } from '../../w3c/model.ts'
import type { ClaimPath } from '../claim-path.ts'
import type { Queryable } from '../dcql.ts'
import { hasW3cType } from '../type-names.ts'
import type { InputDescriptor, PresentationDefinition } from './definition.ts'
import type { Evaluator } from './evaluator.ts'
import { evaluateField } from './fields.ts'
import { canWithhold, formatMisfit, formatsFor } from './formats.ts'
import { newEvaluator } from './load-evaluator.ts'

export interface ExchangeCredential extends Queryable {
  /** The credential as it travels. Without it, `alg` and `proof_type` are not compared. */
  credential?: Secured
}

/** The claims that answer a descriptor. */
export interface Disclosure {
  /** What to disclose, optional fields included. */
  paths: ClaimPath[]
  /** Those of `paths` that the holder may leave out. */
  optional: ClaimPath[]
  /** Those of `paths` that the verifier says it will keep (`intent_to_retain`). */
  retained: ClaimPath[]
}

export interface DescriptorMatch<T> extends Disclosure {
  /** The id of the input descriptor. */
  queryId: string
  credential: T
}

/**
 * Every pair of an input descriptor and a credential that fits it, in the order of the descriptors.
 *
 * @example
 * const chosen = selectMatches(definition, await matchDefinition(definition, credentials))
 */
export async function matchDefinition<T extends ExchangeCredential>(
  definition: PresentationDefinition,
  credentials: readonly T[],
): Promise<DescriptorMatch<T>[]> {
  const context = await matchContext(definition, false)
  const matches: DescriptorMatch<T>[] = []
  for (const descriptor of definition.input_descriptors) {
    for (const credential of credentials) {
      const match = await matchDescriptor(descriptor, credential, context)
      if (typeof match !== 'string') matches.push({ queryId: descriptor.id, credential, ...match })
    }
  }
  return matches
}

export interface MatchContext {
  definition: PresentationDefinition
  evaluator: Evaluator
  /** Whether the claims have been sent, so that none can be withheld any more. */
  isPresented: boolean
  /** The descriptors whose subject must be the holder. */
  aboutHolder: ReadonlySet<string>
}

export async function matchContext(definition: PresentationDefinition, isPresented: boolean): Promise<MatchContext> {
  const aboutHolder = new Set(relatedDescriptors(definition, 'is_holder').flat())
  return { definition, evaluator: await newEvaluator(), isPresented, aboutHolder }
}

/** The claims to disclose, or why the credential does not fit. A reason never holds a claim value. */
export async function matchDescriptor(
  descriptor: InputDescriptor,
  credential: ExchangeCredential,
  { definition, evaluator, isPresented, aboutHolder }: MatchContext,
): Promise<Disclosure | string> {
  const { fields = [], limit_disclosure: limit } = descriptor.constraints
  const isSelective = canWithhold(credential.format, credential.credential)
  const misfit =
    formatMisfit(formatsFor(definition, descriptor), credential.format, credential.credential) ??
    typeMisfit(descriptor, credential) ??
    relationMisfit(descriptor, credential, aboutHolder) ??
    statusMisfit(descriptor, credential)
  if (misfit) return misfit
  if (limit === 'required' && !isSelective) return 'limit_disclosure is required, and its format cannot withhold claims'
  const disclosure: Disclosure = { paths: [], optional: [], retained: [] }
  for (const field of fields) {
    const { locations, isPresent } = await evaluateField(field, credential, evaluator)
    // An optional field may be absent, but a value that is sent must pass the filter.
    const mayLack = field.optional && (!isPresent || (isSelective && !isPresented))
    if (locations.length === 0 && !mayLack) return `it lacks the claim, or the value, asked for at ${quote(field.path)}`
    disclosure.paths = disclosure.paths.concat(locations)
    if (field.optional) disclosure.optional = disclosure.optional.concat(locations)
    if (field.intent_to_retain) disclosure.retained = disclosure.retained.concat(locations)
  }
  return disclosure
}

function typeMisfit({ id, schema = [] }: InputDescriptor, credential: Queryable): string | undefined {
  const { format, types, claims } = credential
  // ISO/IEC 18013-7 Annex B: the id of the descriptor is the document type, which no path can reach.
  if (format === 'mso_mdoc' && !types.includes(id)) return `its document type is not ${quote(id)}`
  const named = [...asArray(claims['@context']), ...asArray(claims.credentialSchema).map(idOf)]
  const has = ({ uri }: { uri: string }): boolean => named.includes(uri) || hasW3cType(credential, uri)
  const isNamed = schema.length === 0 || (schema.some(has) && schema.filter(({ required }) => required).every(has))
  return isNamed ? undefined : `its type ${quote(types)} is not one asked for`
}

/** Whom the claims are about, where the credential names exactly one subject. */
export function subjectOf({ format, claims }: Pick<Queryable, 'format' | 'claims'>): unknown {
  if (format === 'dc+sd-jwt') return claims.sub
  const subjects = asArray(claims.credentialSubject)
  return subjects.length === 1 ? idOf(subjects[0]) : undefined
}

/** For each required relation, the ids of the descriptors whose fields it names. */
export function relatedDescriptors(definition: PresentationDefinition, kind: 'is_holder' | 'same_subject'): string[][] {
  const descriptors = definition.input_descriptors
  const owners = new Map(
    descriptors.flatMap(({ id, constraints }) => constraints.fields?.map((one) => [one.id, id]) ?? []),
  )
  return descriptors
    .flatMap(({ constraints }) => constraints[kind] ?? [])
    .filter(({ directive }) => directive === 'required')
    .map(({ field_id: ids }) => [...new Set(ids.map((id) => owners.get(id) as string))])
}

function relationMisfit(descriptor: InputDescriptor, credential: Queryable, aboutHolder: ReadonlySet<string>) {
  const { claims, format, isBound } = credential
  if (descriptor.constraints.subject_is_issuer === 'required') {
    const issuer = format === 'dc+sd-jwt' ? claims.iss : idOf(claims.issuer)
    if (issuer === undefined || issuer !== subjectOf(credential)) return 'its subject is not its issuer'
  }
  const isOwn = isBound && asArray(claims.credentialSubject).length <= 1
  if (!isOwn && aboutHolder.has(descriptor.id)) {
    return 'its holder is not proven to be its subject'
  }
  return undefined
}

function statusMisfit({ constraints }: InputDescriptor, { claims }: Queryable): string | undefined {
  const { active, suspended, revoked } = constraints.statuses ?? {}
  if (active?.directive === 'disallowed' || suspended?.directive === 'required' || revoked?.directive === 'required') {
    return 'only an active credential can be presented'
  }
  const kinds = asArray(claims.credentialStatus).flatMap((entry) => (isObject(entry) ? entry.type : []))
  const lacksKind = active?.directive === 'required' && active.type?.every((type) => !kinds.includes(type))
  return lacksKind ? `it has no status of the types ${quote(active.type)}` : undefined
}
