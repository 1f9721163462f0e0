import { AutonymError } from '../../../../core/errors.ts'
import { asArray, isObject, type JsonObject } from '../../../../core/json.ts'
import { LruCache } from '../../../../core/lru.ts'
import { invalid } from '../../../w3c/model.ts'
import type { ProcessingOptions } from '../options.ts'
import { type ActiveContext, type Processed, recall, remember } from './active-context.ts'
import { loadContext, standardContext } from './documents.ts'
import { notesOn, type TermNotes } from './term-notes.ts'

/** A context object of which we hold the only copy, so that its identity stands for its content. */
interface Source {
  id: number
  document: JsonObject
  isVetted: boolean
  bytes: number
}

/** What jsonld expects from its `contextResolver`. */
interface Resolved {
  document: JsonObject | null
  getProcessed?(active: ActiveContext): Omit<Processed, 'notes'> | undefined
  setProcessed?(active: ActiveContext, result: Omit<Processed, 'notes'>): void
}

const MAX_CONTEXT_URLS = 16
const MAX_CONTEXT_DEPTH = 8
/** Counted in term definitions made or copied. A credential takes a few thousand. */
const MAX_WORK = 1_000_000
/** A context can build long IRIs out of each other, and a short term then stands for one in every use. */
const MAX_UNVETTED_LENGTH = 64 * 1024
const MAX_IRI_LENGTH = 2048

const sourcesByObject = new WeakMap<object, Source>()
const sourcesByText = new LruCache<Source>({ max: 500, maxSize: 8 * 1024 * 1024 })
let lastId = 0

/** Registers a context and those scoped to its terms, which jsonld hands back one by one. */
function adopt(document: JsonObject, isVetted: boolean): Source {
  if ('@import' in document) throw new AutonymError('UNSUPPORTED', 'a JSON-LD context must not use @import')
  if ('@context' in document) throw invalid('a JSON-LD context must not be wrapped in another @context')
  for (const definition of Object.values(document).filter(isObject)) {
    for (const scoped of asArray(definition['@context']).filter(isObject)) adopt(scoped, isVetted)
  }
  const source = { id: ++lastId, document, isVetted, bytes: JSON.stringify(document).length }
  sourcesByObject.set(document, source)
  return source
}

function sourceOf(context: JsonObject, isVetted: boolean): Source {
  const known = sourcesByObject.get(context)
  if (known) return known
  const text = JSON.stringify(context)
  if (!isVetted && text.length > MAX_UNVETTED_LENGTH) {
    const remedy = 'give a larger one in contextDocuments, or by its URL in fetchContexts'
    throw new AutonymError('LIMIT_EXCEEDED', `a context must be at most ${MAX_UNVETTED_LENGTH} characters; ${remedy}`)
  }
  const key = `${isVetted} ${text}`
  let source = sourcesByText.get(key)
  if (!source) {
    source = adopt(JSON.parse(text), isVetted)
    sourcesByText.set(key, source, { size: key.length })
  }
  return source
}

const standardContents = new Map<string, unknown>()

/** Our own copy, since the package that carries a context shares its object with the whole process. */
function standardContent(url: string): unknown {
  if (standardContents.has(url)) return standardContents.get(url)
  const content = structuredClone(standardContext(url))
  if (content === undefined) return undefined
  for (const context of asArray(content).filter(isObject)) adopt(context, true)
  standardContents.set(url, content)
  return content
}

const UNCHANGED: Resolved = { document: {}, getProcessed: (context) => ({ context, events: [] }) }

/** Supplies jsonld with the contexts of one document. It takes the place of the document loader, which would fetch. */
export class ContextResolver {
  /** On every context that was applied. */
  readonly notes = new Set<TermNotes>()
  readonly #options: ProcessingOptions
  readonly #loaded = new Map<string, Source[]>()
  #work = 0
  #urls = 0
  #isDefiningTerms = false

  constructor(options: ProcessingOptions) {
    this.#options = options
  }

  async resolve({ context }: { context: unknown }): Promise<Resolved[]> {
    // jsonld tries out each scoped context as it defines the term. One that is used gets processed again anyway.
    if (this.#isDefiningTerms) return [UNCHANGED]
    const resolved: Resolved[] = []
    for (const entry of asArray(context)) {
      if (entry === null) resolved.push({ document: null })
      else for (const source of await this.#sourcesOf(entry, false, 0)) resolved.push(this.#resolved(source))
    }
    return resolved.length > 0 ? resolved : [UNCHANGED]
  }

  async #sourcesOf(entry: unknown, isVetted: boolean, depth: number): Promise<Source[]> {
    if (isObject(entry)) return [sourceOf(entry, isVetted)]
    if (typeof entry !== 'string') throw invalid('a JSON-LD context must be a URL or an object')
    const sources = this.#loaded.get(entry) ?? (await this.#load(entry, depth))
    this.#loaded.set(entry, sources)
    this.#spend(sources.length)
    return sources
  }

  async #load(url: string, depth: number): Promise<Source[]> {
    const standard = standardContent(url)
    if (depth > MAX_CONTEXT_DEPTH || (standard === undefined && ++this.#urls > MAX_CONTEXT_URLS)) {
      const bounds = `${MAX_CONTEXT_URLS} contexts by URL, nested at most ${MAX_CONTEXT_DEPTH} deep`
      throw new AutonymError('LIMIT_EXCEEDED', `a document must name at most ${bounds}`)
    }
    const { content, isVetted } =
      standard === undefined ? await loadContext(url, this.#options) : { content: standard, isVetted: true }
    const sources: Source[][] = []
    for (const entry of asArray(content)) sources.push(await this.#sourcesOf(entry, isVetted, depth + 1))
    return sources.flat()
  }

  #resolved({ id, document, isVetted, bytes }: Source): Resolved {
    return {
      document,
      getProcessed: (active) => {
        const known = recall(active, id)
        this.#spend(active.mappings.size + (known ? 0 : costOfDefining(document, active)))
        if (known) this.notes.add(known.notes)
        else this.#isDefiningTerms = true
        return known
      },
      setProcessed: (active, result) => {
        this.#isDefiningTerms = false
        checkIriLengths(document, result.context)
        const notes = notesOn(document, result.context, isVetted)
        this.notes.add(notes)
        remember(active, id, { ...result, notes }, bytes)
      },
    }
  }

  #spend(work: number): void {
    this.#work += work + 1
    if (this.#work > MAX_WORK) throw new AutonymError('LIMIT_EXCEEDED', 'the JSON-LD contexts take too much work')
  }
}

function checkIriLengths(document: JsonObject, active: ActiveContext): void {
  const terms = Object.keys(document).map((term) => active.mappings.get(term)?.['@id'])
  if ([active['@vocab'], active['@base'], ...terms].every((iri) => !iri || iri.length <= MAX_IRI_LENGTH)) return
  throw new AutonymError('LIMIT_EXCEEDED', `an IRI in a context must be at most ${MAX_IRI_LENGTH} characters`)
}

/** jsonld copies the growing context once for each term that has a context of its own. */
function costOfDefining(document: JsonObject, active: ActiveContext): number {
  const definitions = Object.values(document)
  const scoped = definitions.filter((definition) => isObject(definition) && '@context' in definition).length
  return (definitions.length + active.mappings.size) * (scoped + 1)
}
