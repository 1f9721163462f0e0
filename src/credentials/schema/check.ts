import { asArray } from '../../core/json.ts'
import { once } from '../../core/once.ts'
import type { Unverified } from '../format.ts'
import type { VerifyContext } from '../options.ts'

const credentialSchemas = once(() => import('./credential-schema.ts'))
const typeRules = once(() => import('./type-metadata.ts'))

/** Whether metadata is processed is the verifier's policy, never the credential's. */
export function isTypeMetadataDue(vct: string, { typeMetadata = {}, requireTypeMetadata }: VerifyContext): boolean {
  return requireTypeMetadata === true || Object.hasOwn(typeMetadata, vct)
}

/** False for a credential that names no schema and whose type metadata the caller did not ask for. */
export async function checkSchema(credential: Unverified, context: VerifyContext): Promise<boolean> {
  const { claims, disclosed } = credential
  const namesSchema = asArray(claims.credentialSchema).length > 0
  const hasMetadata = disclosed !== undefined && isTypeMetadataDue(claims.vct as string, context)
  if (namesSchema) await (await credentialSchemas()).checkCredentialSchemas(claims, context)
  if (hasMetadata) await (await typeRules()).checkTypeMetadata(credential, context)
  return namesSchema || hasMetadata
}
