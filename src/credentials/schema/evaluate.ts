import {
  dereference,
  format as formats,
  type OutputUnit,
  type Schema,
  type SchemaDraft,
  validate,
} from '@cfworker/json-schema'
import { AutonymError, messageOf, quote } from '../../core/errors.ts'
import { asText, checkDepth, isObject } from '../../core/json.ts'
import { Evaluation } from './evaluation.ts'
import type { JsonSchema, SchemaSource } from './json-schema.ts'
import { safeCopy } from './safe-copy.ts'

const MAX_DOCUMENTS = 8
/** The base of a schema that has no URL. Nothing can be fetched from under it. */
const NO_URL = 'schema://local/'

type Lookup = Record<string, Schema | boolean>

export async function evaluate(schema: JsonSchema, value: unknown, source: SchemaSource): Promise<string | undefined> {
  checkDepth(value, 'the value')
  try {
    const evaluation = new Evaluation(value)
    const { root, lookup } = await gather(schema, source, evaluation)
    // The validator takes tests of strings only through its table of formats. Nothing else runs until they are gone.
    Object.assign(formats, evaluation.stringTests)
    try {
      const { valid, errors } = evaluation.timed(() => validate(value, root, draftOf(schema), lookup))
      return valid ? undefined : describe(errors)
    } finally {
      for (const name of Object.keys(evaluation.stringTests)) delete formats[name]
    }
  } catch (error) {
    const reason = error instanceof RangeError ? 'it refers to itself without end, or is too large' : messageOf(error)
    throw new AutonymError('SCHEMA_UNAVAILABLE', `the schema cannot be evaluated: ${reason}`, { cause: error })
  }
}

/** Copies the schema and every document that it refers to into one table. */
async function gather(schema: JsonSchema, { url = NO_URL, load }: SchemaSource, evaluation: Evaluation) {
  const lookup: Lookup = Object.create(null)
  const documents = new Set<string>()
  const add = (document: JsonSchema, address: string): Schema | boolean =>
    evaluation.timed(() => {
      checkDepth(document, 'it')
      const copy = safeCopy(document, evaluation)
      const own = dereference(copy, Object.create(null), new URL(address))
      // A document is known both by its $id and by where it was found.
      const id = (typeof copy === 'object' && copy.__absolute_uri__) || address
      for (const [uri, part] of Object.entries(own)) {
        lookup[uri] ??= part
        if (uri === id || uri.startsWith(`${id}#`)) lookup[address + uri.slice(id.length)] ??= part
      }
      documents.add(address).add(id)
      return copy
    })

  const root = add(schema, withoutFragment(url))
  for (let loaded = 1; ; loaded++) {
    const missing = Object.values(lookup)
      .map((part) => (typeof part === 'object' ? part.__absolute_ref__ : undefined))
      .find((reference) => reference !== undefined && !(reference in lookup))
    if (missing === undefined) return { root, lookup }
    const address = withoutFragment(missing)
    if (!load || documents.has(address) || address.startsWith(NO_URL)) {
      throw new Error(`$ref ${quote(missing.replace(NO_URL, ''))} leads nowhere`)
    }
    if (loaded === MAX_DOCUMENTS) throw new Error(`it must be made of at most ${MAX_DOCUMENTS} documents`)
    add(await load(address), address)
  }
}

const withoutFragment = (url: string): string => new URL(url).href.replace(/#.*/, '')

function draftOf(schema: JsonSchema): SchemaDraft {
  const dialect = isObject(schema) ? asText(schema.$schema) : ''
  if (dialect.includes('draft-04')) return '4'
  return /draft-0[67]/.test(dialect) ? '7' : '2020-12'
}

/** Keywords whose failure only says that something inside them failed. */
const CONTAINERS =
  /^(\$ref|\$recursiveRef|allOf|if|dependentSchemas|(pattern|additional|unevaluated)?properties|(prefix|additional|unevaluated)?items)$/i

/** The validator's own messages may repeat the value, so only that of `required` is drawn on. */
function describe(errors: readonly OutputUnit[]): string {
  const { instanceLocation, keyword, error } = errors.find((unit) => !CONTAINERS.test(unit.keyword)) as OutputUnit
  const path = decodeURIComponent(instanceLocation).slice(2).replaceAll('/', '.')
  const place = path ? quote(path) : 'the value'
  if (keyword === 'required') return `${place} must have the member ${quote(/"(.*)"/s.exec(error)?.[1])}`
  if (keyword === 'false') return `${place} is not allowed`
  return `${place} breaks the rule "${keyword === 'format' ? /"(\w+) \d+"/.exec(error)?.[1] : keyword}"`
}
