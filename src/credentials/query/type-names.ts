import { asArray, isObject, type JsonObject, ownMember } from '../../core/json.ts'
import { STATUS_CONTEXT } from '../w3c/build.ts'
import { CONTEXT_V1, CONTEXT_V2 } from '../w3c/model.ts'

const BASE_TYPE_IRI = 'https://www.w3.org/2018/credentials#VerifiableCredential'
const CONTEXTS_WITHOUT_OWN_TYPES = new Set<unknown>([CONTEXT_V1, CONTEXT_V2, STATUS_CONTEXT])

/**
 * Whether a W3C credential has a type, given as a short name or as an IRI (OpenID4VP Appendix B.1.1).
 * No context is fetched: for a type that a remote context may define, the last part of the IRI decides.
 */
export function hasW3cType(credential: JsonObject, types: readonly string[], wanted: string): boolean {
  if (types.includes(wanted === BASE_TYPE_IRI ? 'VerifiableCredential' : wanted)) return true
  const contexts = asArray(credential['@context'])
  const hasRemoteContext = contexts.some(
    (context) => typeof context === 'string' && !CONTEXTS_WITHOUT_OWN_TYPES.has(context),
  )
  return types.some((type) => {
    const iri = expandInline(type, contexts.filter(isObject))
    if (iri !== undefined) return iri === wanted
    return hasRemoteContext && (wanted.endsWith(`#${type}`) || wanted.endsWith(`/${type}`))
  })
}

function expandInline(term: string, contexts: JsonObject[]): string | undefined {
  const definition = contexts.map((context) => ownMember(context, term)).findLast((found) => found !== undefined)
  const iri = isObject(definition) ? definition['@id'] : definition
  if (typeof iri === 'string') return iri
  const vocabulary = contexts.map((context) => context['@vocab']).findLast((found) => typeof found === 'string')
  return vocabulary === undefined ? undefined : vocabulary + term
}
