import type { JsonObject } from '../../core/json.ts'

/** Documents by the identifier that names them. Give the text where a digest of the document has to match. */
export type KnownDocuments = Readonly<Record<string, JsonObject | string>>

export interface SchemaOptions {
  /** `false` skips the check against the schema that the credential names, and against type metadata. */
  checkSchema?: boolean
  /** JSON Schemas by URL, which are then not fetched. */
  schemas?: KnownDocuments
  /** SD-JWT VC type metadata by `vct`. A credential of one of these types is checked against it. */
  typeMetadata?: KnownDocuments
  /** `true` fetches the metadata of any other `vct`, and refuses an SD-JWT VC whose metadata cannot be had. */
  requireTypeMetadata?: boolean
  /** `true` gives the `claims` of a version 1.1 JWT a `proof` of type JwtProof2020, as did-jwt-vc does. */
  jwtProof?: boolean
}

export const SCHEMA_OPTIONS: readonly (keyof SchemaOptions)[] = [
  'checkSchema',
  'schemas',
  'typeMetadata',
  'requireTypeMetadata',
  'jwtProof',
]

export interface SchemaContent {
  /** The member of that name in a W3C credential. */
  credentialSchema?: JsonObject | readonly JsonObject[]
}
