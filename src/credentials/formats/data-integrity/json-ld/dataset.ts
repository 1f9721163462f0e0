// jsonld's entry point loads an HTTP client and fetches any context by default. Its algorithms alone do neither.
import contextAlgorithms from 'jsonld/lib/context.js'
import events from 'jsonld/lib/events.js'
import expansion from 'jsonld/lib/expand.js'
import rdf from 'jsonld/lib/toRdf.js'
import { AutonymError, quote } from '../../../../core/errors.ts'
import { isObject, type JsonObject } from '../../../../core/json.ts'
import { invalid } from '../../../w3c/model.ts'
import type { ProcessingOptions } from '../options.ts'
import { checkPlainJson } from './plain-json.ts'
import { ContextResolver } from './resolver.ts'
import { checkShape, type Survey } from './shape.ts'
import type { TermNotes } from './term-notes.ts'

export interface Term {
  termType: 'NamedNode' | 'BlankNode' | 'Literal' | 'DefaultGraph'
  value: string
}

export type Quad = Record<'subject' | 'predicate' | 'object' | 'graph', Term>

/** jsonld compares each value of a property with all before it. */
const MAX_VALUES = 5000
/** An id is written once in JSON, and once for each statement about it in RDF. */
const MAX_CHARACTERS = 16 * 1024 * 1024

const JSON_LD = {
  base: null,
  processingMode: 'json-ld-1.1',
  rdfDirection: 'i18n-datatype',
  // Safe mode makes an error of what would otherwise be dropped, and so go unsigned.
  eventHandler: events.setupEventHandler({ options: { safe: true } }),
}

/** The RDF of a document, provided that the JSON says no more, and nothing else, than the RDF. */
export async function faithfulDataset(
  document: JsonObject,
  options: ProcessingOptions,
): Promise<{ dataset: Quad[]; survey: Survey }> {
  if (countValues(document) > MAX_VALUES) {
    throw new AutonymError('LIMIT_EXCEEDED', `a document that is signed as RDF must have at most ${MAX_VALUES} values`)
  }
  const { root, notes } = await expand(document, options)
  if (countCharacters(root, 0) > MAX_CHARACTERS) {
    throw new AutonymError('LIMIT_EXCEEDED', `the RDF of a document must be at most ${MAX_CHARACTERS} characters`)
  }
  const isStrict = options.allowAmbiguousClaims !== true
  const survey = checkShape(document, root, isStrict)
  checkPlainJson(document, notes, survey, isStrict)
  return { dataset: toDataset(root), survey }
}

/** The RDF of a part or a copy of a document that `faithfulDataset` has passed. */
export async function datasetOf(document: JsonObject, options: ProcessingOptions): Promise<Quad[]> {
  return toDataset((await expand(document, options)).root)
}

function countValues(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 1
  return Object.values(value).reduce((count: number, member) => count + countValues(member), 1)
}

/** Roughly the length of the N-Quads for an expanded value. `repeated` is what each of its statements has besides. */
function countCharacters(value: unknown, repeated: number): number {
  if (Array.isArray(value)) return value.reduce((count, item) => count + countCharacters(item, repeated), 0)
  if (!isObject(value)) return repeated + String(value).length
  const { '@id': id = '', '@value': literal, '@type': datatype = '' } = value
  if (literal !== undefined) return repeated + JSON.stringify(literal).length + String(datatype).length
  const inside = repeated + String(id).length
  return Object.entries(value).reduce((count, [key, member]) => count + countCharacters(member, inside + key.length), 0)
}

async function expand(
  document: JsonObject,
  processing: ProcessingOptions,
): Promise<{ root: JsonObject; notes: Set<TermNotes> }> {
  const contextResolver = new ContextResolver(processing)
  const options = { ...JSON_LD, contextResolver }
  try {
    const activeCtx = contextAlgorithms.getInitialContext(options)
    const root = await expansion.expand({ activeCtx, element: document, options })
    if (!isObject(root)) throw invalid('the document must be one JSON-LD node')
    return { root, notes: contextResolver.notes }
  } catch (error) {
    throw refusalOf(error)
  }
}

function toDataset(root: JsonObject): Quad[] {
  try {
    return rdf.toRDF([root], JSON_LD) as Quad[]
  } catch (error) {
    throw refusalOf(error)
  }
}

interface JsonLdFault {
  code?: string
  term?: string
  event?: { code: string; details?: { property?: string; type?: string } }
}

/** Only names are repeated. jsonld's messages and details may hold the value of a claim. */
function refusalOf(error: unknown): AutonymError {
  if (error instanceof AutonymError) return error
  const { code = 'bad syntax', term, event } = (error as { details?: JsonLdFault }).details ?? {}
  if (!event) return invalid(`the document is not valid JSON-LD: ${code}${term ? ` of ${quote(term)}` : ''}`)
  const name = event.details?.property ?? event.details?.type
  return invalid(
    name === undefined
      ? `part of the document would go unsigned (${event.code}); every id must be an absolute URI`
      : `${quote(name)} would go unsigned, since no JSON-LD context defines it`,
  )
}
