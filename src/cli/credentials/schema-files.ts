import { parseUserJson, readUserText } from '../../core/files.node.ts'
import { isObject, setMember } from '../../core/json.ts'
import type { SchemaOptions } from '../../credentials/schema/options.ts'
import { UsageError } from '../command.ts'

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
