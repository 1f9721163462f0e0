export interface SchemaOptions {
  /** `false` skips the check against the schema that the credential names. */
  checkSchema?: boolean
}

export const SCHEMA_OPTIONS: readonly (keyof SchemaOptions)[] = ['checkSchema']

export type SchemaContent = Record<never, never>
