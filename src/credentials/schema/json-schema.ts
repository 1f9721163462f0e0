import type { JsonObject } from '../../core/json.ts'

export type JsonSchema = JsonObject | boolean

/** Where a schema came from, and how to get the documents that it refers to. */
export interface SchemaSource {
  url?: string
  /** Without it, a `$ref` to another document is refused. */
  load?(url: string): Promise<JsonSchema>
}

/**
 * Evaluates a JSON Schema (draft 4 to 2020-12), which may be a stranger's: no code is generated, patterns run in
 * linear time and the work is bounded. Gives the first fault, which names the place and never the value, or undefined
 * if the value fits. A schema that cannot be evaluated throws SCHEMA_UNAVAILABLE.
 *
 * @example
 * await findSchemaFault({ required: ['name'] }, {}) // 'the value must have the member "name"'
 */
export async function findSchemaFault(
  schema: JsonSchema,
  value: unknown,
  source: SchemaSource = {},
): Promise<string | undefined> {
  return (await import('./evaluate.ts')).evaluate(schema, value, source)
}
