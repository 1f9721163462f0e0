import type { JsonObject } from '../../../../core/json.ts'
import type { ActiveContext, TermDefinition } from './active-context.ts'

/** The ways in which one context lets JSON read otherwise than the RDF that it stands for. */
export interface TermNotes {
  /** Terms that do not plainly stand for the IRI that ends in them, each with its IRI. */
  misleading: [term: string, iri: string][]
  /** Terms whose arrays are signed with their order and nesting. */
  lists: string[]
  /** A vocabulary that ends within a name, so that a term is only the rest of that name. */
  partialVocabulary?: string
  hasBase: boolean
}

/** What follows the namespace of an IRI. */
export function localNameOf(iri: string): string {
  return iri.slice(Math.max(iri.lastIndexOf('#'), iri.lastIndexOf('/'), iri.lastIndexOf(':')) + 1)
}

const PLAIN_CONTAINERS = ['@set', '@list', '@graph']

function isMisleading(term: string, iri: string, definition: TermDefinition, isVetted: boolean): boolean {
  if (iri.startsWith('@')) return iri !== `@${term}` || (term !== 'id' && term !== 'type')
  if (isVetted) return false
  const isMap = definition['@container']?.some((container) => !PLAIN_CONTAINERS.includes(container))
  return localNameOf(iri) !== term || Boolean(isMap || definition._prefix || definition.reverse)
}

/** A context is not signed. One that the verifier has not vetted may give any name to any signed property. */
export function notesOn(context: JsonObject, result: ActiveContext, isVetted: boolean): TermNotes {
  const notes: TermNotes = { misleading: [], lists: [], hasBase: !isVetted && typeof context['@base'] === 'string' }
  for (const term of Object.keys(context)) {
    const definition = result.mappings.get(term)
    const iri = definition?.['@id']
    if (!definition || !iri || term.startsWith('@')) continue
    if (isMisleading(term, iri, definition, isVetted)) notes.misleading.push([term, iri])
    if (isVetted && definition['@container']?.includes('@list')) notes.lists.push(term)
  }
  const vocabulary = '@vocab' in context ? result['@vocab'] : undefined
  if (!isVetted && vocabulary && localNameOf(vocabulary) !== '') notes.partialVocabulary = vocabulary
  return notes
}
