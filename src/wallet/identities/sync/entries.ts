import { z } from 'zod'
import { digestBase64url } from '../../../core/bytes.ts'

// The data of an identity is a map in which the latest write to each key wins. Merging is the same in any order and
// can be repeated, so devices agree once they have seen the same edits, and an old copy from the relay undoes nothing.

/** So that a stolen device cannot write what no later edit could replace. */
const MAX_MILLISECONDS_AHEAD = 366 * 86_400_000

export const entrySchema = z.object({
  collection: z.string(),
  key: z.string(),
  /** The value as JSON. A deleted record stays as an entry without one, or an old copy would bring it back. */
  json: z.string().optional(),
  time: z.int().min(0),
  expiresAt: z.number().optional(),
})

export type Entry = z.infer<typeof entrySchema>

const idOf = ({ collection, key }: Entry): string => JSON.stringify([collection, key])

/** Writes in the same millisecond are ordered by their content, which every device sees alike. */
const isLater = (entry: Entry, other: Entry): boolean =>
  entry.time === other.time ? (entry.json ?? '') > (other.json ?? '') : entry.time > other.time

export const isLive = ({ expiresAt }: Entry): boolean => expiresAt === undefined || expiresAt > Date.now()

export function mergeEntries(ours: readonly Entry[], theirs: readonly Entry[]): Entry[] {
  const merged = new Map<string, Entry>()
  const horizon = Date.now() + MAX_MILLISECONDS_AHEAD
  for (const entry of [...ours, ...theirs.filter(({ time }) => time < horizon)]) {
    const other = merged.get(idOf(entry))
    if (!other || isLater(entry, other)) merged.set(idOf(entry), entry)
  }
  return [...merged.values()].filter(isLive)
}

/** Equal for two copies that hold the same edits. */
export function digestOfEntries(entries: readonly Entry[]): string {
  const lines = entries.map((entry) => JSON.stringify([idOf(entry), entry.time, entry.json]))
  return digestBase64url('sha256', lines.sort().join())
}
