import { SIGNATURE_ALGORITHMS } from '../../../keys/algorithms.ts'
import { DEFAULT_FORMAT, issuableFormat } from '../../formats/index.ts'
import type { JsonSchema } from '../../schema/json-schema.ts'
import type { WantedCredential } from '../build.ts'
import type { ClaimPath } from '../claim-path.ts'
import { type Field, type InputDescriptor, type PresentationDefinition, parseShape } from './definition.ts'
import { canWithhold, designationsOf } from './formats.ts'

export interface WantedField {
  /** A claim of the subject, as names with dots for nesting or as a path. */
  path: string | ClaimPath
  filter?: JsonSchema
  optional?: boolean
  intentToRetain?: boolean
}

export interface WantedInput extends Omit<WantedCredential, 'claims'> {
  claims?: readonly (string | ClaimPath | WantedField)[]
  purpose?: string
}

/**
 * A presentation definition for all of the credentials given. The id of an mdoc's descriptor is always its type.
 *
 * @example
 * const definition = definitionFor({ type: 'Licence', claims: ['name', { path: 'points', filter: { type: 'number', maximum: 3 } }] })
 */
export function definitionFor(...wanted: WantedInput[]): PresentationDefinition {
  return parseShape({ id: crypto.randomUUID(), input_descriptors: wanted.map(descriptorFor) })
}

function descriptorFor({
  type,
  format = DEFAULT_FORMAT,
  claims = [],
  id = type,
  purpose,
}: WantedInput): InputDescriptor {
  const { profile } = issuableFormat(format)
  const isMdoc = format === 'mso_mdoc'
  const pathsTo = (path: ClaimPath): string[] =>
    (format === 'jwt_vc_json' ? [['vc', ...path], path] : [path]).map((one) => toJsonPath(one, isMdoc))
  const fields = claims.map((claim): Field => {
    const { path, intentToRetain, ...rest }: WantedField =
      typeof claim === 'object' && 'path' in claim ? claim : { path: claim }
    const retain = intentToRetain ?? (isMdoc ? false : undefined)
    return {
      path: pathsTo(profile.claimPath(type, typeof path === 'string' ? path.split('.') : path)),
      ...rest,
      ...(retain !== undefined && { intent_to_retain: retain }),
    }
  })
  if (format === 'dc+sd-jwt') fields.unshift({ path: ['$.vct'], filter: { type: 'string', const: type } })
  else if (!isMdoc) fields.unshift({ path: pathsTo(['type']), filter: { type: 'array', contains: { const: type } } })
  return {
    id: isMdoc ? type : id,
    ...(purpose && { purpose }),
    format: Object.fromEntries(namesFor(format).map((name) => [name, limitsOf(format)])),
    constraints: { ...(canWithhold(format, undefined) && { limit_disclosure: 'required' }), fields },
  }
}

/** Wallets built on Sphereon's PEX refuse a definition that names `dc+sd-jwt` or `di_vc`. */
function namesFor(format: string): string[] {
  return format === 'dc+sd-jwt' ? ['vc+sd-jwt'] : designationsOf(format).own.slice(0, format === 'ldp_vc' ? 1 : 2)
}

/** The registry of formats demands a list of algorithms or of proof types for all but SD-JWT VC. */
function limitsOf(format: string): Record<string, string[]> {
  if (format === 'dc+sd-jwt') return {}
  if (format !== 'ldp_vc') return { alg: [...SIGNATURE_ALGORITHMS] }
  return { proof_type: issuableFormat(format).profile.supported.proof_type_values as string[] }
}

/** ISO/IEC 18013-7 takes only the form with brackets. */
function toJsonPath(path: ClaimPath, inBrackets: boolean): string {
  const steps = path.map((step) => {
    if (typeof step !== 'string') return `[${step ?? '*'}]`
    if (!inBrackets && /^[a-z_]\w*$/i.test(step)) return `.${step}`
    return `['${JSON.stringify(step).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}']`
  })
  return `$${steps.join('')}`
}
