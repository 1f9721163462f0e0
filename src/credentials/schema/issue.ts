import { AutonymError } from '../../core/errors.ts'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { asArray, isObject, type JsonObject } from '../../core/json.ts'
import type { Identity } from '../../keys/identity.ts'
import type { CredentialContent, Secured, SignableFormat } from '../format.ts'
import { SD_JWT_VC_TYPE } from '../formats/sd-jwt/names.ts'
import { memberPaths } from '../member-paths.ts'
import { contextOf, type VerifyContext } from '../options.ts'
import { type ClaimPath, selectClaims } from '../query/claim-path.ts'
import { readUnverified } from '../read.ts'
import { isUri } from '../w3c/model.ts'
import { isTypeMetadataDue } from './check.ts'
import { checkCredentialSchemas, checkFits, SCHEMA_TYPE_2018 } from './credential-schema.ts'
import { loadJsonDocument, usingDocument } from './documents.ts'
import type { SchemaOptions } from './options.ts'
import { checkTypeMetadata, loadTypeRules } from './type-metadata.ts'

export interface IssueSchemaOptions extends Omit<SchemaOptions, 'jwtProof'>, NetworkOptions {
  /**
   * A JSON Schema, or its URL. One that names `credentialSubject` describes a whole W3C credential, which then names it
   * in `credentialSchema`; any other describes `claims`, and is only checked here.
   */
  schema?: string | JsonObject
}

type Content = CredentialContent & IssueSchemaOptions

/** Issues a credential, unless it would break its schema or its type metadata. */
export async function issueChecked(format: SignableFormat, given: Content, issuer: Identity): Promise<Secured> {
  const content = given.schema ? await withSchema(given, given.schema, format.name) : given
  const context = contextFor(content)
  const [vct = ''] = asArray(content.type)
  const isChecked = content.checkSchema !== false
  const hasMetadata = isChecked && format.name === SD_JWT_VC_TYPE && isTypeMetadataDue(vct, context)
  const disclosable = content.disclosable ?? (hasMetadata ? await disclosableByType(vct, content, context) : undefined)
  const credential = await format.issue({ ...content, disclosable }, issuer)
  // Reading it back checks just what a verifier will see, whatever the format.
  const read = await readUnverified(credential, context)
  if (content.credentialSchema && !read.claims.credentialSchema) {
    throw new AutonymError('INVALID_ARGUMENT', `a ${format.name} has no credentialSchema; give a schema of the claims`)
  }
  if (isChecked) await checkCredentialSchemas(read.claims, context)
  if (hasMetadata) await checkTypeMetadata(read, context, true)
  return credential
}

function contextFor({ schemas, typeMetadata, requireTypeMetadata, allowLocal, fetch, answerLocally }: Content) {
  return contextOf({ schemas, typeMetadata, requireTypeMetadata, allowLocal, fetch, answerLocally })
}

/** Checks a schema of the claims at once, and turns a schema of the credential into `credentialSchema`. */
async function withSchema(content: Content, schema: string | JsonObject, format: string): Promise<Content> {
  if (typeof schema !== 'string' && !isObject(schema)) {
    throw new AutonymError('INVALID_ARGUMENT', 'schema must be a JSON Schema or its URL')
  }
  const context = contextFor(content)
  const id = isObject(schema) ? schema.$id : schema
  const url = isUri(id) ? id : undefined
  const isAboutClaims = await usingDocument('schema', id ?? 'given', async () => {
    const document = isObject(schema) ? schema : await loadJsonDocument({ id: schema }, content.schemas, context)
    if (JSON.stringify(document).includes('"credentialSubject"')) return false
    if (content.checkSchema !== false) await checkFits(document, url, content.claims, context)
    return true
  })
  if (isAboutClaims) return content
  if (!url) throw new AutonymError('INVALID_ARGUMENT', 'a schema of the credential must have its URL as $id')
  // The context of version 1.1 defines only the older name, and that of 2.0 only the newer.
  const isVersion2 = format.startsWith('vc+') || (format === 'ldp_vc' && content.dataModel !== '1.1')
  const entry = { id: url, type: isVersion2 ? 'JsonSchema' : SCHEMA_TYPE_2018 }
  const schemas = isObject(schema) ? { ...content.schemas, [url]: schema } : content.schemas
  return {
    ...content,
    schemas,
    credentialSchema: content.credentialSchema ? [...asArray(content.credentialSchema), entry] : entry,
  }
}

/** Every member, as without metadata, less what the type keeps in the open and with what it always conceals. */
async function disclosableByType(vct: string, { claims }: Content, context: VerifyContext): Promise<ClaimPath[]> {
  const rules = await usingDocument('type metadata of', vct, () => loadTypeRules({ id: vct }, context))
  const placesWith = (sd: string) =>
    rules.claims.flatMap((rule) =>
      rule.sd === sd ? selectClaims(claims, rule.path).map(({ location }) => location) : [],
    )
  const open = new Set(placesWith('never').map((location) => JSON.stringify(location)))
  return [...memberPaths(claims).filter((path) => !open.has(JSON.stringify(path))), ...placesWith('always')]
}
