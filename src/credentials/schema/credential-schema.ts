import { AutonymError, quote } from '../../core/errors.ts'
import { asArray, isObject, type JsonObject } from '../../core/json.ts'
import { checkValidity } from '../../core/time.ts'
import type { VerifyContext } from '../options.ts'
import { readUnverified } from '../read.ts'
import { checkStatus } from '../status/check.ts'
import { type DocumentReference, loadDocument, loadJsonDocument, usingDocument } from './documents.ts'
import { findSchemaFault } from './json-schema.ts'

// Verifiable Credentials JSON Schema Specification.

const MAX_SCHEMAS = 4
const SCHEMA_CREDENTIAL = 'JsonSchemaCredential'
export const SCHEMA_TYPE_2018 = 'JsonSchemaValidator2018'
const SCHEMA_TYPES: readonly unknown[] = [
  ...['JsonSchema', SCHEMA_CREDENTIAL, SCHEMA_TYPE_2018, 'JsonSchema2023'],
  ...['FullJsonSchemaValidator2021', '1EdTechJsonSchemaValidator2019'],
]

/** Checks a W3C credential against every schema that it names. */
export async function checkCredentialSchemas(credential: JsonObject, context: VerifyContext): Promise<void> {
  const entries = asArray(credential.credentialSchema)
  if (entries.length > MAX_SCHEMAS) {
    throw new AutonymError('LIMIT_EXCEEDED', `credentialSchema must have at most ${MAX_SCHEMAS} entries`)
  }
  // A schema describes the credential as its issuer wrote it, before it was secured.
  const { proof, ...unsecured } = credential
  for (const entry of entries) {
    const { id, type, digestSRI: integrity } = isObject(entry) ? entry : ({} as JsonObject)
    await usingDocument('schema', id, async () => {
      const known = asArray(type).find((name) => SCHEMA_TYPES.includes(name))
      if (typeof id !== 'string') throw new Error('credentialSchema must have an id')
      if (!known) throw new Error(`the type ${quote(type)} is not supported`)
      const schema = await (known === SCHEMA_CREDENTIAL
        ? schemaInCredential({ id, integrity }, context)
        : loadJsonDocument({ id, integrity }, context.schemas, context))
      const isAboutSubject = known === SCHEMA_TYPE_2018 && describesSubject(schema)
      for (const value of isAboutSubject ? asArray(credential.credentialSubject) : [unsecured]) {
        await checkFits(schema, id, value, context)
      }
    })
  }
}

/** The type of 2018 never said what a schema applies to, and issuers have used it both ways. */
function describesSubject({ properties, required }: JsonObject): boolean {
  const names = [...Object.keys(isObject(properties) ? properties : {}), ...asArray(required)]
  return names.length > 0 && !names.includes('credentialSubject') && !names.includes('@context')
}

export async function checkFits(
  schema: JsonObject,
  url: string | undefined,
  value: unknown,
  context: VerifyContext,
): Promise<void> {
  const load = (id: string) => loadJsonDocument({ id }, context.schemas, context)
  const fault = await findSchemaFault(schema, value, { url, load })
  if (fault) throw new AutonymError('SCHEMA_VIOLATION', `by the schema${url ? ` ${quote(url)}` : ''}, ${fault}`)
}

/** Anyone may have signed it: the issuer of the credential chose it by its URL. */
async function schemaInCredential(reference: DocumentReference, context: VerifyContext): Promise<JsonObject> {
  const wrapper = await readUnverified(await loadDocument(reference, context.schemas, context), context)
  await wrapper.checkSignature(context)
  checkValidity(wrapper.validity, 'it', context)
  if (context.checkStatus !== false) await checkStatus(wrapper, context)
  const [subject] = asArray(wrapper.claims.credentialSubject)
  if (wrapper.types.includes(SCHEMA_CREDENTIAL) && isObject(subject) && isObject(subject.jsonSchema)) {
    return subject.jsonSchema
  }
  throw new Error(`it must be a ${SCHEMA_CREDENTIAL} whose subject has a jsonSchema`)
}
