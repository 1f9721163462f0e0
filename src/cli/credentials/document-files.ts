import { readUserText } from '../../core/files.node.ts'
import { isObject, type JsonObject, setMember } from '../../core/json.ts'
import { parseUserJson, readUserJson } from '../../core/user-json.node.ts'
import type { LinkedDataOptions } from '../../credentials/formats/data-integrity/options.ts'
import type { SchemaOptions } from '../../credentials/schema/options.ts'
import { UsageError } from '../command.ts'
import type { VerifyFlags } from '../commands/verify.ts'
import { readSettings } from '../settings.ts'

/** Sorts files into JSON Schemas, by their `$id`, and type metadata, by its `vct`. */
export async function readSchemaFiles(paths: readonly string[] = []): Promise<SchemaOptions> {
  const known: { schemas?: Record<string, string>; typeMetadata?: Record<string, string> } = {}
  for (const path of paths) {
    // The text is kept, since a credential may give a digest of it.
    const text = await readUserText(path)
    const document = parseUserJson(text, path)
    const { $id, vct } = isObject(document) ? document : { $id: undefined, vct: undefined }
    const [kind, id] = typeof vct === 'string' ? (['typeMetadata', vct] as const) : (['schemas', $id] as const)
    if (typeof id !== 'string')
      throw new UsageError(`${path} must be a JSON Schema with an $id, or type metadata with a vct`)
    known[kind] ??= {}
    setMember(known[kind], id, text)
  }
  return known
}

/** Each is URL=FILE, since a context does not say where it is published. The URL may have "=" in its query. */
async function readContextFiles(pairs: readonly string[] = []): Promise<Record<string, JsonObject>> {
  const contexts: Record<string, JsonObject> = {}
  for (const pair of pairs) {
    const [, url = '', path = ''] = /^(.+)=(.+)$/.exec(pair) ?? []
    if (!URL.canParse(url)) throw new UsageError('--context must be URL=FILE')
    const document = await readUserJson(path)
    if (!isObject(document) || !document['@context']) throw new UsageError(`${path} must be an object with @context`)
    setMember(contexts, url, document)
  }
  return contexts
}

/** What the configuration knows, with what the flags add. */
export async function knownDocuments(flags: VerifyFlags): Promise<SchemaOptions & LinkedDataOptions> {
  const { documents: configured = {} } = await readSettings()
  const { schemas, typeMetadata } = await readSchemaFiles(flags.schema || [])
  const fetchable = configured.fetchContexts || []
  return {
    schemas: { ...configured.schemas, ...schemas },
    typeMetadata: { ...configured.typeMetadata, ...typeMetadata },
    requireTypeMetadata: flags.requireTypeMetadata ?? configured.requireTypeMetadata,
    contextDocuments: { ...configured.contextDocuments, ...(await readContextFiles(flags.context)) },
    fetchContexts: fetchable === true || [...fetchable, ...(flags.fetchContext ?? [])],
  }
}
