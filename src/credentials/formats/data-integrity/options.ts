export type LinkedDataOptions = Record<never, never>

export const LINKED_DATA_OPTIONS: readonly (keyof LinkedDataOptions)[] = []

export type LinkedDataContent = Record<never, never>
