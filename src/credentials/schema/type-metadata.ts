import { AutonymError, quote } from '../../core/errors.ts'
import { isObject, type JsonObject } from '../../core/json.ts'
import type { Unverified } from '../format.ts'
import type { VerifyContext } from '../options.ts'
import type { ClaimPath, Location, Selected } from '../query/claim-path.ts'
import { checkFits } from './credential-schema.ts'
import { type DocumentReference, loadJsonDocument, usingDocument } from './documents.ts'

// SD-JWT VC, "SD-JWT VC Type Metadata".

const MAX_EXTENDED_TYPES = 8
const MAX_CLAIM_RULES = 1000
const MAX_SELECTED_CLAIMS = 1_000_000

interface ClaimRule {
  path: ClaimPath
  mandatory?: boolean
  sd?: 'always' | 'allowed' | 'never'
}

/** The metadata of a type, joined with that of the types it extends. */
export interface TypeRules {
  claims: ClaimRule[]
  /** Drafts up to 11 let the metadata carry a JSON Schema. */
  schemas: { schema: JsonObject; url?: string }[]
}

export async function loadTypeRules(
  reference: DocumentReference,
  context: VerifyContext,
  extending: readonly string[] = [],
): Promise<TypeRules> {
  const { id } = reference
  if (extending.includes(id)) throw new Error(`${quote(id)} extends itself`)
  if (extending.length > MAX_EXTENDED_TYPES) throw new Error(`it must extend at most ${MAX_EXTENDED_TYPES} types`)
  const metadata = await loadJsonDocument(reference, context.typeMetadata, context)
  const referenceIn = (name: string): DocumentReference | undefined => {
    const target = metadata[name]
    if (target !== undefined && typeof target !== 'string') throw new Error(`${name} must be a URI`)
    return target === undefined ? undefined : { id: target, integrity: metadata[`${name}#integrity`] }
  }
  if (metadata.vct !== id) throw new Error(`the document for ${quote(id)} describes ${quote(metadata.vct)}`)
  const [base, schemaUri] = [referenceIn('extends'), referenceIn('schema_uri')]
  const rules = base ? await loadTypeRules(base, context, [...extending, id]) : { claims: [], schemas: [] }
  const schema = schemaUri ? await loadJsonDocument(schemaUri, context.schemas, context) : metadata.schema
  return {
    claims: extend(rules.claims, parseRules(metadata.claims ?? [])),
    schemas: isObject(schema) ? [...rules.schemas, { schema, url: schemaUri?.id }] : rules.schemas,
  }
}

function parseRules(claims: unknown): ClaimRule[] {
  const isStep = (step: unknown) =>
    step === null || typeof step === 'string' || (Number.isInteger(step) && Number(step) >= 0)
  const isRule = (rule: unknown): rule is ClaimRule =>
    isObject(rule) &&
    Array.isArray(rule.path) &&
    rule.path.length > 0 &&
    rule.path.every(isStep) &&
    typeof (rule.mandatory ?? false) === 'boolean' &&
    ['always', 'allowed', 'never'].includes((rule.sd ?? 'allowed') as string)
  if (Array.isArray(claims) && claims.length <= MAX_CLAIM_RULES && claims.every(isRule)) return claims
  throw new Error(
    `claims must list at most ${MAX_CLAIM_RULES} objects, each with a path and well-formed sd and mandatory`,
  )
}

/** An extending type may tighten a rule but not loosen it. */
function extend(inherited: readonly ClaimRule[], own: readonly ClaimRule[]): ClaimRule[] {
  const byPath = new Map(inherited.map((rule) => [JSON.stringify(rule.path), rule]))
  for (const rule of own) {
    const key = JSON.stringify(rule.path)
    const base = byPath.get(key)
    const joined = { ...base, ...rule }
    const isSdFixed = base?.sd === 'always' || base?.sd === 'never'
    if ((isSdFixed && joined.sd !== base.sd) || (base?.mandatory && !joined.mandatory)) {
      throw new Error(`it changes the inherited rule for ${quote(rule.path)}`)
    }
    byPath.set(key, joined)
  }
  return [...byPath.values()]
}

/** @param isComplete whether no disclosure is missing, as when the credential has just been issued. */
export function checkTypeMetadata(credential: Unverified, context: VerifyContext, isComplete = false): Promise<void> {
  const { vct, 'vct#integrity': integrity } = credential.claims
  return usingDocument('type metadata of', vct, async () => {
    const { claims: rules, schemas } = await loadTypeRules({ id: vct as string, integrity }, context)
    const { claims, disclosures } = (credential.disclosed as NonNullable<Unverified['disclosed']>)()
    const disclosed = new Set(disclosures.map(({ location }) => JSON.stringify(location)))
    let selectedCount = 0
    for (const rule of rules) {
      const selection = select(claims, rule.path)
      selectedCount += selection.visited
      if (selectedCount > MAX_SELECTED_CLAIMS) throw new Error('it selects too many claims')
      checkRule(rule, selection, (location) => disclosed.has(JSON.stringify(location)), isComplete)
    }
    for (const { schema, url } of schemas) await checkFits(schema, url, credential.claims, context)
  })
}

const violation = (path: ClaimPath, expectation: string): AutonymError =>
  new AutonymError('SCHEMA_VIOLATION', `by its type metadata, the claim ${quote(path.join('.'))} must ${expectation}`)

interface Selection {
  /** An array element that was withheld is there, with undefined as its value. */
  found: Selected[]
  /** Where the path broke off. */
  missing: Location[]
  visited: number
}

/** Unlike a query, metadata has to tell a claim that is absent from one that is withheld, and both from a bad path. */
function select(claims: JsonObject, path: ClaimPath): Selection {
  const selection: Selection = { found: [{ location: [], value: claims }], missing: [], visited: 0 }
  for (const step of path) {
    selection.found = selection.found.flatMap(({ location, value }) => {
      if (value === undefined) return []
      if (typeof step === 'string' ? !isObject(value) : !Array.isArray(value)) {
        throw violation(location, `be ${typeof step === 'string' ? 'an object' : 'a list'}`)
      }
      const container = value as Record<string | number, unknown> & unknown[]
      const keys = step === null ? [...container.keys()] : [step]
      const isThere = typeof step === 'string' ? Object.hasOwn(container, step) : (step ?? -1) < container.length
      if (isThere) return keys.map((key) => ({ location: [...location, key], value: container[key] }))
      selection.missing.push([...location, step as string | number])
      return []
    })
    selection.visited += selection.found.length
  }
  return selection
}

function checkRule(
  { path, mandatory, sd }: ClaimRule,
  { found, missing }: Selection,
  isDisclosure: (location: Location) => boolean,
  isComplete: boolean,
): void {
  // A verifier can tell that a claim was never issued only if it could not have been withheld.
  const isKnownAbsent = (location: Location) => isComplete || (sd === 'never' && location.length === path.length)
  if (mandatory && missing.some(isKnownAbsent)) throw violation(path, 'be present')
  for (const { location, value } of found) {
    const isDisclosable = value === undefined || isDisclosure(location)
    if (sd === 'always' && !isDisclosable) throw violation(path, 'be selectively disclosable')
    if (sd === 'never' && isDisclosable) throw violation(path, 'not be selectively disclosable')
  }
}
