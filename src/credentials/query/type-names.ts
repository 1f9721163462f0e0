import { asArray, isObject, type JsonObject, ownMember } from '../../core/json.ts'
import { GENERAL_CONTEXTS } from '../w3c/contexts.ts'
import type { Queryable } from './dcql.ts'

const BASE_TYPE_IRI = 'https://www.w3.org/2018/credentials#VerifiableCredential'

/**
 * Whether a W3C credential has a type, given as a short name or as an IRI (OpenID4VP Appendix B.1.1).
 * No context is fetched: for a type that a remote context may define, the last part of the IRI decides.
 */
export function hasW3cType({ format, types, claims }: Omit<Queryable, 'isBound'>, wanted: string): boolean {
  if (types.includes(wanted === BASE_TYPE_IRI ? 'VerifiableCredential' : wanted)) return true
  const contexts = asArray(claims['@context'])
  const hasRemoteContext = contexts.some((context) => typeof context === 'string' && !GENERAL_CONTEXTS.has(context))
  return types.some((type) => {
    // An RDF signature does not cover the context, so a holder can write any definition into it.
    if (format === 'ldp_vc' && !['#', '/', ':'].some((separator) => wanted.endsWith(separator + type))) return false
    const defined = inlineDefinitionOf(type, contexts.filter(isObject))
    if (defined !== undefined) return defined === wanted
    if (hasRemoteContext) return wanted.endsWith(`#${type}`) || wanted.endsWith(`/${type}`)
    const vocabulary = contexts.map(vocabularyOf).findLast((found) => found !== undefined)
    return typeof vocabulary === 'string' && vocabulary + type === wanted
  })
}

const vocabularyOf = (context: unknown): unknown =>
  isObject(context) ? context['@vocab'] : GENERAL_CONTEXTS.get(context)

function inlineDefinitionOf(term: string, contexts: JsonObject[]): string | undefined {
  const definition = contexts.map((context) => ownMember(context, term)).findLast((found) => found !== undefined)
  const iri = isObject(definition) ? definition['@id'] : definition
  return typeof iri === 'string' ? iri : undefined
}
