import { isObject } from '../core/json.ts'

/** The path of every member of every object. Arrays count as single values. */
export function memberPaths(value: unknown): string[][] {
  if (!isObject(value)) return []
  return Object.entries(value).flatMap(([name, member]) => [
    [name],
    ...memberPaths(member).map((path) => [name, ...path]),
  ])
}
