import type { z } from 'zod'
import type { Store } from '../../../storage/store.ts'

/** The records of a collection that have the expected form. Nothing that one device writes may stop another. */
export async function soundRecords<T>(
  replica: Store,
  collection: string,
  schema: z.ZodType<T>,
): Promise<Map<string, T>> {
  const records = new Map<string, T>()
  for (const { key, value } of await replica.list(collection)) {
    const { success, data } = schema.safeParse(value)
    if (success) records.set(key, data)
  }
  return records
}
