import { quote } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { isObject, type JsonObject, setMember } from '../../../core/json.ts'
import { LIMITS } from '../../../core/limits.ts'

// Resolvers must agree on which patches fail, and patch libraries forgive what RFC 6902 forbids: a missing path,
// an index past the end, "01" as an index. Nothing here changes its input; untouched parts are shared with the result.

/** One operation of an RFC 6902 JSON Patch. */
export type PatchOperation =
  | { op: 'add' | 'replace' | 'test'; path: string; value: unknown }
  | { op: 'remove'; path: string }
  | { op: 'move' | 'copy'; path: string; from: string }

const MAX_OPERATIONS = 10_000
const ARRAY_INDEX = /^(0|[1-9]\d*)$/
const BAD_POINTER = /^[^/]|~(?![01])/

export function applyPatch(document: unknown, patch: unknown): unknown {
  if (!Array.isArray(patch) || patch.length > MAX_OPERATIONS) {
    throw new Error(`patch must be a list of at most ${MAX_OPERATIONS} operations`)
  }
  // Copying a value into itself doubles it, so a short patch could otherwise describe an enormous document.
  const budget = { characters: LIMITS.fetchBytes }
  return patch.reduce((current, operation, index) => {
    if (!isObject(operation)) throw new Error(`patch operation ${index} must be an object`)
    return applyOperation(current, operation, budget)
  }, document)
}

function applyOperation(document: unknown, operation: JsonObject, budget: { characters: number }): unknown {
  const { op, value } = operation
  const path = parsePointer(operation.path, 'path')
  if (op === 'remove') return edit(document, path, op)
  if (op === 'move' || op === 'copy') {
    const from = parsePointer(operation.from, 'from')
    const moved = read(document, from)
    if (op === 'copy') {
      budget.characters -= JSON.stringify(moved).length
      if (budget.characters < 0) throw new Error('the patch copies too much')
      return edit(document, path, 'add', moved)
    }
    if (!from.every((token, index) => token === path[index]))
      return edit(edit(document, from, 'remove'), path, 'add', moved)
    if (from.length < path.length) throw new Error('a value cannot be moved into itself')
    return document
  }
  if (op !== 'add' && op !== 'replace' && op !== 'test') throw new Error(`${quote(op)} is not a patch operation`)
  if (value === undefined) throw new Error(`the operation "${op}" must have a value`)
  if (op !== 'test') return edit(document, path, op, value)
  if (canonicalJson(read(document, path)) !== canonicalJson(value)) {
    throw new Error(`the test of ${quote(operation.path)} failed`)
  }
  return document
}

function parsePointer(pointer: unknown, field: string): string[] {
  if (typeof pointer !== 'string' || BAD_POINTER.test(pointer)) throw new Error(`${field} must be a JSON Pointer`)
  const tokens = pointer.split('/').slice(1)
  if (tokens.length > LIMITS.jsonDepth) throw new Error(`${field} must be at most ${LIMITS.jsonDepth} levels deep`)
  return tokens.map((token) => token.replaceAll('~1', '/').replaceAll('~0', '~'))
}

const missing = (token: string): Error => new Error(`the patch refers to ${quote(token)}, which does not exist`)

function child(parent: unknown, token: string): unknown {
  const isAddressable = Array.isArray(parent) ? ARRAY_INDEX.test(token) : isObject(parent)
  if (!isAddressable || !Object.hasOwn(parent as object, token)) throw missing(token)
  return (parent as JsonObject)[token]
}

function read(document: unknown, path: string[]): unknown {
  return path.reduce(child, document)
}

function edit(parent: unknown, [token, ...rest]: string[], op: 'add' | 'replace' | 'remove', value?: unknown): unknown {
  if (token === undefined) {
    if (op === 'remove') throw new Error('the whole document cannot be removed')
    return value
  }
  if (rest.length > 0) return edit(parent, [token], 'replace', edit(child(parent, token), rest, op, value))
  if (op !== 'add') child(parent, token)
  if (Array.isArray(parent)) {
    const index = token === '-' ? parent.length : Number(token)
    if (token !== '-' && (!ARRAY_INDEX.test(token) || index > parent.length)) throw missing(token)
    return op === 'remove' ? parent.toSpliced(index, 1) : parent.toSpliced(index, op === 'add' ? 0 : 1, value)
  }
  if (!isObject(parent)) throw missing(token)
  const copy = { ...parent }
  if (op === 'remove') delete copy[token]
  else setMember(copy, token, value)
  return copy
}
