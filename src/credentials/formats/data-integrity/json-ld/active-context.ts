import { LruCache } from '../../../../core/lru.ts'
import type { TermNotes } from './term-notes.ts'

// jsonld deep-copies its active context at every typed node, and then misses its own cache, which goes by identity.
// That is most of the cost of a verification. Here a processed context gets a number and is shared: nothing changes it.

export interface TermDefinition {
  '@id': string | null
  '@container'?: string[]
  reverse?: boolean
  _prefix?: boolean
}

/** jsonld's own structure, with two members of ours. */
export interface ActiveContext {
  mappings: Map<string, TermDefinition>
  protected: Record<string, boolean>
  previousContext?: ActiveContext
  '@vocab'?: string
  '@base'?: string | null
  serial?: number
  copyOf?: number
}

export interface Processed {
  context: ActiveContext
  /** Warnings, which jsonld replays on every use. */
  events: unknown[]
  notes: TermNotes
}

const BYTES_PER_TERM = 100
const processed = new LruCache<Processed>({ max: 2000, maxSize: 32 * 1024 * 1024 })
let lastSerial = 0

function clone(this: ActiveContext): ActiveContext {
  const { mappings, serial } = this
  return { ...this, mappings: new Map(mappings), protected: { ...this.protected }, serial: undefined, copyOf: serial }
}

function revertToPreviousContext(this: ActiveContext): ActiveContext {
  return this.previousContext ?? this
}

/** Names the state of an active context, where it is one that repeats. */
function stateOf(active: ActiveContext): string | undefined {
  const { serial, copyOf, previousContext, mappings } = active
  if (serial !== undefined) return String(serial)
  // Before a type's own context is applied, jsonld makes a copy that only adds the way back.
  if (copyOf !== undefined) return previousContext?.serial === copyOf ? `scope of ${copyOf}` : undefined
  return mappings.size === 0 && !previousContext ? 'initial' : undefined
}

export function recall(active: ActiveContext, contextId: number): Processed | undefined {
  const state = stateOf(active)
  return state === undefined ? undefined : processed.get(`${contextId} on ${state}`)
}

export function remember(active: ActiveContext, contextId: number, result: Processed, contextBytes: number): void {
  Object.assign(result.context, { serial: ++lastSerial, copyOf: undefined, clone, revertToPreviousContext })
  const state = stateOf(active)
  const size = contextBytes + result.context.mappings.size * BYTES_PER_TERM
  if (state !== undefined) processed.set(`${contextId} on ${state}`, result, { size })
}
