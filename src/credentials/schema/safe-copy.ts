import { format as formats, type Schema } from '@cfworker/json-schema'
import { asArray, isObject, isStringArray, type JsonObject, ownMember } from '../../core/json.ts'
import type { Evaluation } from './evaluation.ts'

// The validator trusts its schema: it hands patterns to the backtracking engine, sets no bound on its work and
// passes over a keyword of the wrong type. So it only ever sees a copy made of checked keywords.

const words = (list: string): string[] => list.split(' ')
const isString = (value: unknown): boolean => typeof value === 'string'
const isBoolean = (value: unknown): boolean => typeof value === 'boolean'
const TYPES: unknown[] = words('null boolean object array number integer string')

const PLAIN_KEYWORDS: [names: string[], isWellFormed: (value: unknown) => boolean][] = [
  [words('$id id $anchor $ref $recursiveRef'), isString],
  [words('$recursiveAnchor uniqueItems'), isBoolean],
  [words('minimum maximum multipleOf minLength maxLength minItems maxItems'), Number.isFinite],
  [words('minContains maxContains minProperties maxProperties'), Number.isFinite],
  [words('exclusiveMinimum exclusiveMaximum'), (value) => Number.isFinite(value) || isBoolean(value)],
  [['type'], (value) => asArray(value).every((type) => TYPES.includes(type))],
  [['enum'], Array.isArray],
  [['const'], () => true],
  [['required'], isStringArray],
  [['dependentRequired'], (value) => isObject(value) && Object.values(value).every(isStringArray)],
]
const ONE_SCHEMA = [
  ...words('not if then else contains propertyNames'),
  ...words('additionalItems unevaluatedItems additionalProperties unevaluatedProperties'),
]
const SCHEMA_LISTS = words('allOf anyOf oneOf prefixItems')
const SCHEMA_MAPS = words('$defs definitions properties dependentSchemas')

/** Any other format is only a note. The validator's test for `url` takes exponential time. */
const ASSERTED_FORMATS = words('date time date-time duration email hostname ipv4 ipv6 uuid uri uri-reference')

/** Not part of JSON Schema, but the filters of Presentation Exchange use them. */
const DATE_BOUNDS: Record<string, (difference: number) => boolean> = {
  formatMinimum: (difference) => difference >= 0,
  formatMaximum: (difference) => difference <= 0,
  formatExclusiveMinimum: (difference) => difference > 0,
  formatExclusiveMaximum: (difference) => difference < 0,
}

const malformed = (keyword: string): Error => new Error(`"${keyword}" has a value of the wrong kind`)

export function safeCopy(schema: unknown, evaluation: Evaluation): Schema | boolean {
  if (typeof schema === 'boolean') return schema
  if (!isObject(schema)) throw new Error('a schema must be an object, true or false')
  if ('$dynamicRef' in schema) throw new Error('$dynamicRef is not supported')
  evaluation.checkTime()
  const copy: JsonObject = {}
  const tests: Schema[] = []
  for (const [keyword, value] of Object.entries(schema)) {
    const test = stringTestOf(keyword, value, evaluation)
    if (test) tests.push({ format: evaluation.addStringTest(keyword, test) })
    const copied = copyKeyword(keyword, value, evaluation)
    if (copied !== undefined) copy[keyword] = copied
  }
  if (tests.length > 0) copy.allOf = [...asArray(copy.allOf), ...tests]
  if (copy.uniqueItems) evaluation.checkUniquenessIsAffordable()
  // The validator reads `type` on every visit, which makes it the place to stop a run.
  const { type } = copy
  return Object.defineProperty(copy, 'type', {
    get() {
      evaluation.checkTime()
      return type
    },
  })
}

/** Undefined for a keyword that the validator must not see. */
function copyKeyword(keyword: string, value: unknown, evaluation: Evaluation): unknown {
  const copy = (schema: unknown) => safeCopy(schema, evaluation)
  const mapMembers = (change: (name: string, member: unknown, index: number) => [string, unknown]): JsonObject => {
    if (!isObject(value)) throw malformed(keyword)
    return Object.fromEntries(Object.entries(value).map(([name, member], index) => change(name, member, index)))
  }
  if (keyword === 'items') return Array.isArray(value) ? value.map(copy) : copy(value)
  if (ONE_SCHEMA.includes(keyword)) return copy(value)
  if (SCHEMA_LISTS.includes(keyword)) {
    if (!Array.isArray(value)) throw malformed(keyword)
    return value.map(copy)
  }
  if (SCHEMA_MAPS.includes(keyword)) return mapMembers((name, member) => [name, copy(member)])
  if (keyword === 'dependencies') {
    return mapMembers((name, member) => [name, isStringArray(member) ? member : copy(member)])
  }
  if (keyword === 'patternProperties') {
    return mapMembers((pattern, member, index) => [literalPattern(pattern, index, evaluation), copy(member)])
  }
  const [, isWellFormed] = PLAIN_KEYWORDS.find(([names]) => names.includes(keyword)) ?? []
  if (isWellFormed?.(value) === false) throw malformed(keyword)
  return isWellFormed && value
}

/** Spells out the names in the value that a pattern matches. The last branch matches nothing and keeps it distinct. */
function literalPattern(pattern: string, index: number, evaluation: Evaluation): string {
  const names = [...evaluation.memberNames].filter(evaluation.matcher(pattern))
  evaluation.checkLiteralsAreAffordable(names)
  return `^(?:${[...names.map((name) => name.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')), `[]${index}`].join('|')})$`
}

function stringTestOf(
  keyword: string,
  value: unknown,
  evaluation: Evaluation,
): ((text: string) => boolean) | undefined {
  const isWithin = ownMember(DATE_BOUNDS, keyword)
  if (keyword !== 'pattern' && keyword !== 'format' && !isWithin) return undefined
  if (typeof value !== 'string') throw malformed(keyword)
  if (isWithin) return (text) => isWithin(Date.parse(text) - Date.parse(value))
  if (keyword === 'pattern') return evaluation.matcher(value)
  return ASSERTED_FORMATS.includes(value) ? formats[value] : undefined
}
