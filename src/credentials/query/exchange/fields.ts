import { isObject, type JsonObject } from '../../../core/json.ts'
import { claimsOfCredential } from '../../formats/jwt-vc/mapping.ts'
import type { Location, Selected } from '../claim-path.ts'
import type { Queryable } from '../dcql.ts'
import type { Field } from './definition.ts'
import type { Evaluator } from './evaluator.ts'

const TIME_OF_DAY = /(?<=^.{10})T\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/

const JWT_MEMBERS: Record<string, Location> = {
  iss: ['issuer'],
  sub: ['credentialSubject', 'id'],
  jti: ['id'],
  nbf: ['issuanceDate'],
  exp: ['expirationDate'],
  vc: [],
}

/** An RDF signature does not cover the context, where `$..name` would find whatever the holder has defined. */
function isInInlineContext(location: Location): boolean {
  const start = location.indexOf('@context')
  return start >= 0 && location.slice(start + 1).some((step) => typeof step === 'string')
}

/** What a path selects, with locations in `claims`. A JWT credential answers both to `$.vc.type` and to `$.type`. */
export function selectIn({ format, claims }: Queryable, path: string, evaluator: Evaluator): Selected[] {
  if (format === 'ldp_vc') return evaluator.select(path, claims).filter(({ location }) => !isInInlineContext(location))
  if (format !== 'jwt_vc_json') return evaluator.select(path, claims)
  // A member of the document that is named like a JWT claim must not pass for that claim.
  const document = Object.fromEntries(Object.entries(claims).filter(([name]) => !Object.hasOwn(JWT_MEMBERS, name)))
  const selected = evaluator.select(path, document)
  if (selected.length > 0) return selected
  const payload = Object.fromEntries(Object.entries(claimsOfCredential(claims)).filter(([, one]) => one !== undefined))
  return evaluator.select(path, payload).map(({ location: [member, ...rest], value }) => ({
    location: [...(JWT_MEMBERS[member as string] ?? []), ...rest],
    value,
  }))
}

export interface FieldResult {
  /** Where the field is met. Empty if it is not. */
  locations: Location[]
  /** Whether any of its paths leads to a value. */
  isPresent: boolean
}

/** "Input Evaluation", step 1: the first path with a value that passes. Of several values, the first that does. */
export async function evaluateField(field: Field, credential: Queryable, evaluator: Evaluator): Promise<FieldResult> {
  let isPresent = false
  for (const path of field.path) {
    const selected = selectIn(credential, path, evaluator)
    if (selected.length === 0) continue
    isPresent = true
    if (field.filter === undefined) return { locations: selected.map(({ location }) => location), isPresent }
    for (const one of selected) {
      // No format here derives a proof, so only a claim that already is the answer can meet a required predicate.
      if (field.predicate === 'required' && one.value !== true) continue
      for (const value of valuesToTest(one, field.filter)) {
        if (await evaluator.fits(field.filter, value)) return { locations: [one.location], isPresent }
      }
    }
  }
  return { locations: [], isPresent }
}

function valuesToTest({ location, value }: Selected, filter: JsonObject | boolean): unknown[] {
  if (!isObject(filter) || 'not' in filter) return [value]
  // Issuers write dates of birth with a time of day, which validators that ignore `format` let pass.
  if (filter.format === 'date' && typeof value === 'string') return [value.replace(TIME_OF_DAY, '')]
  // Definitions, the specification's own among them, test the list `type` as if it were one string.
  if (location.at(-1) !== 'type' || !Array.isArray(value)) return [value]
  const isForString = [filter.const, filter.pattern, Array.isArray(filter.enum) && filter.enum[0]].some(
    (operand) => typeof operand === 'string',
  )
  return isForString && (filter.type ?? 'string') === 'string' ? value : [value]
}
