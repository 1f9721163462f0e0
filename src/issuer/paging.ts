import { z } from 'zod'
import type { Store } from '../storage/store.ts'

const CHUNK = 250
/** One call reads no more records than this, however few of them match. */
const MAX_SCANNED = 5000

export const pageQuerySchema = z.strictObject({
  limit: z.coerce.number<number | string>().int().min(1).max(200).default(50),
  /** The `next` of the page before. */
  after: z.string().max(100).optional(),
})

/** Newest first. With `next` there may be more, even after a short or empty page. */
export interface Page<T> {
  items: T[]
  next?: string
}

/** The start of a key that sorts before those of earlier times, as it counts down. */
export const newestFirst = (milliseconds: number): string => (36 ** 9 - 1 - milliseconds).toString(36)

/** @param pick gives what to show of a record, or undefined to pass over it. */
export async function pageOf<Record, Item>(
  store: Store,
  collection: string,
  { limit, after }: z.output<typeof pageQuerySchema>,
  pick: (key: string, record: Record) => Item | undefined,
): Promise<Page<Item>> {
  const items: Item[] = []
  let next = after
  for (let scanned = 0; scanned < MAX_SCANNED; scanned += CHUNK) {
    const records = await store.list<Record>(collection, { after: next, limit: CHUNK })
    for (const { key, value } of records) {
      const item = pick(key, value)
      if (item !== undefined && items.length === limit) return { items, next }
      if (item !== undefined) items.push(item)
      next = key
    }
    if (records.length < CHUNK) return { items }
  }
  return { items, next }
}
