import type { JsonObject } from '../../core/json.ts'

export interface SchemaOptions {
  /** `false` skips the check against the schema that the credential names. */
  checkSchema?: boolean
}

export const SCHEMA_OPTIONS: readonly (keyof SchemaOptions)[] = ['checkSchema']

export interface SchemaContent {
  /** The member of that name in a W3C credential. */
  credentialSchema?: JsonObject | readonly JsonObject[]
}
