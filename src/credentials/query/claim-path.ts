import { isObject } from '../../core/json.ts'

/** A claims path pointer (OpenID4VP §7): member names, array positions, and null for every element. */
export type ClaimPath = readonly (string | number | null)[]

/** The place of one value: a path without null. */
export type Location = readonly (string | number)[]

export interface Selected {
  location: Location
  value: unknown
}

/** OpenID4VP §7.1.1. Nothing is selected where the specification says to abort. */
export function selectClaims(root: unknown, path: ClaimPath): Selected[] {
  let selected: Selected[] = [{ location: [], value: root }]
  for (const step of path) {
    if (!selected.every(({ value }) => (typeof step === 'string' ? isObject(value) : Array.isArray(value)))) return []
    selected = selected.flatMap(({ location, value }) => {
      const container = value as Record<string | number, unknown>
      const keys = step === null ? [...(value as unknown[]).keys()] : [step]
      return keys
        .filter((key) => Object.hasOwn(container, key))
        .map((key) => ({ location: [...location, key], value: container[key] }))
    })
  }
  return selected
}

/** Whether a location and a path agree as far as the shorter of them goes: one lies inside the other. */
export function overlaps(location: Location, path: ClaimPath): boolean {
  return path.every((step, depth) => {
    const actual = location[depth]
    return actual === undefined || actual === step || (step === null && typeof actual === 'number')
  })
}
