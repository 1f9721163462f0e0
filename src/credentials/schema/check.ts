import { asArray } from '../../core/json.ts'
import type { Unverified } from '../format.ts'
import type { VerifyContext } from '../options.ts'
import { checkCredentialSchemas } from './credential-schema.ts'
import { checkTypeMetadata, isTypeMetadataDue } from './type-metadata.ts'

/** False for a credential that names no schema and whose type metadata the caller did not ask for. */
export async function checkSchema(credential: Unverified, context: VerifyContext): Promise<boolean> {
  const { claims, disclosed } = credential
  const namesSchema = asArray(claims.credentialSchema).length > 0
  const hasMetadata = disclosed !== undefined && isTypeMetadataDue(claims.vct as string, context)
  if (namesSchema) await checkCredentialSchemas(claims, context)
  if (hasMetadata) await checkTypeMetadata(credential, context)
  return namesSchema || hasMetadata
}
