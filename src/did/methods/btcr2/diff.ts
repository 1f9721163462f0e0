import { canonicalJson } from '../../../core/jcs.ts'
import type { JsonObject } from '../../../core/json.ts'
import type { PatchOperation } from './json-patch.ts'

const isSame = (a: unknown, b: unknown): boolean =>
  a !== undefined && b !== undefined && canonicalJson(a) === canonicalJson(b)

/** A patch from one document to another that touches only the members, and the entries of lists, that differ. */
export function patchBetween(source: JsonObject, target: JsonObject): PatchOperation[] {
  return Object.keys({ ...source, ...target }).flatMap((name): PatchOperation[] => {
    const path = `/${name.replaceAll('~', '~0').replaceAll('/', '~1')}`
    const [before, after] = [source[name], target[name]]
    if (Array.isArray(before) && Array.isArray(after)) return listPatch(path, before, after)
    if (after === undefined) return [{ op: 'remove', path }]
    return isSame(before, after) ? [] : [{ op: 'add', path, value: after }]
  })
}

function listPatch(path: string, before: unknown[], after: unknown[]): PatchOperation[] {
  const removals: PatchOperation[] = []
  let kept = 0
  for (const entry of before) {
    if (isSame(entry, after[kept])) kept++
    else removals.push({ op: 'remove', path: `${path}/${kept}` })
  }
  return [
    ...removals,
    ...after.slice(kept).map((value, at) => ({ op: 'add' as const, path: `${path}/${kept + at}`, value })),
  ]
}
